"""Running the stages: from a page's or a crop's pixels to its lines of words."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, Protocol

import numpy as np

from crnn.alphabet import Alphabet
from ocr_tf.geometry import box_quads, quad_sizes
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.options import ReadOptions
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.pipeline.detection import AdjustableDetector, Detector
from ocr_tf.pipeline.lines import Strip, chain_lines, cut_strips, line_pieces, lone_strip
from ocr_tf.pipeline.orientation import (
    is_likely_upright,
    page_turns,
    reads_plainly,
    sideways,
    turn_back,
    turned,
)
from ocr_tf.pipeline.recognition import Recognizer, cut_out
from ocr_tf.pipeline.routing import Router
from ocr_tf.pipeline.spelling import Speller
from ocr_tf.pipeline.trimming import loose_ink
from ocr_tf.pipeline.tuning import Tuning
from ocr_tf.pipeline.vocabulary import with_page_vocabulary
from yolo_text.decoding import Detections

_OTHER_MARGINS = np.array([[0, 0.1, 0, -0.1], [-0.15, -0.1, 0.15, 0.1]])
"""In the crop's heights, as it may have been cut too loosely or too tightly."""
_SLANTS = ((0.35, 0.77), (0.58, 0.55))
"""How far a slanting word rises or falls over the crop, and how high it is. In the crop's heights too."""
_REGION_PIXELS = 4_000_000
"""A larger region is shrunk to this many for finding its ink."""


class Predictor(Protocol):
    """A loaded model of any family."""

    alphabet: Alphabet
    speller: Speller
    """Settles the scripts of the words that are read."""
    tuning: Tuning
    adjustable: bool
    """Whether `read` heeds the options' `threshold` and `scale`."""

    def locate(self, image: Pyramid) -> tuple[np.ndarray, np.ndarray]:
        """Word quads, each from its text's top left, and their scores."""

    def read(self, image: Pyramid, options: ReadOptions) -> list[list[DecodedWord]]:
        """The page's lines, in no particular order. A word without text is one that could not be read."""

    def read_strips(
        self, image: Pyramid, strips: list[Strip], options: ReadOptions, *, margins: bool = True
    ) -> list[list[DecodedWord]]:
        """Each strip's words. Without `margins`, exactly the strip is looked at."""


class Pipeline:
    """The predictor that detects words, and then recognises their lines."""

    def __init__(self, detector: Detector, recognizer: Recognizer | Router, tuning: Tuning) -> None:
        self.detector, self.recognizer = detector, recognizer
        self.alphabet, self.speller, self.tuning = recognizer.alphabet, recognizer.speller, tuning
        self.adjustable = isinstance(detector, AdjustableDetector)

    def locate(self, image: Pyramid) -> tuple[np.ndarray, np.ndarray]:
        upright, turns, words = self._upright(image, self.detector.detect(image))
        return turn_back(self._upended(upright, words), turns, upright.height, upright.width), words.scores

    def read(self, image: Pyramid, options: ReadOptions) -> list[list[DecodedWord]]:
        if options.adjusts_detector and isinstance(self.detector, AdjustableDetector):
            detector = self.detector.adjusted(options.threshold, options.scale)
            adjusted = Pipeline(detector, self.recognizer, self.tuning)
            return adjusted.read(image, replace(options, threshold=None, scale=None))
        words, turns = self.detector.detect(image), 0
        lines = self._lines(image, words, options) if is_likely_upright(words, self.tuning) else []
        if not reads_plainly(chain(*lines), self.tuning):
            image, turns, words = self._upright(image, words)
            if turns or not lines:
                lines = self._lines(image, words, options)
        lines = with_page_vocabulary(list(filter(None, map(self._sifted, lines))), self.tuning)
        if turns:
            size = image.height, image.width
            lines = [[w._replace(quads=turn_back(w.quads, turns, *size)) for w in line] for line in lines]
        return lines

    def read_strips(
        self, image: Pyramid, strips: list[Strip], options: ReadOptions, *, margins: bool = True
    ) -> list[list[DecodedWord]]:
        return self.recognizer.read(image, strips, options, margins=margins)

    def _sifted(self, line: list[DecodedWord]) -> list[DecodedWord]:
        least = self.detector.min_evidence
        if any(is_text(word, least) for word in line):
            least -= self.tuning.company_evidence
        return [
            word if is_text(word, least) else word._replace(text="")
            for word in line
            if is_text(word, least) or word.score > self.tuning.sure_box
        ]

    def _lines(self, image: Pyramid, words: Detections, options: ReadOptions) -> list[list[DecodedWord]]:
        quads = self._upended(image, words)
        lines = [
            cut_strips(quads[line], words.scores[line], self.recognizer.tuning)
            for line in chain_lines(quads, self.tuning)
        ]
        readings = iter(self.recognizer.read(image, list(chain(*lines)), options, trusts_boxes=True))
        return [[word for _ in line for word in next(readings)] for line in lines]

    def _upright(self, image: Pyramid, words: Detections) -> tuple[Pyramid, int, Detections]:
        """The image turned upright, the quarter turns that this undid, and the words in it."""
        legibilities = self.recognizer.legibilities
        turns = page_turns(words, lambda quads: float(legibilities(image, quads).mean()), self.tuning)
        if turns:
            # The detector knows upright text best, so a turned page is worth a second look.
            image = image.turned(turns)
            words = self.detector.detect(image)
        return image, turns, words

    def _upended(self, image: Pyramid, words: Detections) -> np.ndarray:
        """The quads, with those that run up or down an upright page turned the way that reads better."""
        quads, legibilities = words.quads.copy(), self.recognizer.legibilities
        if (upended := sideways(words, self.tuning)).any():
            down, up = (turned(quads[upended], way) for way in (1, 3))
            reads_down = legibilities(image, down) > legibilities(image, up)
            quads[upended] = np.where(reads_down[:, None, None], down, up)
        return quads


def is_text(word: Any, min_evidence: Any) -> Any:
    """A doubtful box that also reads badly is most likely a pattern or a smudge.

    Of one `DecodedWord`, or of the graph's, whose fields hold all of a page's words.
    """
    return word.score + word.legibility > min_evidence


def with_text(words: list[DecodedWord]) -> list[DecodedWord]:
    return [word for word in words if word.text]


def legible(lines: list[list[DecodedWord]]) -> list[list[DecodedWord]]:
    return list(filter(None, map(with_text, lines)))


def read_regions(
    predictor: Predictor, image: Pyramid, quads: Iterable[np.ndarray], options: ReadOptions
) -> list[list[DecodedWord]]:
    """Each quad's words. One that is loose or very long is trimmed and cut up, as a crop is."""
    strips = [lone_strip(quad) for quad in quads]
    pieces = [_region_pieces(image, strip) for strip in strips]
    as_given = [strip for strip, own in zip(strips, pieces, strict=True) if not own]
    wholes = iter(predictor.read_strips(image, as_given, options))
    parts = iter(predictor.read_strips(image, list(chain(*pieces)), options, margins=False))
    return [[word for _ in own for word in next(parts)] if own else next(wholes) for own in pieces]


def _region_pieces(image: Pyramid, region: Strip) -> list[Strip]:
    """What to read in place of the region: nothing if it is fit to be read as it is."""
    bounds = region.bounds
    origin, size = bounds[:2], bounds[2:] - bounds[:2]
    if size.min() < 1:
        return []
    shrunk = size * min(math.sqrt(_REGION_PIXELS / size.prod()), 1)
    # However far a region runs off the page, the page's size bounds the number of pieces.
    width, height = np.clip(shrunk.round(), 1, sum(image.size)).astype(int).tolist()
    pixels = cut_out(image, box_quads(bounds) @ region.axes, width, height)
    ink = loose_ink(pixels)
    boxes = line_pieces(pixels, *((0, 0, width, height) if ink is None else ink.tolist()))
    if ink is None and len(boxes) == 1:
        return []
    return [lone_strip(quad) for quad in (box_quads(boxes) * size / (width, height) + origin) @ region.axes]


def read_crop(predictor: Predictor, image: Pyramid, options: ReadOptions) -> list[DecodedWord]:
    """A doubtful word is also read with other margins and at slants, and the readings vote."""
    if not np.ptp(pixels := image.rgb(), axis=(0, 1)).any():
        return []
    ink = loose_ink(pixels)
    left, top, right, bottom = (0, 0, *image.size) if ink is None else ink.tolist()
    tuning, width, height = predictor.tuning, right - left, bottom - top

    def read(*windows: np.ndarray) -> list[list[DecodedWord]]:
        strips = [lone_strip(window + np.array([left, top])) for window in windows]
        return predictor.read_strips(image, strips, options, margins=False)

    pieces = line_pieces(pixels, left, top, right, bottom) - (left, top, left, top)
    readings = [list(chain(*read(*box_quads(pieces))))]
    is_read = readings[0] and all(word.text for word in readings[0])
    if is_read and _confidence(readings[0]) < tuning.sure_crop and width < tuning.longest_word * height:
        readings += read(*_other_windows(width, height))
    alike = defaultdict(list)
    for words in readings:
        alike["".join(word.text for word in words).casefold()].append(words)
    winners = max(alike.values(), key=lambda group: sum(map(_confidence, group)))
    return max(winners, key=_confidence)


def _other_windows(width: float, height: float) -> Iterator[np.ndarray]:
    yield from box_quads((0, 0, width, height) + _OTHER_MARGINS * height)
    # A lone character at a slant may well be another one.
    for rise, thickness in _SLANTS if width > height else ():
        length = math.hypot(width, rise * height)
        upright = box_quads(np.array([-length, -thickness * height, length, thickness * height]) / 2)
        for sin in (rise * height / length, -rise * height / length):
            yield upright @ [[width / length, sin], [-sin, width / length]] + (width / 2, height / 2)


def _confidence(words: list[DecodedWord]) -> float:
    return math.prod(word.confidence for word in words) if words else 0


def text_angle(lines: list[list[DecodedWord]], tuning: Tuning) -> float:
    """Degrees clockwise in which most of the text runs, unless the rest is level, as a chart's title is."""
    quads = np.array([word.quads[0] for line in lines for word in line]).reshape(-1, 4, 2)
    if not len(quads):
        return 0.0
    along, (widths, heights) = quads[:, 1] - quads[:, 0], quad_sizes(quads)
    angles, lengths = np.arctan2(along[:, 1], along[:, 0]), widths / np.maximum(heights, 1)
    level = np.abs(angles) < math.radians(tuning.max_bend_degrees)
    if tuning.upright_share < lengths[level].sum() / (lengths.sum() + 1e-9) < 1 - tuning.upright_share:
        angles, lengths = angles[level], lengths[level]
    mean = math.atan2(lengths @ np.sin(angles), lengths @ np.cos(angles))
    offsets = (angles - mean + np.pi) % (2 * np.pi) - np.pi
    median = np.quantile(offsets, 0.5, weights=lengths + 1e-6, method="inverted_cdf")
    return round(math.degrees(math.remainder(mean + median, math.tau)), 2) + 0.0
