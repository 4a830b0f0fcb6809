"""Does a word's confidence say how often it is right? Measured on the print of the dev splits.

    python evaluation/confidence.py DATA

A word is right if its runs of letters and digits, case aside, are among those of the labels at its place.
So a label that splits 4/12/90 into three does not count against it. Words where nothing is labelled are
left out, as receipts have print without labels. Books have no boxes, and are aligned as text.
"""

import argparse
import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from accuracy import read_samples
from reports import table

import ocr_tf
from ocr_tf.datasets import Sample, load_dataset
from ocr_tf.metrics.words import plain

SETS = ("books", "sroie", "funsd")
BINS = (0, 0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 1.001)
THRESHOLDS = (0, 0.9, 0.95, 0.98, 0.99)

Verdicts = Iterator[tuple[float, bool]]
"""Each word's confidence, and whether it is right."""


def pieces(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain(text).casefold())


def by_place(truth: Sample, read: Sample) -> Verdicts:
    regions = truth.words or truth.lines
    boxes = shapely.convex_hull(shapely.polygons([region.quad for region in regions]))
    for word in read.words:
        near = [
            regions[n]
            for n in np.flatnonzero(shapely.intersects(boxes, shapely.MultiPoint(word.quad).convex_hull))
        ]
        if pieces(word.text) and near and not any(region.ignore for region in near):
            labelled = {piece for region in near for piece in pieces(region.text)}
            yield word.confidence or 0, labelled.issuperset(pieces(word.text))


def by_order(truth: Sample, read: Sample) -> Verdicts:
    """The halves of a word that is hyphenated at a line's end are left out."""
    broken = {n + half for n, word in enumerate(read.words) if word.text.endswith("-") for half in (0, 1)}
    found = [(piece, n) for n, word in enumerate(read.words) for piece in pieces(word.text)]
    matcher = SequenceMatcher(None, [piece for piece, _ in found], pieces(truth.text or ""), autojunk=False)
    matched = {start + n for start, _, size in matcher.get_matching_blocks() for n in range(size)}
    wrong = {number for place, (_, number) in enumerate(found) if place not in matched}
    for number in {number for _, number in found} - broken:
        yield read.words[number].confidence or 0, number not in wrong


def report(verdicts: dict[str, np.ndarray]) -> str:
    every = np.concatenate(list(verdicts.values()))
    rows, error = [], 0.0
    for low, high in pairwise(BINS):
        if len(chosen := every[(every[:, 0] >= low) & (every[:, 0] < high)]):
            said, right = 100 * chosen.mean(0)
            rows.append([f"{low:g} to {min(high, 1):g}", f"{len(chosen):,}", f"{said:.1f}", f"{right:.1f}"])
            error += abs(said - right) * len(chosen) / len(every)

    def above(words: np.ndarray, threshold: float) -> str:
        kept = words[:, 0] >= threshold
        return f"{100 * words[kept, 1].mean():.1f} ({100 * kept.mean():.0f})" if kept.any() else ""

    columns = verdicts | {"all": every}
    return "\n\n".join(
        [
            table(["Confidence", "Words", "Mean confidence, %", "Right, %"], rows),
            f"Expected calibration error: {error:.1f} points.",
            table(
                ["% right (% kept) from", *columns],
                ([t, *(above(words, t) for words in columns.values())] for t in THRESHOLDS),
            ),
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--model", default="latin", help="a shipped model or a model folder")
    options = parser.parse_args()
    if not (names := [name for name in SETS if (options.data / name / "dev").is_dir()]):
        parser.error(f"{options.data} holds no dev split of {', '.join(SETS)}")
    reader, verdicts = ocr_tf.Reader(options.model, threads=1), {}
    for name in names:
        results = read_samples(reader, load_dataset(options.data / name / "dev"), crop=False)
        judged = (
            (by_place if truth.words or truth.lines else by_order)(truth, read) for truth, read in results
        )
        verdicts[name] = np.array([verdict for page in judged for verdict in page], float).reshape(-1, 2)
    print(report(verdicts))


if __name__ == "__main__":
    main()
