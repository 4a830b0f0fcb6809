"""A second reading of a doubtful word: CTC beam search, in which a language model has a say."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from crnn.alphabet import BLANK, Alphabet
from crnn.language import COST_UNIT, END, START, LanguageModel

Classes = tuple[int, ...]
Beam = dict[tuple[str, int], tuple[float, float, int, Classes]]
"""From a text and its last frame's class to: their probability by the network, the text's fluency, the
language's state, and each character's frame. A text is a string of classes, which hashes quickly."""


class SearchWeights(NamedTuple):
    classes: int = 5
    """The most that are tried at a frame."""
    width: int = 8
    """The most readings that are kept after it."""
    reach: float = 4.5
    """A class or a reading that is this much less likely than the best is dropped. In nats, as are costs."""
    language_weight: float = 0.7
    usual_cost: float = 2.5
    """Given back for each character."""
    highest_cost: float = 9.0
    least_fluency: float = 0.1
    """Added to every reading's fluency."""

    def cost_factors(self) -> np.ndarray:
        """What a character multiplies a fluency by, for each value that a language's costs can take."""
        costs = np.minimum(np.arange(256) * COST_UNIT, self.highest_cost)
        return np.exp(self.language_weight * (self.usual_cost - costs))


class Choice(NamedTuple):
    classes: Classes
    frames: Classes
    """Where each character begins."""
    probability: float
    """Its share of all the readings that the search kept."""
    rivals: list[tuple[Classes, float]]
    """The others that are not empty, with their shares."""


_Step = tuple[int, list[tuple[float, int]], bool]
"""A frame; its classes within reach, each after its odds against the best, which comes first; and whether
a sure blank precedes it, so that no class continues a character."""


class BeamSearch:
    """Plain Python, as even a page's words have too few readings at a frame for NumPy to pay."""

    def __init__(
        self, language: LanguageModel, alphabet: Alphabet, weights: SearchWeights | None = None
    ) -> None:
        self._weights = weights or SearchWeights()
        self._symbols, self._factors = (
            language.symbol_numbers(alphabet),
            self._weights.cost_factors().tolist(),
        )
        self._costs, self._successors = language.costs.ravel().data, language.successors.ravel().data
        self._symbol_count = len(language.symbols)

    def best(self, scores: np.ndarray) -> Choice | None:
        """The likeliest reading of one word's [frames, classes] that is not empty, if there is one."""
        return self.best_of_each(scores, np.array([len(scores)]))[0]

    def best_of_each(self, scores: np.ndarray, lengths: np.ndarray) -> list[Choice | None]:
        """For words whose frames lie end to end."""
        return [self._choice(self._search(steps)) for steps in _steps(scores, lengths, self._weights)]

    def _search(self, steps: list[_Step]) -> Beam:
        symbols, factors, costs, successors = self._symbols, self._factors, self._costs, self._successors
        beam: Beam = {("", BLANK): (1.0, 1.0, START, ())}
        for frame, options, after_blank in steps:
            grown: Beam = {}
            for (text, last), (chance, fluency, state, frames) in beam.items():
                for odds, option in options:
                    adds = option != BLANK and (after_blank or option != last)
                    key = text + chr(option) if adds else text, option
                    if known := grown.get(key):
                        grown[key] = known[0] + chance * odds, known[1], known[2], known[3]
                    elif adds:
                        place = state * self._symbol_count + symbols[option]
                        factor = factors[costs[place]]
                        grown[key] = chance * odds, fluency * factor, successors[place], (*frames, frame)
                    else:
                        grown[key] = chance * odds, fluency, state, frames
            beam = self._pruned(grown) if len(options) > 1 else grown
        return beam

    def _pruned(self, beam: Beam) -> Beam:
        floor = self._weights.least_fluency
        ranked = sorted([(held[0] * (held[1] + floor), key) for key, held in beam.items()], reverse=True)
        least = ranked[0][0] * math.exp(-self._weights.reach)
        return {key: beam[key] for weight, key in ranked[: self._weights.width] if weight > least}

    def _choice(self, beam: Beam) -> Choice | None:
        weights: dict[str, float] = defaultdict(float)
        places: dict[str, Classes] = {}
        for (text, _), (chance, fluency, state, frames) in beam.items():
            ending = self._factors[self._costs[state * self._symbol_count + END]]
            weights[text] += chance * (fluency * ending + self._weights.least_fluency)
            places.setdefault(text, frames)
        if not (text := max(filter(None, weights), key=weights.__getitem__, default="")):
            return None
        total = sum(weights.values())
        rivals = [
            (tuple(map(ord, each)), weights[each] / total) for each in weights if each not in ("", text)
        ]
        return Choice(tuple(map(ord, text)), places[text], weights[text] / total, rivals)


def _steps(scores: np.ndarray, lengths: np.ndarray, weights: SearchWeights) -> list[list[_Step]]:
    """For each word, the frames that can change a beam: no sure blank does, nor a sure class that lasts."""
    best = scores.argmax(1)
    peaks = scores[np.arange(len(scores)), best]
    cells = np.flatnonzero(scores > (peaks - weights.reach)[:, None])
    frames, classes = np.divmod(cells, scores.shape[1])
    odds = np.exp(scores.take(cells) - peaks[frames])
    order = np.lexsort((-classes, -odds, frames))
    options = list(zip(odds[order].tolist(), classes[order].tolist(), strict=True))

    counts, ends = np.bincount(frames, minlength=len(scores)), lengths.cumsum()
    firsts, counts = counts.cumsum() - counts, np.minimum(counts, weights.classes)
    sure, within = np.where(counts == 1, best, -1), np.arange(len(scores)) - (ends - lengths).repeat(lengths)
    before = np.where(within > 0, np.roll(sure, 1), BLANK)
    needed = np.flatnonzero((counts > 1) | ((sure > BLANK) & (sure != before)))
    facts = (fact[needed].tolist() for fact in (within, firsts, firsts + counts, before == BLANK))
    steps = [(frame, options[first:last], after) for frame, first, last, after in zip(*facts, strict=True)]
    return [steps[first:last] for first, last in pairwise([0, *needed.searchsorted(ends).tolist()])]
