"""Does a word's confidence say how often it is right? Measured on the print of the dev splits.

    python evaluation/confidence.py DATA
    python evaluation/confidence.py DATA --scripts      # one row for each script, and for handwriting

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
from figures import OTHER_SCRIPTS, other_script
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


def judged(reader: ocr_tf.Reader, samples: list[Sample], crop: bool) -> np.ndarray:
    """[words, 2] of `Verdicts`."""
    pages = (
        (by_place if truth.words or truth.lines else by_order)(truth, read)
        for truth, read in read_samples(reader, samples, crop)
    )
    return np.array([verdict for page in pages for verdict in page], float).reshape(-1, 2)


def binned(words: np.ndarray) -> Iterator[tuple[str, int, float, float]]:
    """Each bin's name, words, mean confidence and share of right words."""
    for low, high in pairwise(BINS):
        if len(chosen := words[(words[:, 0] >= low) & (words[:, 0] < high)]):
            said, right = 100 * chosen.mean(0)
            yield f"{low:g} to {min(high, 1):g}", len(chosen), said, right


def calibration_error(words: np.ndarray) -> float:
    return sum(abs(said - right) * count for _, count, said, right in binned(words)) / len(words)


def above(words: np.ndarray, threshold: float) -> str:
    kept = words[:, 0] >= threshold
    return f"{100 * words[kept, 1].mean():.1f} ({100 * kept.mean():.0f})" if kept.any() else ""


def report_scripts(verdicts: dict[str, np.ndarray]) -> str:
    def row(name: str, words: np.ndarray) -> list[str]:
        figures = *(100 * words.mean(0)), calibration_error(words)
        return [name, f"{len(words):,}", *(f"{figure:.1f}" for figure in figures), above(words, 0.95)]

    heads = ["Set", "Words", "Mean confidence", "Right", "Calibration error", "Right (kept) from 0.95"]
    return table(heads, [row(name, words) for name, words in verdicts.items()])


def report(verdicts: dict[str, np.ndarray]) -> str:
    every = np.concatenate(list(verdicts.values()))
    rows = [[name, f"{count:,}", f"{said:.1f}", f"{right:.1f}"] for name, count, said, right in binned(every)]
    error = calibration_error(every)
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
    parser.add_argument("--model", default="auto", help="a shipped model or a model folder")
    parser.add_argument("--scripts", action="store_true", help="measure the other scripts' sets instead")
    options = parser.parse_args()
    # A Chinese page's words are whole lines, which its label does not break at the same places.
    wanted = [name for name in OTHER_SCRIPTS if name != "languages/cmn"] if options.scripts else list(SETS)
    if not (names := [name for name in wanted if (options.data / name.partition("/")[0] / "dev").is_dir()]):
        parser.error(f"{options.data} holds no dev split of {', '.join(wanted)}")
    reader = ocr_tf.Reader(options.model, threads=1)
    if options.scripts:
        print(report_scripts({name: judged(reader, *other_script(options.data, name)) for name in names}))
    else:
        print(
            report({name: judged(reader, load_dataset(options.data / name / "dev"), False) for name in names})
        )


if __name__ == "__main__":
    main()
