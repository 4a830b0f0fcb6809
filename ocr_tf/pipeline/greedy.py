"""The greedy reading of many strips at once. For one strip, NumPy's calls would cost more than their work."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from crnn.alphabet import BLANK, Alphabet
from ocr_tf.pipeline.lines import Strip

_PARTING = -1
"""In a path, the frame that ends a strip."""


class StripFrames(NamedTuple):
    log_probs: np.ndarray
    strip: Strip
    window: np.ndarray
    """The box, on the strip's axes, that the frames span."""


class GreedyWords(NamedTuple):
    """A row for each word, in the order of the strips."""

    texts: list[str]
    strips: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    """Its frames reach from one space to the next."""
    probabilities: np.ndarray
    shares: np.ndarray
    """Its probability if no frame of a character could be a blank."""
    lefts: np.ndarray
    rights: np.ndarray
    """Its room along the strip ends in the middle of a space, or with the window."""
    first_characters: np.ndarray
    """Where its characters begin in the next two, which have a row for each."""
    character_places: np.ndarray
    character_probabilities: np.ndarray


class StripBatch:
    """Strips' frames end to end, with a sure blank after each, and their boxes."""

    def __init__(self, strips: Sequence[StripFrames]) -> None:
        parting = np.full((1, strips[0].log_probs.shape[1]), -np.inf, np.float32)
        parting[:, BLANK] = 0
        self.log_probs = np.concatenate([part for each in strips for part in (each.log_probs, parting)])
        self.axes = np.array([each.strip.axes for each in strips])
        self.boxes = np.concatenate([each.strip.boxes for each in strips])
        self.scores = np.concatenate([each.strip.scores for each in strips])
        self.box_strips = np.arange(len(strips)).repeat([len(each.strip.boxes) for each in strips])

        lengths = np.array([len(each.log_probs) for each in strips])
        self._partings = (lengths + 1).cumsum() - 1
        self._firsts = self._partings - lengths
        self._windows = np.array([each.window for each in strips], float)
        self._pitches = (self._windows[:, 2] - self._windows[:, 0]) / lengths
        self._origins = self._windows[:, 0] - self._pitches * self._firsts

    def places(self, strips: np.ndarray, frames: np.ndarray) -> np.ndarray:
        """From frames of the batch to places along their strips."""
        return self._origins[strips] + self._pitches[strips] * frames

    def words(self, alphabet: Alphabet, bias: np.ndarray, votes: tuple[float, float] | None) -> GreedyWords:
        """`votes` are for a space in each gap between a strip's boxes, and against any inside them."""
        steered = self.log_probs + bias
        if votes and " " in alphabet:
            self._vote_for_spaces(steered[:, alphabet.encode(" ")[0]], *votes)
        path = steered.argmax(1)
        chosen, blanks = np.exp(self.log_probs[np.arange(len(path)), path]), self.log_probs[:, BLANK]
        path[self._partings] = _PARTING

        borders = np.concatenate([[0], (path[1:] != path[:-1]).nonzero()[0] + 1, [len(path)]])
        classes, middles = path[borders[:-1]], (borders[:-1] + borders[1:]) / 2
        is_space = _are_spaces(alphabet)[classes]
        spaces, spelt = is_space.nonzero()[0], (~is_space & (classes != BLANK)).nonzero()[0]
        next_space = spaces.searchsorted(spelt)
        firsts = _beginnings(next_space).nonzero()[0]
        closing = spaces[next_space[firsts]]
        starts, stops = np.append(0, borders[spaces + 1])[next_space[firsts]], borders[closing]
        strips = self._partings.searchsorted(stops)

        def peaks(values: np.ndarray) -> np.ndarray:
            """At each character's best frame."""
            return np.maximum.reduceat(values, borders[:-1])[spelt].astype(float)

        probabilities, shares = peaks(chosen), peaks(chosen / np.maximum(-np.expm1(blanks), chosen + 1e-30))
        # A doubtful blank is a character that may be missing, so it counts against the word too.
        likeliest_blanks = np.where(self.log_probs.argmax(1) == BLANK, blanks, 0)
        weakest_blanks = np.minimum.reduceat(likeliest_blanks, np.column_stack([starts, stops]).ravel())[::2]
        opens, windows = _beginnings(strips), self._windows[strips]
        rights = np.where(np.roll(opens, -1), windows[:, 2], self.places(strips, middles[closing]))
        text, cuts = alphabet.decode(classes[spelt].tolist()), [*firsts.tolist(), len(spelt)]
        return GreedyWords(
            texts=list(map(text.__getitem__, map(slice, cuts, cuts[1:]))),
            strips=strips,
            starts=starts,
            stops=stops,
            probabilities=np.multiply.reduceat(probabilities, firsts) * np.exp(weakest_blanks / 2),
            shares=np.multiply.reduceat(shares, firsts),
            lefts=np.where(opens, windows[:, 0], np.roll(rights, 1)),
            rights=rights,
            first_characters=firsts,
            character_places=self.places(self._partings.searchsorted(middles[spelt]), middles[spelt]),
            character_probabilities=probabilities,
        )

    def _vote_for_spaces(self, space_scores: np.ndarray, bonus: float, penalty: float) -> None:
        votes = np.full(len(space_scores), -penalty)
        if len(later := (~_beginnings(self.box_strips)).nonzero()[0]):
            strips = self.box_strips[later]
            edges = np.array([self.boxes[later - 1, 2], self.boxes[later, 0]])
            edges = ((edges - self._origins[strips]) / self._pitches[strips]).astype(int)
            first = np.maximum(edges.min(0) - 1, self._firsts[strips])
            last = np.minimum(edges.max(0) + 1, self._partings[strips] - 1)
            gaps = np.minimum(first[:, None] + np.arange(max((last - first).max(), 0) + 1), last[:, None])
            votes[gaps] = np.where(gaps == (first + space_scores[gaps].argmax(1))[:, None], bonus, 0)
        space_scores += votes


def _beginnings(values: np.ndarray) -> np.ndarray:
    """Which values differ from the one before."""
    begins = np.ones(len(values), bool)
    begins[1:] = values[1:] != values[:-1]
    return begins


@lru_cache(16)
def _are_spaces(alphabet: Alphabet) -> np.ndarray:
    """For each class, and last for `_PARTING`."""
    return np.array([False, *map(str.isspace, alphabet.characters), True])
