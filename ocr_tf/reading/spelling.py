"""From a strip's frames to words, with their boxes, characters and confidences."""

import math
import re
from bisect import bisect
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from crnn.alphabet import BLANK, Alphabet
from crnn.beam_search import BeamSearch
from crnn.decoding import decode_path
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
DOUBTFUL = 0.8
"""A word whose greedy reading is less probable is searched again, if the model has a language."""
MOST_SEARCHED_FRAMES = 128
GREEDY_SAY = 0.1
"""With a language model, the confidence is a word's share among its rivals, times this power of its greedy
probability. That alone is far too low, as it also counts doubt about the frame in which a character lies."""

Box = list[float]
"""Left, top, right and bottom on a strip's axes."""


class Spelled(NamedTuple):
    text: str
    confidence: float
    score: float
    """The detector's."""
    quads: np.ndarray
    """The word's, then each character's."""
    probabilities: list[float]
    legibility: float = 1.0
    """The mean probability of a character in the greedy reading."""


class _Word(NamedTuple):
    text: str
    middles: list[float]
    """Of each character, in frames."""
    probabilities: list[float]
    confidence: float


@dataclass(frozen=True)
class Speller:
    alphabet: Alphabet
    lexicon: "Lexicon | None" = None
    allow: str | None = None
    trusts_boxes: bool = False
    """Whether the strips' boxes are single words from the detector."""
    search: BeamSearch | None = None

    def words(self, log_probs: np.ndarray, strip: Strip, window: np.ndarray) -> list[Spelled]:
        """Cut at the spaces that were read. The frames span `window`, a box on the strip's axes."""
        origin, pitch = float(window[0]), float(window[2] - window[0]) / len(log_probs)
        boxes, scores, bias = strip.boxes.tolist(), strip.scores.tolist(), self._bias()
        steered = log_probs + bias
        if self.trusts_boxes and " " in self.alphabet:
            gaps = [sorted((x - origin) / pitch for x in (a[2], b[0])) for a, b in pairwise(boxes)]
            _vote_for_spaces(steered[:, self.alphabet.encode(" ")[0]], gaps)
        path = steered.argmax(1)
        reading = decode_path(path, log_probs, self.alphabet)
        shares = _shares_among_characters(path, log_probs, reading.starts) if self.search else []
        starts, ends = [*reading.starts.tolist(), len(log_probs)], [*reading.ends.tolist(), 0]
        middles, probabilities = (
            ((reading.starts + reading.ends) / 2).tolist(),
            reading.probabilities.tolist(),
        )
        # A doubtful blank is a character that may be missing, so it counts against the word too.
        blanks = np.where(log_probs.argmax(1) == BLANK, log_probs[:, BLANK], 0).tolist()
        spans = [match.span() for match in re.finditer(r"\S+", reading.text)]
        cuts = [origin + pitch * x for x in (0, *(middles[end] for _, end in spans[:-1]), len(log_probs))]

        words = []
        for (start, end), left, right in zip(spans, cuts, cuts[1:], strict=False):
            own = slice(ends[start - 1], starts[end])
            greedy = math.prod(probabilities[start:end]) * math.exp(min(blanks[own]) / 2)
            word = _Word(reading.text[start:end], middles[start:end], probabilities[start:end], greedy)
            box, score = _word_box(boxes, scores, left, right, [origin + pitch * x for x in word.middles])
            # Counting a sure character more spares short words, and two a lone 0, whose doubt is only the O.
            legibility = greedy ** (1 / (len(word.text) + 1 + (word.text == "0")))
            if self.search:
                # A lexicon is the user's own word on spelling, so it takes the language model's place.
                doubtful = greedy < DOUBTFUL and self.lexicon is None
                searched = self._searched(word, log_probs[own], bias, own.start) if doubtful else None
                word = searched or word._replace(confidence=math.prod(shares[start:end]))
                word = word._replace(confidence=word.confidence * greedy**GREEDY_SAY)
            text, confidence, chances = word.text, word.confidence, word.probabilities
            edges = [
                min(max(origin + pitch * (a + b) / 2, box[0]), box[2]) for a, b in pairwise(word.middles)
            ]
            if self.lexicon is not None and (entry := self.corrected(text, log_probs[own])) != text:
                text, chances = entry, [confidence ** (1 / len(entry))] * len(entry)
                edges = np.linspace(box[0], box[2], len(text) + 1)[1:-1].tolist()
            cells = ([a, box[1], b, box[3]] for a, b in pairwise([box[0], *edges, box[2]]))
            quads = box_quads(np.array([box, *cells])) @ strip.axes
            words.append(Spelled(text, confidence, score, quads, chances, legibility))
        return words

    def corrected(self, text: str, log_probs: np.ndarray) -> str:
        assert self.lexicon is not None
        entry = self.lexicon.correct(text, log_probs, self.alphabet)
        return entry if self.allow is None or set(entry) <= set(self.allow) else text

    def _bias(self) -> np.ndarray:
        """For each class; it rules out what is not allowed."""
        bias = np.zeros(self.alphabet.class_count, np.float32)
        bias[BLANK] = -BLANK_PENALTY
        if self.allow is not None:
            bias[1:] = [0 if c == " " or c in self.allow else -np.inf for c in self.alphabet.characters]
        return bias

    def _searched(self, word: _Word, log_probs: np.ndarray, bias: np.ndarray, first: int) -> _Word | None:
        assert self.search
        scores = log_probs + bias
        if " " in self.alphabet:
            scores[:, self.alphabet.encode(" ")] = -np.inf
        if len(scores) > MOST_SEARCHED_FRAMES or not (choice := self.search.best(scores)):
            return None
        if (text := self.alphabet.decode(choice.classes)) == word.text:
            return word._replace(confidence=choice.probability)
        spans = zip(choice.classes, pairwise([*choice.frames, len(scores)]), strict=True)
        peaks = [math.exp(log_probs[start:end, number].max()) for number, (start, end) in spans]
        return _Word(text, [first + frame + 0.5 for frame in choice.frames], peaks, choice.probability)


def _shares_among_characters(path: np.ndarray, log_probs: np.ndarray, starts: np.ndarray) -> list[float]:
    """Each character's probability at its best frame, given that the frame is no blank."""
    chosen, inked = np.exp(log_probs[np.arange(len(path)), path]), -np.expm1(log_probs[:, BLANK])
    shares = np.where(path == BLANK, 0, chosen / np.maximum(inked, chosen + 1e-30))
    return np.maximum.reduceat(shares, starts).tolist() if len(starts) else []


def _vote_for_spaces(space_scores: np.ndarray, gaps: list[list[float]]) -> None:
    """Against spaces inside the detector's boxes, and for one in each gap between them."""
    bias = np.full(len(space_scores), -SPACE_IN_BOX_PENALTY)
    for start, end in gaps:
        first, last = max(int(start) - 1, 0), int(end) + 2
        bias[first:last] = 0
        bias[first + space_scores[first:last].argmax()] = SPACE_IN_GAP_BONUS
    space_scores += bias


def _word_box(
    boxes: list[Box], scores: list[float], left: float, right: float, places: list[float]
) -> tuple[Box, float]:
    """The detector's boxes that hold the characters at `places`, cut where they run into another word."""
    borders = [(a[2] + b[0]) / 2 for a, b in pairwise(boxes)]
    own = {bisect(borders, place) for place in places}
    lefts, tops, rights, bottoms = zip(*(boxes[number] for number in own), strict=True)
    box = [min(lefts), min(tops), max(rights), max(bottoms)]
    half_space = HALF_SPACE * (box[3] - box[1])
    if box[0] < left - half_space:
        box[0] = left + half_space
    if box[2] > right + half_space:
        box[2] = right - half_space
    box[0], box[2] = min(box[0], places[0] - half_space), max(box[2], places[-1] + half_space)
    return box, max(scores[number] for number in own)
