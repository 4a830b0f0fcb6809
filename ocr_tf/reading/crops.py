"""Reading an image that is one word or line, cut out by someone else."""

import math

import numpy as np

from ocr_tf.geometry import box_quads
from ocr_tf.reading.chaining import lone_strip
from ocr_tf.reading.grid_pipeline import GridPipeline
from ocr_tf.reading.pipeline import Pipeline
from ocr_tf.reading.spelling import Spelled, Speller

_SURE = 0.9
_OTHER_MARGINS = np.array([[0, 0.1, 0, -0.1], [-0.15, -0.1, 0.15, 0.1]])
"""In the crop's heights, as it may have been cut too loosely or too tightly."""
_LONGEST_WORD = 8
"""In heights. A longer crop is a line, whose many words nearly always leave some doubt."""


def read_crop(pipeline: Pipeline | GridPipeline, image: np.ndarray, speller: Speller) -> list[Spelled]:
    """A doubtful word is also read with other margins, and the surest reading is kept."""
    if not np.ptp(image, axis=(0, 1)).any():
        return []
    height, width = image.shape[:2]
    whole = [lone_strip(box_quads(np.array([0, 0, width, height])))]
    readings = pipeline.read_strips(image, whole, speller, np.zeros(4))
    if readings[0] and _confidence(readings[0]) < _SURE and width < _LONGEST_WORD * height:
        for margins in _OTHER_MARGINS:
            readings += pipeline.read_strips(image, whole, speller, margins)
    return max(readings, key=_confidence)


def _confidence(words: list[Spelled]) -> float:
    return math.prod(word.confidence for word in words) if words else 0
