"""Measure a model with default settings on the dev splits, and print the table of docs/accuracy.md.

    python evaluation/accuracy.py DATA
    python evaluation/accuracy.py DATA --model cyrillic --lines russian
    python evaluation/accuracy.py DATA --scripts

DATA holds NAME/dev for each set of the table; those that are missing are passed over.
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from figures import (
    CROPS,
    FIGURES,
    OTHER_SCRIPTS,
    Figure,
    Results,
    as_reading,
    cer,
    load_split,
    other_script,
    worst_cer,
)

import ocr_tf
from ocr_tf.cores import available_cores
from ocr_tf.datasets import Sample, load_dataset
from ocr_tf.models.card import describe
from ocr_tf.models.folder import is_auto, open_model

_LINES_ON_A_PAGE, _LEADING, _MARGIN = 20, 12, 60


def stacked_into_pages(lines: list[Sample]) -> list[Sample]:
    """For scripts of which only cropped lines are at hand, so that the detector is measured too."""
    pages: list[Sample] = []
    for start in range(0, len(lines), _LINES_ON_A_PAGE):
        chosen = lines[start : start + _LINES_ON_A_PAGE]
        crops = [line.pixels() for line in chosen]
        width = max(crop.shape[1] for crop in crops)
        rows = [
            np.pad(c, ((0, _LEADING), (0, width - c.shape[1]), (0, 0)), constant_values=255) for c in crops
        ]
        image = np.pad(np.vstack(rows), ((_MARGIN,) * 2, (_MARGIN,) * 2, (0, 0)), constant_values=255)
        pages.append(Sample(f"page {len(pages)}", image, text="\n".join(line.text or "" for line in chosen)))
    return pages


def read_samples(reader: ocr_tf.Reader, samples: list[Sample], crop: bool) -> Results:
    with ThreadPoolExecutor(available_cores()) as pool:
        pages = pool.map(lambda sample: reader.read(sample.pixels(), crop=crop).pages[0], samples)
        return [(s, as_reading(s.name, page)) for s, page in zip(samples, pages, strict=True)]


def trials(
    data: Path, names: list[str], lines: str | None
) -> Iterator[tuple[str, Figure, list[Sample], bool]]:
    """Each row's name, figure and samples, and whether those are crops."""
    if lines:
        samples = load_dataset(data / lines / "dev")
        yield lines, cer, samples, True
        yield f"{lines} stacked into pages", cer, stacked_into_pages(samples), False
        return
    for name in names:
        if (data / name / "dev").is_dir():
            yield name, FIGURES[name], load_split(data / name / "dev"), name in CROPS


def print_other_scripts(data: Path, reader: ocr_tf.Reader) -> None:
    print("| Set | Images | CER | Worst page | Its own model | CER |\n|---|---|---|---|---|---|")
    for name, model in OTHER_SCRIPTS.items():
        samples, crop = other_script(data, name)
        results, own = (
            read_samples(each, samples, crop) for each in (reader, ocr_tf.Reader(model, threads=1))
        )
        worst = "" if crop else f"{worst_cer(results):.2f}"
        print(f"| {name} | {len(samples)} | {cer(results):.2f} | {worst} | `{model}` | {cer(own):.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--model", default="auto", help="a shipped model or a model folder")
    parser.add_argument("--lines", metavar="NAME", help="measure on this set of cropped lines instead")
    parser.add_argument(
        "--only", nargs="+", choices=FIGURES, default=list(FIGURES), help="measure these sets"
    )
    parser.add_argument("--scripts", action="store_true", help="compare with each other script's own model")
    parser.add_argument("--no-language-model", action="store_true", help="read by greedy decoding alone")
    parser.add_argument("--card", action="store_true", help="also record the scores in the model's folder")
    arguments = parser.parse_args()
    names = [arguments.lines] if arguments.lines else arguments.only
    if not any((arguments.data / name / "dev").is_dir() for name in names):
        parser.error(f"{arguments.data} holds no dev split of {', '.join(names)}")
    if arguments.card and is_auto(arguments.model):
        parser.error("--card needs one model, such as --model latin")

    reader = ocr_tf.Reader(arguments.model, threads=1, language_model=not arguments.no_language_model)
    if arguments.scripts:
        print_other_scripts(arguments.data, reader)
        return
    scores = {}
    print("| Set | Figure | Value |\n|---|---|---|")
    for name, figure, samples, crop in trials(arguments.data, names, arguments.lines):
        value = round(figure(read_samples(reader, samples, crop)), 2)
        scores[f"{name}, our own dev split"] = {figure.__name__: value}
        print(f"| {name} | {figure.__name__} | {value} |", flush=True)
    if arguments.card:
        describe(replace(open_model(arguments.model), scores=scores))


if __name__ == "__main__":
    main()
