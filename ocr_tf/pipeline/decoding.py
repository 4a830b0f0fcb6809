"""CTC decoding: from strips' frames to words, with their boxes, characters and confidences."""

import math
import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from crnn.alphabet import BLANK, Alphabet
from crnn.beam_search import BeamSearch
from crnn.decoding import decode_greedy, decode_path
from ocr_tf.geometry import box_quads
from ocr_tf.pipeline.lines import Strip
from ocr_tf.pipeline.tuning import Tuning

if TYPE_CHECKING:
    from crnn.lexicon import Lexicon


Box = list[float]
"""Left, top, right and bottom on a strip's axes."""
_WORD = re.compile(r"\S+")


class DecodedWord(NamedTuple):
    text: str
    confidence: float
    score: float
    """The detector's."""
    quads: np.ndarray
    """The word's, then each character's."""
    probabilities: list[float]
    legibility: float = 1.0
    """The mean probability of a character in the greedy reading."""
    script: str | None = None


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


class StripFrames(NamedTuple):
    log_probs: np.ndarray
    strip: Strip
    window: np.ndarray
    """The box, on the strip's axes, that the frames span."""


class GreedyWord(NamedTuple):
    text: str
    middles: list[float]
    """Of each character. This and all other places are in frames of the batch."""
    probabilities: list[float]
    probability: float
    share: float
    """Its probability if no frame of a character could be a blank."""
    frames: slice
    right: float
    """The middle of the space that parts it from the next word, or the strip's end."""


class GreedyBatch:
    """Strips' frames end to end, with a sure blank after each, and their greedy reading.

    For one strip alone, NumPy's calls would cost more than their work.
    """

    def __init__(
        self,
        strips: Sequence[StripFrames],
        alphabet: Alphabet,
        bias: np.ndarray,
        votes: tuple[float, float] | None,
    ) -> None:
        """`votes` are for a space in each gap between a strip's boxes, and against any inside them."""
        parting = np.where(np.arange(alphabet.class_count) == BLANK, 0, -np.inf).astype(np.float32)[None]
        self._strips = strips
        self._firsts = list(accumulate((len(frames.log_probs) + 1 for frames in strips), initial=0))
        self.log_probs = np.concatenate([part for frames in strips for part in (frames.log_probs, parting)])

        steered = self.log_probs + bias
        if votes and " " in alphabet:
            self._vote_for_spaces(steered[:, alphabet.encode(" ")[0]], *votes)
        path = steered.argmax(1)
        self._text, starts, ends, probabilities = decode_path(path, self.log_probs, alphabet)
        self._starts, self._ends, self._probabilities = starts.tolist(), ends.tolist(), probabilities.tolist()
        self._first_characters = np.searchsorted(starts, self._firsts).tolist()
        self._middles = ((starts + ends) / 2).tolist()
        self._shares = _shares_among_characters(path, self.log_probs, starts)
        self._blanks = np.where(self.log_probs.argmax(1) == BLANK, self.log_probs[:, BLANK], 0).tolist()

    def scale(self, number: int) -> tuple[float, float]:
        """The origin and pitch that take the batch's frames to places along this strip."""
        log_probs, _, window = self._strips[number]
        pitch = float(window[2] - window[0]) / len(log_probs)
        return float(window[0]) - pitch * self._firsts[number], pitch

    def words(self, number: int) -> Iterator[GreedyWord]:
        """One strip's, cut at the spaces that were read."""
        first, last = self._first_characters[number : number + 2]
        beginning, ending = self._firsts[number], self._firsts[number + 1] - 1
        spans = [match.span() for match in _WORD.finditer(self._text, first, last)]
        for start, end in spans:
            own = slice(
                self._ends[start - 1] if start > first else beginning,
                self._starts[end] if end < last else ending,
            )
            probabilities = self._probabilities[start:end]
            yield GreedyWord(
                self._text[start:end],
                self._middles[start:end],
                probabilities,
                # A doubtful blank is a character that may be missing, so it counts against the word too.
                math.prod(probabilities) * math.exp(min(self._blanks[own]) / 2),
                math.prod(self._shares[start:end]),
                own,
                self._middles[end] if end < spans[-1][1] else ending,
            )

    def _vote_for_spaces(self, space_scores: np.ndarray, bonus: float, penalty: float) -> None:
        bias = np.full(len(space_scores), -penalty)
        for number, frames in enumerate(self._strips):
            origin, pitch = self.scale(number)
            beginning, ending = self._firsts[number], self._firsts[number + 1] - 1
            for before, after in pairwise(frames.strip.boxes.tolist()):
                start, end = sorted(int((x - origin) / pitch) for x in (before[2], after[0]))
                gap = slice(max(start - 1, beginning), min(end + 2, ending))
                bias[gap] = 0
                bias[gap.start + space_scores[gap].argmax()] = bonus
        space_scores += bias


def _shares_among_characters(path: np.ndarray, log_probs: np.ndarray, starts: np.ndarray) -> list[float]:
    """Each character's probability at its best frame, given that the frame is no blank."""
    chosen, inked = np.exp(log_probs[np.arange(len(path)), path]), -np.expm1(log_probs[:, BLANK])
    shares = np.where(path == BLANK, 0, chosen / np.maximum(inked, chosen + 1e-30))
    return np.maximum.reduceat(shares, starts).tolist() if len(starts) else []


def class_bias(alphabet: Alphabet, tuning: Tuning, allow: str | None = None) -> np.ndarray:
    """Steers the choice of class, but not its probability. It rules out what is not allowed."""
    bias = np.zeros(alphabet.class_count, np.float32)
    bias[BLANK] = -tuning.blank_penalty
    if allow is not None:
        bias[1:] = [0 if c == " " or c in allow else -np.inf for c in alphabet.characters]
    return bias


def word_legibility(probability: Any, length: Any, is_zero: Any) -> Any:
    """Counting a sure character more spares short words, and two a lone 0, whose doubt is only the O."""
    return probability ** (1 / (length + 1 + is_zero))


def is_doubtful(probability: Any, share: Any, tuning: Tuning) -> Any:
    """Whether a greedy reading is worth a search. Of numbers or tensors."""
    return (probability < tuning.doubtful) | (share < tuning.contested)


@dataclass(frozen=True)
class Decoder:
    alphabet: Alphabet
    tuning: Tuning
    lexicon: "Lexicon | None" = None
    allow: str | None = None
    trusts_boxes: bool = False
    """Whether the strips' boxes are single words from the detector."""
    search: BeamSearch | None = None

    def decode(self, strips: Sequence[StripFrames]) -> list[list[DecodedWord]]:
        """Each strip's words, cut at the spaces that were read."""
        bias = class_bias(self.alphabet, self.tuning, self.allow)
        votes = (
            (self.tuning.space_in_gap_bonus, self.tuning.space_in_box_penalty) if self.trusts_boxes else None
        )
        batch = GreedyBatch(strips, self.alphabet, bias, votes)
        if " " in self.alphabet:
            bias[self.alphabet.encode(" ")] = -np.inf  # The search stays within a word.
        return [
            _decoded(list(self._placed(batch, number, frames, bias)), frames.strip.axes)
            for number, frames in enumerate(strips)
        ]

    def corrected(self, text: str, log_probs: np.ndarray) -> str:
        assert self.lexicon is not None
        entry = self.lexicon.correct(text, log_probs, self.alphabet)
        return entry if self.allow is None or set(entry) <= set(self.allow) else text

    def _placed(
        self, batch: GreedyBatch, number: int, frames: StripFrames, bias: np.ndarray
    ) -> Iterator[_Placed]:
        origin, pitch = batch.scale(number)
        boxes, scores = frames.strip.boxes.tolist(), frames.strip.scores.tolist()
        right = float(frames.window[0])
        for greedy in batch.words(number):
            left, right = right, origin + pitch * greedy.right
            places = [origin + pitch * x for x in greedy.middles]
            box, score = _word_box(boxes, scores, left, right, places, self.tuning)
            word = self._weighed(greedy, batch.log_probs[greedy.frames], bias)
            start, top, end, bottom = box
            edges = [min(max(origin + pitch * (a + b) / 2, start), end) for a, b in pairwise(word.middles)]
            if self.lexicon is not None:
                entry = self.corrected(word.text, batch.log_probs[greedy.frames])
                if entry != word.text:
                    chances = [word.confidence ** (1 / len(entry))] * len(entry)
                    word = word._replace(text=entry, probabilities=chances)
                    edges = np.linspace(start, end, len(entry) + 1)[1:-1].tolist()
            cells = [[a, top, b, bottom] for a, b in pairwise([start, *edges, end])]
            legibility = word_legibility(greedy.probability, len(greedy.text), greedy.text == "0")
            if self.allow is not None:
                legibility = max(legibility, self._free_legibility(word.text, batch.log_probs[greedy.frames]))
            yield _Placed(word, [box, *cells], score, legibility)

    def _free_legibility(self, text: str, log_probs: np.ndarray) -> float:
        """That of the whole word, if `text` is just its allowed characters: `$42` is no smudge."""
        free = decode_greedy(log_probs, self.alphabet)
        if "".join(c for c in free.text if c in (self.allow or "") and c != " ") != text:
            return 0.0
        return float(word_legibility(free.probabilities.prod(), len(free.text), False))

    def _weighed(self, greedy: GreedyWord, log_probs: np.ndarray, bias: np.ndarray) -> _Word:
        """The word after the language model, if there is one, has had its say."""
        text, middles, probabilities, probability, share, frames, _ = greedy
        if not self.search:
            return _Word(text, middles, probabilities, probability)
        # A list of the text's own words takes the language model's place. A dictionary leaves it the names.
        open_vocabulary = self.lexicon is None or self.lexicon.is_dictionary
        searchable = open_vocabulary and len(log_probs) <= self.tuning.most_searched_frames
        doubtful = is_doubtful(probability, share, self.tuning)
        if searchable and doubtful and (choice := self.search.best(log_probs + bias)):
            share = choice.probability
            if (text := self.alphabet.decode(choice.classes)) != greedy.text:
                spans = zip(choice.classes, pairwise([*choice.frames, len(log_probs)]), strict=True)
                probabilities = [
                    math.exp(log_probs[start:end, number].max()) for number, (start, end) in spans
                ]
                middles = [frames.start + frame + 0.5 for frame in choice.frames]
        return _Word(text, middles, probabilities, share * probability**self.tuning.greedy_say)


def _decoded(placed: list[_Placed], axes: np.ndarray) -> list[DecodedWord]:
    quads = box_quads(np.array([box for each in placed for box in each.boxes]).reshape(-1, 4))
    quads = (quads.reshape(-1, 2) @ axes).reshape(-1, 4, 2)
    spans = pairwise(accumulate((len(each.boxes) for each in placed), initial=0))
    return [
        DecodedWord(word.text, word.confidence, score, quads[start:end], word.probabilities, legibility)
        for (word, _, score, legibility), (start, end) in zip(placed, spans, strict=True)
    ]


def _word_box(
    boxes: list[Box], scores: list[float], left: float, right: float, places: list[float], tuning: Tuning
) -> tuple[Box, float]:
    """The detector's boxes that hold the characters at `places`, cut where they run into another word."""
    borders = [(a[2] + b[0]) / 2 for a, b in pairwise(boxes)]
    own = {bisect(borders, place) for place in places}
    lefts, tops, rights, bottoms = zip(*(boxes[number] for number in own), strict=True)
    box = [min(lefts), min(tops), max(rights), max(bottoms)]
    half_space = tuning.half_space * (box[3] - box[1])
    if box[0] < left - half_space:
        box[0] = left + half_space
    if box[2] > right + half_space:
        box[2] = right - half_space
    box[0], box[2] = min(box[0], places[0] - half_space), max(box[2], places[-1] + half_space)
    return box, max(scores[number] for number in own)
