"""Measure reading order, roles and tables on the dev splits, and print the table of docs/layout.md.

    python evaluation/layout.py DATA
    python evaluation/layout.py DATA --model my-model --only layout tables

DATA holds NAME/dev/images and NAME/dev/gt for each set; those that are missing are passed over. A set of
pages has their text, and perhaps in NAME/dev/regions each region's class, corners and text. A set of tables
has JSON with their cells.
"""

import argparse
import json
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import shapely
from clean_tables import relations

import ocr_tf
from ocr_tf import Cell, Page, Table, Word
from ocr_tf.cores import available_cores
from ocr_tf.metrics.text_scores import error_rate
from ocr_tf.metrics.words import plain

Readings = dict[Path, Page]
"""By the file of their labels."""
_GROUPS = {
    **{role: role for role in ("heading", "table")},
    **dict.fromkeys(("paragraph", "list_item", "code"), "text"),
    **dict.fromkeys(("caption", "footnote", "margin_note"), "note"),
    **dict.fromkeys(("page_header", "page_footer"), "running head"),
}
_NOWHERE = ((0.0, 0.0),) * 4


def _regions(labels: Path) -> list[tuple[shapely.Polygon, dict]]:
    """The smallest first."""
    path = labels.parents[1] / "regions" / f"{labels.stem}.json"
    found = []
    for region in json.loads(path.read_bytes()) if path.exists() else ():
        numbers = region["quad"]
        outline = (
            shapely.box(*numbers)
            if len(numbers) == 4
            else shapely.MultiPoint(list(zip(numbers[::2], numbers[1::2], strict=True)))
        )
        found.append((outline.convex_hull, region))
    return sorted(found, key=lambda pair: pair[0].area)


def _centre(word: Word) -> shapely.Point:
    return shapely.MultiPoint(word.quad).centroid


def cer(readings: Readings) -> float:
    """Where there are regions, words outside those with text do not count, as figures are unlabelled."""
    pairs = []
    for labels, page in readings.items():
        text = page.text
        if outlines := [outline.buffer(4) for outline, region in _regions(labels) if region["text"]]:
            area = shapely.union_all(outlines)
            text = " ".join(word.text for word in page.words if area.contains(_centre(word)))
        pairs.append((plain(labels.read_text("utf-8")), plain(text)))
    return 100 * error_rate(pairs)


def role_f1(readings: Readings) -> float:
    """The mean over five groups of roles, counting words."""
    pairs: Counter[tuple[str | None, str | None]] = Counter()
    for labels, page in readings.items():
        regions = _regions(labels)
        for role, word in ((block.role, word) for block in page.blocks for word in block.words):
            true = next(
                (region["class"] for outline, region in regions if outline.contains(_centre(word))), ""
            )
            if true in _GROUPS or true == "figure":
                pairs[_GROUPS.get(true), _GROUPS.get(role or "")] += 1
    groups = set(_GROUPS.values())
    claims = {group: sum(count * pair.count(group) for pair, count in pairs.items()) for group in groups}
    return sum(200 * pairs[group, group] / max(claims[group], 1) for group in groups) / len(groups)


def table_f1(readings: Readings) -> float:
    """Of pairs of neighbouring filled cells with both texts right, case aside."""
    right = total = 0
    for labels, page in readings.items():
        true = [
            Table(
                _NOWHERE,
                tuple(
                    Cell(c["row"], c["column"], c["row_span"], c["column_span"], c["text"], _NOWHERE)
                    for c in table["cells"]
                ),
            )
            for table in json.loads(labels.read_bytes())["tables"]
        ]
        wanted, found = (relations([_uncased(table) for table in tables]) for tables in (true, page.tables))
        right, total = right + (wanted & found).total(), total + wanted.total() + found.total()
    return 200 * right / max(total, 1)


def _uncased(table: Table) -> Table:
    return replace(table, cells=tuple(replace(cell, text=cell.text.casefold()) for cell in table.cells))


FIGURES: dict[str, list[Callable[[Readings], float]]] = {
    "layout": [cer, role_f1],
    "newspapers": [cer],
    "photos": [cer],
    "tables": [table_f1],
    "photo-tables": [table_f1],
    "pubtabnet": [table_f1],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--model", default="auto", help="a shipped model or a model folder")
    parser.add_argument(
        "--only", nargs="+", choices=FIGURES, default=list(FIGURES), help="measure these sets"
    )
    arguments = parser.parse_args()
    if not (names := [name for name in arguments.only if (arguments.data / name / "dev").is_dir()]):
        parser.error(f"{arguments.data} holds no dev split of {', '.join(arguments.only)}")

    reader = ocr_tf.Reader(arguments.model, threads=1)
    print("| Set | Pages | Figure | Value |\n|---|---|---|---|")
    for name in names:
        split = arguments.data / name / "dev"
        labels, images = {path.stem: path for path in split.glob("gt/*")}, sorted(split.glob("images/*"))
        with ThreadPoolExecutor(available_cores()) as pool:
            pages = pool.map(lambda image: reader.read(image, structure=True).pages[0], images)
            readings = {labels[image.stem]: page for image, page in zip(images, pages, strict=True)}
        for figure in FIGURES[name]:
            print(f"| {name} | {len(images)} | {figure.__name__} | {figure(readings):.1f} |", flush=True)


if __name__ == "__main__":
    main()
