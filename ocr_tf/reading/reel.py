"""The greedy reading of many strips at once: for one strip, NumPy's calls cost more than their work."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from crnn.alphabet import BLANK, Alphabet
from crnn.decoding import decode_path
from ocr_tf.reading.chaining import Strip

_WORD = re.compile(r"\S+")


class Framed(NamedTuple):
    log_probs: np.ndarray
    strip: Strip
    window: np.ndarray
    """The box, on the strip's axes, that the frames span."""


class GreedyWord(NamedTuple):
    text: str
    middles: list[float]
    """Of each character. This and all other places are in frames of the reel."""
    probabilities: list[float]
    probability: float
    share: float
    """Its probability if no frame of a character could be a blank."""
    frames: slice
    right: float
    """The middle of the space that parts it from the next word, or the strip's end."""


class Reel:
    """Strips' frames end to end, with a sure blank after each."""

    def __init__(
        self,
        strips: Sequence[Framed],
        alphabet: Alphabet,
        bias: np.ndarray,
        votes: tuple[float, float] | None,
    ) -> None:
        """`votes` are for a space in each gap between a strip's boxes, and against any inside them."""
        parting = np.where(np.arange(alphabet.class_count) == BLANK, 0, -np.inf).astype(np.float32)[None]
        self._strips = strips
        self._firsts = list(accumulate((len(framed.log_probs) + 1 for framed in strips), initial=0))
        self.log_probs = np.concatenate([part for framed in strips for part in (framed.log_probs, parting)])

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
        """The origin and pitch that take the reel's frames to places along this strip."""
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
        for number, framed in enumerate(self._strips):
            origin, pitch = self.scale(number)
            beginning, ending = self._firsts[number], self._firsts[number + 1] - 1
            for before, after in pairwise(framed.strip.boxes.tolist()):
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
