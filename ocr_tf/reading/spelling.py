"""From a strip's frames to words, with their boxes, characters and confidences."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from crnn.alphabet import BLANK, Alphabet
from crnn.decoding import decode_greedy
from ocr_tf.geometry import box_quads
from ocr_tf.reading.chaining import Strip

if TYPE_CHECKING:
    from crnn.lexicon import Lexicon

SPACE_IN_GAP_BONUS = 3.0
SPACE_IN_BOX_PENALTY = 1.0
BLANK_PENALTY = 0.5
"""A character whose probability is spread over two frames would otherwise lose both to the blank."""
HALF_SPACE = 0.12
"""In text heights."""


class Spelled(NamedTuple):
    text: str
    confidence: float
    score: float
    """The detector's."""
    quads: np.ndarray
    """The word's, then each character's."""
    probabilities: list[float]


@dataclass(frozen=True)
class Speller:
    alphabet: Alphabet
    lexicon: "Lexicon | None" = None
    allow: str | None = None
    trusts_boxes: bool = False
    """Whether the strips' boxes are single words from the detector."""

    def words(self, log_probs: np.ndarray, strip: Strip, window: np.ndarray) -> list[Spelled]:
        """Cut at the spaces that were read. The frames span `window`, a box on the strip's axes."""
        reading = decode_greedy(log_probs, self.alphabet, self._bias(log_probs, strip, window))
        spans = [match.span() for match in re.finditer(r"\S+", reading.text)]
        middles = (reading.starts + reading.ends) / 2
        cuts = [0, *(middles[end] for _, end in spans[:-1]), len(log_probs)]
        frame = (window[2] - window[0]) / len(log_probs)

        words = []
        for (start, end), first, last in zip(spans, cuts, cuts[1:], strict=False):
            text, probabilities = reading.text[start:end], reading.probabilities[start:end].tolist()
            places = window[0] + middles[start:end] * frame
            box, score = _word_box(strip, window[0] + first * frame, window[0] + last * frame, places)
            own = log_probs[
                reading.ends[start - 1] if start else 0 : reading.starts[end] if end < len(middles) else None
            ]
            # A doubtful blank is a character that may be missing, so it counts against the word too.
            blanks = own[own.argmax(1) == BLANK, BLANK]
            confidence = float(np.prod(probabilities) * np.exp(blanks.min(initial=0) / 2))
            edges = np.clip([box[0], *(places[1:] + places[:-1]) / 2, box[2]], box[0], box[2])
            if self.lexicon is not None and (entry := self.corrected(text, own)) != text:
                text, probabilities = entry, [confidence ** (1 / len(entry))] * len(entry)
                edges = np.linspace(box[0], box[2], len(text) + 1)
            boxes = np.tile(box, (len(edges), 1))
            boxes[1:, 0], boxes[1:, 2] = edges[:-1], edges[1:]
            words.append(Spelled(text, confidence, score, box_quads(boxes) @ strip.axes, probabilities))
        return words

    def _bias(self, log_probs: np.ndarray, strip: Strip, window: np.ndarray) -> np.ndarray:
        """Rules out what is not allowed, and gives the detector a vote on where the spaces are."""
        bias = np.zeros_like(log_probs)
        bias[:, BLANK] = -BLANK_PENALTY
        if self.allow is not None:
            bias[:, 1:] = [0 if c == " " or c in self.allow else -np.inf for c in self.alphabet.characters]
        if self.trusts_boxes and " " in self.alphabet:
            (space,) = self.alphabet.encode(" ")
            bias[:, space] = -SPACE_IN_BOX_PENALTY
            frames = (strip.boxes[:, [0, 2]] - window[0]) / (window[2] - window[0]) * len(log_probs)
            for gap in np.sort(np.column_stack([frames[:-1, 1], frames[1:, 0]])).tolist():
                first, last = max(int(gap[0]) - 1, 0), int(gap[1]) + 2
                bias[first:last, space] = 0
                bias[first + log_probs[first:last, space].argmax(), space] = SPACE_IN_GAP_BONUS
        return bias

    def corrected(self, text: str, log_probs: np.ndarray) -> str:
        assert self.lexicon is not None
        entry = self.lexicon.correct(text, log_probs, self.alphabet)
        return entry if self.allow is None or set(entry) <= set(self.allow) else text


def _word_box(strip: Strip, left: float, right: float, places: np.ndarray) -> tuple[np.ndarray, float]:
    """The detector's boxes that hold the characters at `places`, cut where they run into another word."""
    boxes = strip.boxes
    distances = np.maximum(boxes[:, 0] - places[:, None], places[:, None] - boxes[:, 2])
    own = np.unique(distances.argmin(1))
    box = np.concatenate([boxes[own, :2].min(0), boxes[own, 2:].max(0)])
    half_space = HALF_SPACE * (box[3] - box[1])
    if box[0] < left - half_space:
        box[0] = left + half_space
    if box[2] > right + half_space:
        box[2] = right - half_space
    box[0], box[2] = min(box[0], places[0] - half_space), max(box[2], places[-1] + half_space)
    return box, float(strip.scores[own].max())
