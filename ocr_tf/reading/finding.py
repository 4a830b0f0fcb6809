"""Finding words of every size: choosing the scales at which the detector looks, and merging what it sees."""

import math
from functools import partial
from typing import Protocol

import numpy as np

from ocr_tf.geometry import quad_sizes
from ocr_tf.models.folder import DetectorSpec
from ocr_tf.reading.engines import Network
from ocr_tf.reading.scaling import Scaled
from ocr_tf.reading.tiling import predict_cells
from yolo_text.decoding import Detections, decode_cells, in_words, suppress
from yolo_text.grid import STRIDE

FIRST_LOOK_PIXELS = 1_000_000
FIRST_LOOK_SCALES = (0.5, 2.0)
"""Below a half, the text of a screenshot would be too small to notice."""
FIRST_LOOK_SHORT_SIDE = 560
"""A long strip is not shrunk below this, whatever its area."""

SMALL_TEXT = 7.0
"""If a quarter of the words are lower than this at the first look, the detector looks closer.

That look costs about three times the first, and finds higher words no better.
"""
TINY_TEXT, TINY_WORDS = 6.5, 2
"""In a shrunken image it also does for this many words that are this low, such as a footnote's."""
COMFORTABLE_TEXT = 12.0
LARGE_TEXT = 96.0
"""From this height on, the look from further away is trusted more."""
STEP_BACK = 4
STEP_BACK_TEXT = 60.0
"""A step back adds only words that were at least this high before it."""
MAX_OVERLAP = 0.6
LENGTH_FAVOUR = 0.3
MAX_SCALE = 3.0
_MAX_PIXELS = 40_000_000
_TILE_PIXELS = 1_100_000
"""Most first looks fit in one tile, and so spend no time on halos. Each pixel needs about 40 bytes."""


class Finder(Protocol):
    min_evidence: float
    """A word is kept if its score and its characters' mean probability add up to more."""

    def find(self, image: np.ndarray) -> Detections: ...


class WordFinder:
    min_evidence = 1.5

    def __init__(self, network: Network, spec: DetectorSpec) -> None:
        self._network, self._spec = network, spec

    def find(self, image: np.ndarray) -> Detections:
        height, width = image.shape[:2]
        closest = min(MAX_SCALE, math.sqrt(_MAX_PIXELS / (height * width)))
        scale = min(first_scale(height, width), closest)
        view = Scaled(image, scale)
        words = self._look(image, view)
        while (closer := min(_wanted_scale(words, scale), closest)) > 1.2 * scale:
            scale, view = closer, Scaled(image, closer)
            words = self._look(image, view)

        found, ranks = [words], [_rank(words, scale)]
        # Each step back costs a sixteenth of the last, and ends when text as high as the image would fit.
        while min(height, width) * scale > LARGE_TEXT:
            scale /= STEP_BACK
            view = Scaled(image, scale, view)
            words = self._look(image, view)
            found.append(words.select(text_heights(words) * scale * STEP_BACK > STEP_BACK_TEXT))
            ranks.append(_rank(found[-1], scale))
        words = Detections.joined(found)
        return words.select(suppress(words.quads, np.concatenate(ranks), MAX_OVERLAP))

    def _look(self, image: np.ndarray, scaled: Scaled) -> Detections:
        wanted = partial(in_words, threshold=self._spec.cell_threshold)
        words = decode_cells(*predict_cells(self._network, scaled, (STRIDE, STRIDE), _TILE_PIXELS, wanted))
        words = words.select(words.scores >= self._spec.word_threshold)
        return words._replace(
            quads=words.quads * np.divide(image.shape[1::-1], (scaled.width, scaled.height))
        )


def first_scale(height: int, width: int) -> float:
    by_area = np.clip(math.sqrt(FIRST_LOOK_PIXELS / (height * width)), *FIRST_LOOK_SCALES)
    return max(float(by_area), min(FIRST_LOOK_SHORT_SIDE / min(height, width), 1.0))


def text_heights(words: Detections) -> np.ndarray:
    widths, heights = quad_sizes(words.quads)
    return np.where(words.quarter_turned, widths, heights)


def _wanted_scale(words: Detections, scale: float) -> float:
    if not (heights := np.sort(text_heights(words)).tolist()):
        return scale
    if (small := heights[len(heights) // 4]) * scale < SMALL_TEXT:
        return COMFORTABLE_TEXT / max(small, 1.0)
    tiny = sum(height * scale < TINY_TEXT for height in heights)
    return max(scale, 1.0) if tiny >= TINY_WORDS else scale


def _rank(words: Detections, scale: float) -> np.ndarray:
    """The score, lower for words too large to see whole, and higher for a word than for its parts."""
    heights = text_heights(words) + 1e-6
    lengths = np.multiply(*quad_sizes(words.quads)) / heights**2
    return words.scores * np.minimum(LARGE_TEXT / (heights * scale), 1) ** 0.5 * lengths**LENGTH_FAVOUR
