"""From an image's pixels to its lines of words."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ocr_tf.geometry import box_quads, quad_sizes
from ocr_tf.reading.chaining import Strip, chain_lines, cut_strips, lone_strip
from ocr_tf.reading.finding import Finder
from ocr_tf.reading.orientation import page_turns, sideways, turn_back, turned
from ocr_tf.reading.recognising import HEADROOM_LENGTHS, MARGINS, Recognizer
from ocr_tf.reading.reel import Framed
from ocr_tf.reading.spelling import Spelled, Speller
from yolo_text.decoding import Detections

_GROUP_SCORES = 200_000
"""Strips are spelt in groups of about this many class scores, which fit a core's cache."""


class Pipeline:
    def __init__(self, finder: Finder, recognizer: Recognizer) -> None:
        self._finder, self._recognizer = finder, recognizer

    def locate(self, image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Word quads, each from its text's top left, and their scores."""
        upright, turns, words = self._upright(image)
        return turn_back(words.quads, turns, *upright.shape[:2]), words.scores

    def read(self, image: np.ndarray, speller: Speller) -> list[list[Spelled]]:
        upright, turns, words = self._upright(image)
        longest = self._recognizer.strip_length
        lines = [
            cut_strips(words.quads[line], words.scores[line], longest) for line in chain_lines(words.quads)
        ]
        speller = replace(speller, trusts_boxes=True)
        readings = iter(self.read_strips(upright, [strip for line in lines for strip in line], speller))
        spelled = ([word for _ in line for word in next(readings) if self._is_text(word)] for line in lines)
        size = upright.shape[:2]
        return [
            [w._replace(quads=turn_back(w.quads, turns, *size)) for w in line] for line in spelled if line
        ]

    def read_strips(
        self, image: np.ndarray, strips: list[Strip], speller: Speller, margins: np.ndarray = MARGINS
    ) -> list[list[Spelled]]:
        windows, quads = _windows(strips, margins)
        words: dict[int, list[Spelled]] = {}
        for group in _in_groups(self._recognizer.log_probs(image, quads)):
            framed = [
                Framed(log_probs, strips[number], windows[number]) for number, log_probs in group.items()
            ]
            words.update(zip(group, speller.words_of_each(framed), strict=True))
        return [words[number] for number in range(len(strips))]

    def _is_text(self, word: Spelled) -> bool:
        """A doubtful box that also reads badly is most likely a pattern or a smudge."""
        return word.score + word.legibility > self._finder.min_evidence

    def _upright(self, image: np.ndarray) -> tuple[np.ndarray, int, Detections]:
        """The image turned upright, the quarter turns that this undid, and the words in it."""
        words = self._finder.find(image)
        turns = page_turns(words, lambda quads: float(self._legibilities(image, quads).mean()))
        if turns:
            # The detector knows upright text best, so a turned page is worth a second look.
            image = np.ascontiguousarray(np.rot90(image, turns))
            words = self._finder.find(image)
        if (upended := sideways(words)).any():
            down, up = (turned(words.quads[upended], way) for way in (1, 3))
            reads_down = self._legibilities(image, down) > self._legibilities(image, up)
            words.quads[upended] = np.where(reads_down[:, None, None], down, up)
        return image, turns, words

    def _legibilities(self, image: np.ndarray, quads: np.ndarray) -> np.ndarray:
        _, windows = _windows([lone_strip(quad) for quad in quads], MARGINS)
        legibilities = np.zeros(len(quads))
        for number, log_probs in self._recognizer.log_probs(image, windows):
            legibilities[number] = self._recognizer.legibility(log_probs)
        return legibilities


def text_angle(lines: list[list[Spelled]]) -> float:
    """Degrees clockwise in which most of the text runs."""
    quads = np.array([word.quads[0] for line in lines for word in line]).reshape(-1, 4, 2)
    if not len(quads):
        return 0.0
    along, (widths, heights) = quads[:, 1] - quads[:, 0], quad_sizes(quads)
    angles, lengths = np.arctan2(along[:, 1], along[:, 0]), widths / np.maximum(heights, 1)
    mean = math.atan2(lengths @ np.sin(angles), lengths @ np.cos(angles))
    offsets = (angles - mean + np.pi) % (2 * np.pi) - np.pi
    median = np.quantile(offsets, 0.5, weights=lengths + 1e-6, method="inverted_cdf")
    return round(math.degrees(math.remainder(mean + median, math.tau)), 2) + 0.0


def _windows(strips: list[Strip], margins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What the recognizer sees of each strip: as a box on the strip's axes, and as a quad in the image."""
    bounds = np.array([strip.bounds for strip in strips]).reshape(-1, 4)
    lengths, heights = (bounds[:, 2:] - bounds[:, :2]).T
    boxes = bounds + margins * heights[:, None]
    boxes[:, 1] += margins[1] * heights * np.interp(lengths / (heights + 1e-9), HEADROOM_LENGTHS, (0, 1))
    return boxes, box_quads(boxes) @ np.array([strip.axes for strip in strips]).reshape(-1, 2, 2)


def _in_groups(frames: Iterator[tuple[int, np.ndarray]]) -> Iterator[dict[int, np.ndarray]]:
    group, size = {}, 0
    for number, log_probs in frames:
        group[number], size = log_probs, size + log_probs.size
        if size > _GROUP_SCORES:
            yield group
            group, size = {}, 0
    if group:
        yield group
