"""Detecting words of every size: choosing the scales to look at, and merging what is seen at each."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, Protocol, runtime_checkable

import numpy as np
import shapely

from ocr_tf.geometry import quad_sizes
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.models.folder import DetectorSpec
from ocr_tf.pipeline.page import ScaledImage, predict_cells
from ocr_tf.pipeline.runtime import Network
from ocr_tf.pipeline.tuning import Tuning
from yolo_text.decoding import Detections, decode_cells, in_words, suppress
from yolo_text.grid import STRIDE

WORTHWHILE_ZOOM = 1.2
"""Another look must change the scale by more."""
JOINING_ROUNDS = 2
"""Enough for a word that is seen in three parts."""
_MAX_PIXELS = 40_000_000
_TILE_PIXELS = 1_100_000
"""Most first looks fit in one tile, and so spend no time on halos. Each pixel needs about 40 bytes."""


class Detector(Protocol):
    min_evidence: float
    """A word is kept if its score and its characters' mean probability add up to more."""

    def detect(self, image: Pyramid) -> Detections: ...


@runtime_checkable
class AdjustableDetector(Protocol):
    def adjusted(self, threshold: float | None, scale: float | None) -> Detector:
        """With another word threshold, or a fixed scale for its closest look."""


class YoloDetector:
    def __init__(self, network: Network, spec: DetectorSpec, tuning: Tuning) -> None:
        self._network, self._spec, self._tuning = network, spec, tuning
        self.min_evidence = tuning.min_evidence

    def detect(self, image: Pyramid) -> Detections:
        tuning, (width, height) = self._tuning, image.size
        closest = min(tuning.max_scale, math.sqrt(_MAX_PIXELS / (height * width)))
        scale = min(float(first_scale(height, width, tuning)), closest)
        words = self._look(image, scale)
        if len(words.scores) and WORTHWHILE_ZOOM * (enough := ample_scale(words, tuning)) < scale:
            words = self._look(image, scale := float(enough))
        while len(words.scores):
            closer = min(float(wanted_scale(words, scale, tuning)), closest)
            if closer <= WORTHWHILE_ZOOM * scale:
                break
            words = self._look(image, scale := closer)

        words = _with_parts_joined(words, tuning)
        found, ranks = [words], [rank(words, scale, tuning)]
        # Stepping back ends when text as high as the image would fit.
        while min(height, width) * scale > tuning.large_text:
            scale /= tuning.step_back
            words = self._look(image, scale)
            words = words.select(text_heights(words) * scale * tuning.step_back > tuning.step_back_text)
            found.append(words.select(swallowed(words, found[0]) <= tuning.most_swallowed))
            ranks.append(rank(found[-1], scale, tuning))
        words = Detections.joined(found)
        return words.select(suppress(words.quads, np.concatenate(ranks), tuning.max_overlap))

    def adjusted(self, threshold: float | None, scale: float | None) -> "YoloDetector":
        spec, tuning = self._spec, self._tuning
        if threshold is not None:
            # The evidence moves along, or it would drop every word that a lower threshold lets in.
            evidence = float(np.clip(tuning.min_evidence + threshold - spec.word_threshold, 0, 2))
            spec, tuning = replace(spec, word_threshold=threshold), replace(tuning, min_evidence=evidence)
        if scale is not None:
            tuning = replace(tuning, first_look_pixels=_MAX_PIXELS, first_look_max_scale=max(scale, 1))
            tuning = replace(tuning, max_scale=scale, ample_text=10_000)
        return YoloDetector(self._network, spec, tuning)

    def _look(self, image: Pyramid, scale: float) -> Detections:
        scaled = ScaledImage(image, scale)
        wanted = partial(in_words, threshold=self._spec.cell_threshold)
        cells = predict_cells(
            self._network, scaled, (STRIDE, STRIDE), _TILE_PIXELS, wanted, skip_margins=True
        )
        words = decode_cells(*cells)
        words = words.select(words.scores >= self._spec.word_threshold)
        return words._replace(quads=words.quads * np.divide(image.size, (scaled.width, scaled.height)))


def first_scale(height: int, width: int, tuning: Tuning, xp: Any = np) -> Any:
    by_area = xp.clip(
        xp.sqrt(tuning.first_look_pixels / (height * width)),
        tuning.first_look_min_scale,
        tuning.first_look_max_scale,
    )
    return xp.maximum(by_area, xp.minimum(tuning.first_look_short_side / xp.minimum(height, width), 1.0))


def text_heights(words: Detections, xp: Any = np) -> np.ndarray:
    return xp.where(words.quarter_turned, *quad_sizes(words.quads, xp))


def ample_scale(words: Detections, tuning: Tuning, xp: Any = np) -> Any:
    """The enlargement that the lowest tenth of at least one word needs.

    Doubtful boxes do not count beside sure ones: too close a look sees a letter's dots or serifs as words.
    """
    counts = (words.scores > tuning.sure_box) | xp.all(words.scores <= tuning.sure_box)
    heights = xp.sort(text_heights(words, xp)[counts])
    return xp.maximum(tuning.ample_text / xp.maximum(heights[xp.size(heights) // 10], 1.0), 1.0)


def wanted_scale(words: Detections, scale: float, tuning: Tuning, xp: Any = np) -> Any:
    """For at least one word, seen at `scale`."""
    heights = text_heights(words, xp)
    # A dash or a speck is low in type of any size.
    is_long = xp.maximum(*quad_sizes(words.quads, xp)) > 1.5 * heights
    heights = xp.sort(xp.where(is_long, heights, tuning.large_text / scale))
    small, tiny = heights[xp.size(heights) // 4], xp.count_nonzero(heights * scale < tuning.tiny_text)
    return xp.where(
        small * scale < tuning.small_text,
        tuning.comfortable_text / xp.maximum(small, 1.0),
        xp.where(tiny >= tuning.tiny_words, xp.maximum(scale, 1.0), scale),
    )


def _with_parts_joined(words: Detections, tuning: Tuning) -> Detections:
    """A long word may be seen as parts that overlap. NMS would keep one, and lose what the others add."""
    for _ in range(JOINING_ROUNDS):
        outlines = shapely.polygons(words.quads)
        own, other = shapely.STRtree(outlines).query(outlines)
        reach = np.zeros((len(outlines), 2))
        np.maximum.at(reach, own, overhangs(words.select(own), words.select(other), tuning))
        if not reach.any():
            break
        words = lengthened(words, reach)
    return words


def overhangs(words: Detections, others: Detections, tuning: Tuning, xp: Any = np) -> np.ndarray:
    """For pairs that are parts of one word: how far the other reaches beyond its two ends, in its lengths."""
    (width, height), (other_width, other_height) = (quad_sizes(each.quads, xp) for each in (words, others))
    along, offset = words.quads[:, 1] - words.quads[:, 0], xp.mean(others.quads - words.quads, 1)
    ahead = xp.sum(offset * along, 1) / (width + 1e-9)
    aside = abs(offset[:, 1] * along[:, 0] - offset[:, 0] * along[:, 1]) / (width + 1e-9)
    low, high = xp.minimum(height, other_height), xp.maximum(height, other_height)
    are_parts = (
        ((width + other_width) / 2 - abs(ahead) > tuning.max_overlap * xp.minimum(width, other_width))
        & (aside + (high - low) / 2 < tuning.part_offset * high)
        & ~(words.quarter_turned | others.quarter_turned)
    )
    beyond = (xp.stack([-ahead, ahead], 1) + ((other_width - width) / 2)[:, None]) / (width[:, None] + 1e-9)
    return xp.where(are_parts[:, None], xp.maximum(beyond, 0.0), 0.0)


def lengthened(words: Detections, reach: np.ndarray, xp: Any = np) -> Detections:
    shifts = xp.take(reach, [0, 1, 1, 0], axis=1) * [-1.0, 1.0, 1.0, -1.0]
    along = words.quads[:, 1] - words.quads[:, 0]
    return words._replace(quads=words.quads + shifts[..., None] * along[:, None])


def swallowed(large: Detections, small: Detections, xp: Any = np) -> np.ndarray:
    """For each of the `large` words, how many much lower and surer ones have their middle in it."""
    corners, middles = large.quads[:, None], xp.mean(small.quads, 1)[None, :, None]
    sides, offsets = xp.roll(corners, -1, axis=2) - corners, middles - corners
    inside = xp.all(sides[..., 0] * offsets[..., 1] > sides[..., 1] * offsets[..., 0], 2)
    thickness = xp.minimum(*quad_sizes(large.quads, xp))
    rivals = (2 * text_heights(small, xp) < thickness[:, None]) & (small.scores > large.scores[:, None])
    return xp.count_nonzero(inside & rivals, 1)


def rank(words: Detections, scale: float, tuning: Tuning, xp: Any = np) -> np.ndarray:
    """The score, lower for words too large to see whole, and higher for a word than for its parts."""
    heights = text_heights(words, xp) + 1e-6
    lengths = xp.multiply(*quad_sizes(words.quads, xp)) / heights**2
    return (
        words.scores
        * xp.minimum(tuning.large_text / (heights * scale), 1) ** 0.5
        * lengths**tuning.length_favour
    )
