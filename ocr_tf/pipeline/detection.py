"""Detecting words of every size: choosing the scales to look at, and merging what is seen at each."""

import math
from functools import partial
from typing import Protocol

import numpy as np

from ocr_tf.geometry import quad_sizes
from ocr_tf.models.folder import DetectorSpec
from ocr_tf.pipeline.page import ScaledImage, predict_cells
from ocr_tf.pipeline.runtime import Network
from ocr_tf.pipeline.tuning import Tuning
from yolo_text.decoding import Detections, decode_cells, in_words, suppress
from yolo_text.grid import STRIDE

_MAX_PIXELS = 40_000_000
_TILE_PIXELS = 1_100_000
"""Most first looks fit in one tile, and so spend no time on halos. Each pixel needs about 40 bytes."""


class Detector(Protocol):
    min_evidence: float
    """A word is kept if its score and its characters' mean probability add up to more."""

    def detect(self, image: np.ndarray) -> Detections: ...


class YoloDetector:
    def __init__(self, network: Network, spec: DetectorSpec, tuning: Tuning) -> None:
        self._network, self._spec, self._tuning = network, spec, tuning
        self.min_evidence = tuning.min_evidence

    def detect(self, image: np.ndarray) -> Detections:
        tuning, (height, width) = self._tuning, image.shape[:2]
        closest = min(tuning.max_scale, math.sqrt(_MAX_PIXELS / (height * width)))
        scale = min(first_scale(height, width, tuning), closest)
        view = ScaledImage(image, scale)
        words = self._look(image, view)
        while (closer := min(_wanted_scale(words, scale, tuning), closest)) > 1.2 * scale:
            scale, view = closer, ScaledImage(image, closer)
            words = self._look(image, view)

        found, ranks = [words], [_rank(words, scale, tuning)]
        # Stepping back ends when text as high as the image would fit.
        while min(height, width) * scale > tuning.large_text:
            scale /= tuning.step_back
            view = ScaledImage(image, scale, view)
            words = self._look(image, view)
            words = words.select(text_heights(words) * scale * tuning.step_back > tuning.step_back_text)
            found.append(words.select(_swallowed(words, found[0]) <= tuning.most_swallowed))
            ranks.append(_rank(found[-1], scale, tuning))
        words = Detections.joined(found)
        return words.select(suppress(words.quads, np.concatenate(ranks), tuning.max_overlap))

    def _look(self, image: np.ndarray, scaled: ScaledImage) -> Detections:
        wanted = partial(in_words, threshold=self._spec.cell_threshold)
        words = decode_cells(*predict_cells(self._network, scaled, (STRIDE, STRIDE), _TILE_PIXELS, wanted))
        words = words.select(words.scores >= self._spec.word_threshold)
        return words._replace(
            quads=words.quads * np.divide(image.shape[1::-1], (scaled.width, scaled.height))
        )


def first_scale(height: int, width: int, tuning: Tuning) -> float:
    by_area = np.clip(
        math.sqrt(tuning.first_look_pixels / (height * width)),
        tuning.first_look_min_scale,
        tuning.first_look_max_scale,
    )
    return max(float(by_area), min(tuning.first_look_short_side / min(height, width), 1.0))


def text_heights(words: Detections) -> np.ndarray:
    widths, heights = quad_sizes(words.quads)
    return np.where(words.quarter_turned, widths, heights)


def _wanted_scale(words: Detections, scale: float, tuning: Tuning) -> float:
    if not (heights := np.sort(text_heights(words)).tolist()):
        return scale
    if (small := heights[len(heights) // 4]) * scale < tuning.small_text:
        return tuning.comfortable_text / max(small, 1.0)
    tiny = sum(height * scale < tuning.tiny_text for height in heights)
    return max(scale, 1.0) if tiny >= tuning.tiny_words else scale


def _swallowed(large: Detections, small: Detections) -> np.ndarray:
    """For each of the `large` words, how many much lower and surer ones have their middle in it."""
    corners, middles = large.quads[:, None], small.quads.mean(1)[None, :, None]
    sides, offsets = np.roll(corners, -1, axis=2) - corners, middles - corners
    inside = (sides[..., 0] * offsets[..., 1] > sides[..., 1] * offsets[..., 0]).all(2)
    thickness = np.minimum(*quad_sizes(large.quads))
    rivals = (2 * text_heights(small) < thickness[:, None]) & (small.scores > large.scores[:, None])
    return (inside & rivals).sum(1)


def _rank(words: Detections, scale: float, tuning: Tuning) -> np.ndarray:
    """The score, lower for words too large to see whole, and higher for a word than for its parts."""
    heights = text_heights(words) + 1e-6
    lengths = np.multiply(*quad_sizes(words.quads)) / heights**2
    return (
        words.scores
        * np.minimum(tuning.large_text / (heights * scale), 1) ** 0.5
        * lengths**tuning.length_favour
    )
