"""From strips' frames to words, with their boxes, characters and confidences."""

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from crnn.alphabet import BLANK, Alphabet
from crnn.beam_search import BeamSearch
from ocr_tf.geometry import box_quads
from ocr_tf.reading.chaining import Strip
from ocr_tf.reading.reel import Framed, GreedyWord, Reel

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
CONTESTED = 0.9
"""So is one with a smaller share among its rivals, however sharply its characters stand out from the gaps."""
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


class _Placed(NamedTuple):
    word: _Word
    boxes: list[Box]
    """The word's, then each character's."""
    score: float
    legibility: float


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
        return self.words_of_each([Framed(log_probs, strip, window)])[0]

    def words_of_each(self, strips: Sequence[Framed]) -> list[list[Spelled]]:
        """Much quicker than `words` for one strip after another."""
        bias = self._bias()
        votes = (SPACE_IN_GAP_BONUS, SPACE_IN_BOX_PENALTY) if self.trusts_boxes else None
        reel = Reel(strips, self.alphabet, bias, votes)
        if " " in self.alphabet:
            bias[self.alphabet.encode(" ")] = -np.inf  # The search stays within a word.
        return [
            _spelled(list(self._placed(reel, number, framed, bias)), framed.strip.axes)
            for number, framed in enumerate(strips)
        ]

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

    def _placed(self, reel: Reel, number: int, framed: Framed, bias: np.ndarray) -> Iterator[_Placed]:
        origin, pitch = reel.scale(number)
        boxes, scores = framed.strip.boxes.tolist(), framed.strip.scores.tolist()
        right = float(framed.window[0])
        for greedy in reel.words(number):
            left, right = right, origin + pitch * greedy.right
            box, score = _word_box(boxes, scores, left, right, [origin + pitch * x for x in greedy.middles])
            word = self._weighed(greedy, reel.log_probs[greedy.frames], bias)
            start, top, end, bottom = box
            edges = [min(max(origin + pitch * (a + b) / 2, start), end) for a, b in pairwise(word.middles)]
            if self.lexicon is not None:
                entry = self.corrected(word.text, reel.log_probs[greedy.frames])
                if entry != word.text:
                    chances = [word.confidence ** (1 / len(entry))] * len(entry)
                    word = word._replace(text=entry, probabilities=chances)
                    edges = np.linspace(start, end, len(entry) + 1)[1:-1].tolist()
            cells = [[a, top, b, bottom] for a, b in pairwise([start, *edges, end])]
            # Counting a sure character more spares short words, and two a lone 0, whose doubt is only the O.
            legibility = greedy.probability ** (1 / (len(greedy.text) + 1 + (greedy.text == "0")))
            yield _Placed(word, [box, *cells], score, legibility)

    def _weighed(self, greedy: GreedyWord, log_probs: np.ndarray, bias: np.ndarray) -> _Word:
        """The word after the language model, if there is one, has had its say."""
        text, middles, probabilities, probability, share, frames, _ = greedy
        if not self.search:
            return _Word(text, middles, probabilities, probability)
        # A lexicon is the user's own word on spelling, so it takes the language model's place.
        searchable = self.lexicon is None and len(log_probs) <= MOST_SEARCHED_FRAMES
        doubtful = probability < DOUBTFUL or share < CONTESTED
        if searchable and doubtful and (choice := self.search.best(log_probs + bias)):
            share = choice.probability
            if (text := self.alphabet.decode(choice.classes)) != greedy.text:
                spans = zip(choice.classes, pairwise([*choice.frames, len(log_probs)]), strict=True)
                probabilities = [
                    math.exp(log_probs[start:end, number].max()) for number, (start, end) in spans
                ]
                middles = [frames.start + frame + 0.5 for frame in choice.frames]
        return _Word(text, middles, probabilities, share * probability**GREEDY_SAY)


def _spelled(placed: list[_Placed], axes: np.ndarray) -> list[Spelled]:
    quads = box_quads(np.array([box for each in placed for box in each.boxes]).reshape(-1, 4))
    quads = (quads.reshape(-1, 2) @ axes).reshape(-1, 4, 2)
    spans = pairwise(accumulate((len(each.boxes) for each in placed), initial=0))
    return [
        Spelled(word.text, word.confidence, score, quads[start:end], word.probabilities, legibility)
        for (word, _, score, legibility), (start, end) in zip(placed, spans, strict=True)
    ]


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
