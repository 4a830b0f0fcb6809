"""Sort a model's wrong words on the dev splits by cause, and draw about a hundred of them on a sheet.

    python evaluation/errors.py DATA --sheet errors.png

DATA holds NAME/dev for the sets that are labelled word by word.
"""

import argparse
import random
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from accuracy import read_samples
from matplotlib.figure import Figure

import ocr_tf
from ocr_tf.datasets import Region, Sample, load_dataset
from ocr_tf.metrics.words import bare

SETS = ("born-digital", "funsd", "icdar2015")
CAUSES = ("missed", "split", "merged", "badly cropped", "misread", "unlabelled")
_GOOD_IOU = 0.6
_SHEET_ROWS, _SHEET_COLUMNS = 15, 7


class Error(NamedTuple):
    cause: str
    sample: Sample
    truth: list[Region]
    read: list[Region]


def bare_words(text: str) -> list[str]:
    return [word for word in map(bare, text.split()) if word]


def errors(sample: Sample, reading: Sample) -> Iterator[Error]:
    """One for each true word that was not read, and for each word that was read where none is labelled."""
    overlaps = _overlaps(sample.words, reading.words)
    for index, truth in enumerate(sample.words):
        found = np.flatnonzero(overlaps[index])
        read = [reading.words[i] for i in found]
        if truth.ignore or set(bare_words(truth.text)) <= {w for r in read for w in bare_words(r.text)}:
            continue
        covered = [sample.words[i] for i in np.flatnonzero(overlaps[:, found].any(1))]
        yield Error(_cause(truth, read, covered), sample, [truth], read)
    for word, labelled in zip(reading.words, overlaps.sum(0), strict=True):
        if not labelled and bare_words(word.text):
            yield Error("unlabelled", sample, [], [word])


def _cause(truth: Region, read: list[Region], covered: list[Region]) -> str:
    if not read:
        return "missed"
    if sum(bool(bare_words(word.text)) for word in read) > 1:
        return "split"
    if sum(bool(bare_words(word.text)) for word in covered) > 1:
        return "merged"
    true_box, box = _boxes([truth])[0], shapely.union_all(_boxes(read))
    return "misread" if (true_box & box).area > _GOOD_IOU * (true_box | box).area else "badly cropped"


def _overlaps(truths: list[Region], read: list[Region]) -> np.ndarray:
    """[truths, read]: whether half of the smaller box lies in the larger."""
    true_boxes, boxes = _boxes(truths)[:, None], _boxes(read)
    smaller = np.minimum(shapely.area(true_boxes), shapely.area(boxes))
    return 2 * shapely.area(shapely.intersection(true_boxes, boxes)) > smaller


def _boxes(regions: list[Region]) -> np.ndarray:
    return shapely.convex_hull(shapely.multipoints(np.reshape([r.quad for r in regions], (-1, 4, 2))))


def draw(found: list[Error], path: Path) -> None:
    """True boxes are green and those that were read red."""
    chosen = random.Random(0).sample(found, min(len(found), _SHEET_ROWS * _SHEET_COLUMNS))
    figure = Figure(figsize=(2.6 * _SHEET_COLUMNS, 1.2 * _SHEET_ROWS), layout="constrained")
    for place, error in enumerate(sorted(chosen, key=lambda e: CAUSES.index(e.cause)), 1):
        corners = np.concatenate([region.quad for region in error.truth + error.read])
        margin = np.ptp(corners, axis=0).min() / 2
        left, top = np.maximum(corners.min(0) - margin, 0).astype(int)
        right, bottom = (corners.max(0) + margin + 1).astype(int)
        axes = figure.add_subplot(_SHEET_ROWS, _SHEET_COLUMNS, place)
        axes.imshow(error.sample.pixels()[top:bottom, left:right].copy())
        for regions, colour in ((error.truth, "lime"), (error.read, "red")):
            for region in regions:
                axes.fill(*(region.quad - (left + 0.5, top + 0.5)).T, fill=False, color=colour, lw=0.6)
        truth, read = (" ".join(r.text for r in regions)[:24] for regions in (error.truth, error.read))
        axes.set_title(f"{error.cause}: {truth} > {read}", fontsize=9, parse_math=False)
        axes.set_axis_off()
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--model", default="latin", help="a shipped model or a model folder")
    parser.add_argument("--only", nargs="+", choices=SETS, default=SETS, help="look at these sets")
    parser.add_argument("--sheet", type=Path, help="the image to draw")
    arguments = parser.parse_args()

    reader, found = ocr_tf.Reader(arguments.model, threads=1), []
    print(f"| Set | Words | {' | '.join(map(str.capitalize, CAUSES))} |\n{'|---' * (len(CAUSES) + 2)}|")
    for name in arguments.only:
        samples = load_dataset(arguments.data / name / "dev")
        own = [error for pair in read_samples(reader, samples, crop=False) for error in errors(*pair)]
        words = sum(not word.ignore for sample in samples for word in sample.words)
        counts = Counter(error.cause for error in own)
        print(f"| {name} | {words:,} | {' | '.join(str(counts[cause]) for cause in CAUSES)} |", flush=True)
        found += own
    if arguments.sheet:
        draw(found, arguments.sheet)


if __name__ == "__main__":
    main()
