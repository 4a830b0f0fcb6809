"""A second reading of a doubtful word: CTC beam search, in which a language model has a say."""

import math
from collections import defaultdict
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


class BeamSearch:
    """Plain Python, as a word has too few frames and readings for NumPy to pay."""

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
        beam: Beam = {("", BLANK): (1.0, 1.0, START, ())}
        previous = None
        for frame, options in enumerate(_options(scores, self._weights)):
            if len(options) > 1 or options != previous:  # A sure class changes nothing by lasting longer.
                beam, previous = self._step(beam, frame, options), options

        weights: dict[str, float] = defaultdict(float)
        places: dict[str, Classes] = {}
        for (text, _), (chance, fluency, state, frames) in beam.items():
            ending = self._factors[self._costs[state * self._symbol_count + END]]
            weights[text] += chance * (fluency * ending + self._weights.least_fluency)
            places.setdefault(text, frames)
        if not (text := max(filter(None, weights), key=weights.__getitem__, default="")):
            return None
        return Choice(tuple(map(ord, text)), places[text], weights[text] / sum(weights.values()))

    def _step(self, beam: Beam, frame: int, options: list[tuple[float, int]]) -> Beam:
        grown: Beam = {}
        for (text, last), (chance, fluency, state, frames) in beam.items():
            for odds, option in options:
                if option in (BLANK, last):
                    key, new = (text, option), (chance * odds, fluency, state, frames)
                else:
                    place = state * self._symbol_count + self._symbols[option]
                    factor, successor = self._factors[self._costs[place]], self._successors[place]
                    key = text + chr(option), option
                    new = chance * odds, fluency * factor, successor, (*frames, frame)
                known = grown.get(key)
                grown[key] = (known[0] + new[0], known[1], known[2], known[3]) if known else new
        if len(options) == 1:
            return grown
        floor = self._weights.least_fluency
        ranked = sorted([(held[0] * (held[1] + floor), key) for key, held in grown.items()], reverse=True)
        least = ranked[0][0] * math.exp(-self._weights.reach)
        return {key: grown[key] for weight, key in ranked[: self._weights.width] if weight > least}


def _options(scores: np.ndarray, weights: SearchWeights) -> list[list[tuple[float, int]]]:
    """For each frame, the classes within reach and their odds against the best, which comes first."""
    shortfalls = (scores - scores.max(1, keepdims=True)).ravel()
    places = (shortfalls > -weights.reach).nonzero()[0]
    options: list[list[tuple[float, int]]] = [[] for _ in range(len(scores))]
    for odds, place in sorted(
        zip(np.exp(shortfalls[places]).tolist(), places.tolist(), strict=True), reverse=True
    ):
        frame, number = divmod(place, scores.shape[1])
        options[frame].append((odds, number))
    return [each[: weights.classes] for each in options]
