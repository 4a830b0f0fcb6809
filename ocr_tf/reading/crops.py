"""Reading an image that is one word or line, cut out by someone else."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ocr_tf.geometry import box_quads
from ocr_tf.reading.chaining import lone_strip
from ocr_tf.reading.grid_pipeline import GridPipeline
from ocr_tf.reading.pipeline import Pipeline
from ocr_tf.reading.spelling import Spelled, Speller

_SURE = 0.9
_OTHER_MARGINS = np.array([[0, 0.1, 0, -0.1], [-0.15, -0.1, 0.15, 0.1]])
"""In the crop's heights, as it may have been cut too loosely or too tightly."""
_SLANTS = ((0.35, 0.77), (0.58, 0.55))
"""How far a slanting word rises or falls over the crop, and how high it is. In the crop's heights too."""
_LONGEST_WORD = 8
"""In heights. A longer crop is a line, whose many words nearly always leave some doubt."""


def read_crop(pipeline: Pipeline | GridPipeline, image: np.ndarray, speller: Speller) -> list[Spelled]:
    """A doubtful word is also read with other margins and at slants, and the readings vote."""
    if not np.ptp(image, axis=(0, 1)).any():
        return []
    height, width = image.shape[:2]

    def read(*windows: np.ndarray) -> list[list[Spelled]]:
        return pipeline.read_strips(image, list(map(lone_strip, windows)), speller, np.zeros(4))

    readings = read(box_quads(np.array([0, 0, width, height])))
    if readings[0] and _confidence(readings[0]) < _SURE and width < _LONGEST_WORD * height:
        readings += read(*_other_windows(width, height))
    alike = defaultdict(list)
    for words in readings:
        alike["".join(word.text for word in words).casefold()].append(words)
    winners = max(alike.values(), key=lambda group: sum(map(_confidence, group)))
    return max(winners, key=_confidence)


def _other_windows(width: int, height: int) -> Iterator[np.ndarray]:
    yield from box_quads((0, 0, width, height) + _OTHER_MARGINS * height)
    # A lone character at a slant may well be another one.
    for rise, thickness in _SLANTS if width > height else ():
        length = math.hypot(width, rise * height)
        upright = box_quads(np.array([-length, -thickness * height, length, thickness * height]) / 2)
        for sin in (rise * height / length, -rise * height / length):
            yield upright @ [[width / length, sin], [-sin, width / length]] + (width / 2, height / 2)


def _confidence(words: list[Spelled]) -> float:
    return math.prod(word.confidence for word in words) if words else 0
