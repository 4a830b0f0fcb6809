"""A second reading of a doubtful word: CTC beam search, in which a language model has a say."""

import math
from collections import defaultdict
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from crnn.alphabet import BLANK, Alphabet
from crnn.language import COST_UNIT, END, START, LanguageModel
from crnn.scripts import LATIN, SYMBOL_LETTERS, letters_in

Classes = tuple[int, ...]
Beam = dict[tuple[str, int], tuple[float, float, int, Classes]]
"""From a text and its last frame's class to: their probability by the network, the text's fluency, the
language's state, and each character's frame. A text is a string, which hashes quickly: the number of its
script, and then its classes."""
_STRAY_ODDS = 1e-3
"""Against a letter of another script than its word's."""
_LEAST_SCRIPT_ODDS = 0.3
"""Mild, as the network has seen the rest of the line too."""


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


class ScriptTables:
    """A word is searched in each script that it may be in. The arrays have a column for each script."""

    def __init__(self, language: LanguageModel, alphabet: Alphabet, home: str | None) -> None:
        scripts = [LATIN, *alphabet.shared]
        self.languages = [language.of(script) for script in scripts]
        self.symbols = np.array([language.of(s).symbol_numbers(alphabet, s) for s in scripts], np.int32).T
        characters = " " + alphabet.characters
        fits = np.ones(self.symbols.shape, bool)
        if alphabet.shared:
            fits = np.array([[c in letters_in(s, alphabet) or c == " " for s in scripts] for c in characters])
        self.telling = (fits & ~fits[:, :1]).astype(float)
        """1 for the classes that speak for a script: Latin's alone, or another's and not Latin's."""
        self.telling[:, 0] = fits[:, 0] & ~fits[:, 1:].any(1)
        fits[:, 0] |= [c in SYMBOL_LETTERS for c in characters]
        self.odds = np.where(fits, 1.0, _STRAY_ODDS)
        self._home, self._latin = (np.array([float(s == each) for s in scripts]) for each in (home, LATIN))
        self._home = self._home if self._home.any() else self._latin

    def priors(self, in_strip: Any, within_reach: Any, xp: Any = np) -> Any:
        """The odds of each word's scripts, by the `telling` letters in its strip's words and in its options.

        They are 0 where nothing speaks for a script, so English is searched as Latin alone.
        """
        counts = in_strip + self._home
        odds = xp.maximum(counts / xp.max(counts, 1, keepdims=True), _LEAST_SCRIPT_ODDS)
        return xp.where(counts + within_reach + self._latin > 0, odds, 0 * odds)


_Step = tuple[int, list[tuple[float, int]], bool]
"""A frame; its classes within reach, each after its odds against the best, which comes first; and whether
a sure blank precedes it, so that no class continues a character."""


class BeamSearch:
    """Plain Python, as even a page's words have too few readings at a frame for NumPy to pay."""

    def __init__(
        self,
        language: LanguageModel,
        alphabet: Alphabet,
        weights: SearchWeights | None = None,
        home: str | None = None,
    ) -> None:
        self._weights, self.language = weights or SearchWeights(), language
        self.scripts, self._factors = (
            ScriptTables(language, alphabet, home),
            self._weights.cost_factors().tolist(),
        )
        columns = self.scripts.languages, self.scripts.symbols.T.tolist(), self.scripts.odds.T.tolist()
        self._tables = {
            chr(number): (
                symbols,
                odds,
                each.costs.ravel().data,
                each.successors.ravel().data,
                len(each.symbols),
            )
            for number, (each, symbols, odds) in enumerate(zip(*columns, strict=True))
        }

    def best(self, scores: np.ndarray) -> Choice | None:
        """The likeliest reading of one word's [frames, classes] that is not empty, if there is one."""
        return self.best_of_each(scores, np.array([len(scores)]))[0]

    def best_of_each(
        self, scores: np.ndarray, lengths: np.ndarray, in_strip: np.ndarray | float = 0.0
    ) -> list[Choice | None]:
        """For words whose frames lie end to end. `in_strip` counts the telling letters around each."""
        words = _steps(scores, lengths, self._weights)
        classes = [[BLANK, *(c for _, options, _ in steps for _, c in options)] for steps in words]
        firsts = np.cumsum([0, *map(len, classes[:-1])])
        within_reach = np.add.reduceat(self.scripts.telling[list(chain(*classes))], firsts)
        priors = self.scripts.priors(in_strip + 0 * within_reach, within_reach).tolist()
        return [self._choice(self._search(steps, prior)) for steps, prior in zip(words, priors, strict=True)]

    def _search(self, steps: list[_Step], priors: list[float]) -> Beam:
        tables, factors = self._tables, self._factors
        beam: Beam = {(chr(n), BLANK): (prior, 1.0, START, ()) for n, prior in enumerate(priors) if prior}
        for frame, options, after_blank in steps:
            grown: Beam = {}
            for (text, last), (chance, fluency, state, frames) in beam.items():
                symbols, fitness, costs, successors, width = tables[text[0]]
                for odds, option in options:
                    adds = option != BLANK and (after_blank or option != last)
                    odds = odds * fitness[option] if adds else odds
                    key = text + chr(option) if adds else text, option
                    if known := grown.get(key):
                        grown[key] = known[0] + chance * odds, known[1], known[2], known[3]
                    elif adds:
                        place = state * width + symbols[option]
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
        for (key, _), (chance, fluency, state, frames) in beam.items():
            text, (_, _, costs, _, width) = key[1:], self._tables[key[0]]
            ending = self._factors[costs[state * width + END]]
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
