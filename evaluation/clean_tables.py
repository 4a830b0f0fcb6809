"""Generate clean tables, read them with structure, and print their table F1.

    python evaluation/clean_tables.py
    python evaluation/clean_tables.py --model my-model --save clean/dev

Half are columns of dates, places and signed amounts. The others have descriptions that wrap, and amounts
whose trailing minus may wrap too. They vary in typeface, size, ruling, alignment and head.
"""

import argparse
import json
import random
import re
import string
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import accumulate, pairwise, product
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

import ocr_tf
from ocr_tf import Cell, Line, Table, Word
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.layout.arranging import arrange
from ocr_tf.metrics.words import plain
from ocr_tf.results import Quad

_FONTS = {
    "DejaVuSans.ttf": "DejaVuSans-Bold.ttf",
    "DejaVuSerif.ttf": "DejaVuSerif-Bold.ttf",
    "STIXGeneral.ttf": "STIXGeneralBol.ttf",
}
_PLACES = ("North", "South", "East", "West")
_NAMES = ("Coffee", "Garden", "Harbour", "Invoice", "Lantern", "Meadow", "Rental", "Timber")
_HEADS = ("Date", "Details", "Debit", "Credit", "Balance")
_MARGIN = 40


@dataclass(frozen=True)
class CleanTable:
    pixels: np.ndarray
    table: Table
    lines: list[Line]
    """The true words, each line of a cell by itself."""


def clean_table(seed: int) -> CleanTable:
    rng = random.Random(seed)
    wraps, has_head = bool(seed % 2), rng.random() < 0.5
    rows = [list(_HEADS)] * has_head + [_record(rng, day, wraps) for day in range(1, rng.randint(9, 23))]
    size, ruling = rng.randint(16, 28), rng.choice(["grid", "grid", "rows", "stripes", "none"])
    name, folder = rng.choice(list(_FONTS)), Path(matplotlib.get_data_path(), "fonts", "ttf")
    regular, bold = (
        ImageFont.truetype(folder / file, size, layout_engine=ImageFont.Layout.BASIC)
        for file in (name, _FONTS[name])
    )
    fonts = [bold] * has_head + [regular] * (len(rows) - has_head)
    leading, above = round(size * rng.uniform(1.15, 1.3)), round(size * rng.uniform(0.15, 0.45))
    beside, is_centred, is_flush_right = (
        round(size * rng.uniform(0.7, 1.5)),
        rng.random() < 0.6,
        rng.random() < 0.5,
    )

    # The widest entries of a column wrap, unless they are one word.
    widths = []
    for entries in zip(*rows, strict=True):
        whole = [font.getlength(text) for font, text in zip(fonts, entries, strict=True)]
        least = max(
            font.getlength(w) for font, text in zip(fonts, entries, strict=True) for w in text.split()
        )
        widths.append(max(least, float(np.quantile(whole, rng.uniform(0.4, 1)))) if wraps else max(whole))
    wrapped = [
        [
            [text] if font.getlength(text) <= width else text.split()
            for text, width in zip(row, widths, strict=True)
        ]
        for row, font in zip(rows, fonts, strict=True)
    ]
    xs = list(accumulate((round(width) + 2 * beside for width in widths), initial=_MARGIN))
    ys = list(accumulate((leading * max(map(len, row)) + 2 * above for row in wrapped), initial=_MARGIN))

    image = Image.new("RGB", (xs[-1] + _MARGIN, ys[-1] + _MARGIN), "white")
    draw = ImageDraw.Draw(image)
    _rule(draw, ruling, xs, ys, rng.choice([0, 120, 200]))
    cells, lines = [], []
    for row, column in product(range(len(rows)), range(len(widths))):
        texts, font = wrapped[row][column], fonts[row]
        top = (ys[row] + ys[row + 1] - leading * len(texts)) // 2 if is_centred else ys[row] + above
        for number, text in enumerate(texts):
            on_right = column > 1 or (is_flush_right and not wraps)
            x = xs[column + 1] - beside - font.getlength(text) if on_right else xs[column] + beside
            lines.append(_written(draw, text, font, round(x), top + number * leading + size))
        quad = _quad(xs[column], ys[row], xs[column + 1], ys[row + 1])
        cells.append(Cell(row, column, 1, 1, rows[row][column], quad))
    return CleanTable(
        np.asarray(image), Table(_quad(xs[0], ys[0], xs[-1], ys[-1]), tuple(cells), int(has_head)), lines
    )


def _record(rng: random.Random, day: int, wraps: bool) -> list[str]:
    date = f"{day:02}.03.2025"
    if not wraps:
        return [
            date,
            rng.choice(_PLACES),
            *(f"{rng.uniform(-999, 2999):.2f}".replace(".", ",") for _ in range(3)),
        ]
    # Without the letters that no reader can tell from 0 and 1.
    code = "".join(rng.choices(re.sub("[IO01]", "", string.ascii_uppercase + string.digits), k=8))
    amounts = (f"{10 ** rng.uniform(0, 4):,.2f}".translate(str.maketrans(",.", ".,")) for _ in range(3))
    return [
        date,
        f"{rng.choice(_NAMES)} {code}",
        *(amount + " -" * (rng.random() < 0.3) for amount in amounts),
    ]


def _rule(draw: ImageDraw.ImageDraw, ruling: str, xs: Sequence[int], ys: Sequence[int], grey: int) -> None:
    for top, bottom in list(pairwise(ys))[::2] if ruling == "stripes" else ():
        draw.rectangle((xs[0], top, xs[-1], bottom), (236,) * 3)
    for y in ys if ruling in ("grid", "rows") else ():
        draw.line((xs[0], y, xs[-1], y), (grey,) * 3)
    for x in xs if ruling == "grid" else ():
        draw.line((x, ys[0], x, ys[-1]), (grey,) * 3)


def _written(
    draw: ImageDraw.ImageDraw, text: str, font: ImageFont.FreeTypeFont, x: int, baseline: int
) -> Line:
    words = []
    for match in re.finditer(r"\S+", text):
        start = x + round(font.getlength(text[: match.start()]))
        draw.text((start, baseline), match[0], "black", font, anchor="ls")
        mask, (left, top) = font.getmask2(match[0], anchor="ls")
        box = np.add(mask.getbbox(), (start + left, baseline + top) * 2).tolist()
        words.append(Word(match[0], 1.0, _quad(*box)))
    return Line(tuple(words))


def _quad(left: float, top: float, right: float, bottom: float) -> Quad:
    return (left, top), (right, top), (right, bottom), (left, bottom)


def relations(tables: Sequence[Table]) -> Counter[tuple[str, str, str]]:
    """Each filled cell's text with that of the next filled one to its right, and under it."""
    return Counter(relation for table in tables for relation in _relations(table))


def _relations(table: Table) -> Iterator[tuple[str, str, str]]:
    grid = np.full((table.row_count, table.column_count), -1)
    texts = [plain(cell.text).replace(" ", "") for cell in table.cells]
    for index, cell in enumerate(table.cells):
        if cell.text:
            grid[cell.row : cell.row + cell.row_span, cell.column : cell.column + cell.column_span] = index
    for way, lanes in (("across", grid), ("down", grid.T)):
        pairs = {pair for lane in lanes for pair in pairwise(lane[lane >= 0].tolist())}
        yield from ((way, texts[first], texts[second]) for first, second in pairs if first != second)


def _save(sample: CleanTable, folder: Path, name: str) -> None:
    for part in ("images", "gt"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    Image.fromarray(sample.pixels).save(folder / "images" / f"{name}.png")
    (folder / "gt" / f"{name}.json").write_text(json.dumps({"tables": [asdict(sample.table)]}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--model", default="latin", help="a shipped model or a model folder")
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0, help="of the first table")
    parser.add_argument(
        "--true-words", action="store_true", help="measure the structure alone, without reading"
    )
    parser.add_argument("--save", type=Path, metavar="DIR", help="also write DIR/images and DIR/gt")
    parser.add_argument("--errors", action="store_true", help="print the texts that differ")
    arguments = parser.parse_args()

    reader = ocr_tf.Reader(arguments.model, threads=1)
    right = total = whole = 0
    for seed in range(arguments.seed, arguments.seed + arguments.count):
        sample = clean_table(seed)
        if arguments.save:
            _save(sample, arguments.save, f"table-{seed:03}")
        if arguments.true_words:
            tables = arrange(sample.lines, 0.0, reader.layout_network, Pyramid(sample.pixels)).tables
        else:
            tables = reader.read(sample.pixels, structure=True).pages[0].tables
        true, found = relations([sample.table]), relations(tables)
        right += (true & found).total()
        total += true.total() + found.total()
        whole += true == found
        if arguments.errors and true != found:
            wanted = Counter(cell.text for cell in sample.table.cells)
            given = Counter(cell.text for table in tables for cell in table.cells)
            print(seed, list(wanted - given)[:6], "read as", list(given - wanted)[:6])
    print(f"table F1 {200 * right / total:.2f}; {whole} of {arguments.count} tables without a fault")


if __name__ == "__main__":
    main()
