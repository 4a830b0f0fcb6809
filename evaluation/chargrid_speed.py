"""Does Chargrid-OCR's post-processing grow linearly? Times it on the perfect output for dense pages.

python evaluation/chargrid_speed.py
"""

import argparse
import math
import time

import numpy as np
from reports import table

from chargrid.decoding import Candidates, find_characters, group_words
from chargrid.targets import Labels, encode_targets

STRIDE = 4, 2
WORD_LENGTH, PITCH, LEADING = 5, 10, 24
CLASSES = 90


def page_of(characters: int) -> Candidates:
    words = characters // WORD_LENGTH
    across = math.isqrt(words // 2)
    rows, columns = np.divmod(np.arange(words), across)
    corners = np.stack([columns * (WORD_LENGTH + 1) * PITCH, rows * LEADING], axis=1) + 8.3
    starts = (corners[:, None] + np.arange(WORD_LENGTH)[:, None] * (PITCH, 0)).reshape(-1, 2)
    word_boxes = np.repeat(
        np.hstack([corners, np.add(corners, (WORD_LENGTH * PITCH - 2, 13))]), WORD_LENGTH, axis=0
    )
    labels = Labels(
        np.hstack([starts, np.add(starts, (8, 13))]), np.arange(len(starts)) % (CLASSES - 1) + 1, word_boxes
    )
    width, height = (int(side) + LEADING for side in word_boxes[:, 2:].max(0))
    targets = encode_targets(labels, np.zeros((0, 4, 2)), height, width, STRIDE)
    where = np.nonzero(targets.classes)
    cells = [np.ones((len(where[0]), 1)), targets.values[where], 9 * np.eye(CLASSES)[targets.classes[where]]]
    return Candidates(where[0], where[1], np.hstack(cells, dtype=np.float32))


def seconds(candidates: Candidates, graphcore: bool, words: int) -> float:
    start = time.process_time()
    found = find_characters(candidates, STRIDE, graphcore)
    if len(group_words(found.boxes, found.word_centres)) != words:
        raise SystemExit("the page did not decode to its words")
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--characters", type=int, nargs="+", default=[2000, 20_000])
    rows = []
    for count in parser.parse_args().characters:
        page = page_of(count)
        best = (
            min(seconds(page, graphcore, count // WORD_LENGTH) for _ in range(3))
            for graphcore in (True, False)
        )
        rows.append([f"{count:,}", f"{len(page.rows):,}", *(f"{1000 * value:,.0f}" for value in best)])
    print(table(["Characters", "Candidate cells", "ms with Graphcore", "ms without"], rows))


if __name__ == "__main__":
    main()
