"""How words are spelt: a character n-gram model of variable order, as a table of states."""

import math
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from crnn.alphabet import Alphabet
from crnn.scripts import LATIN, letters_in

START, END = 0, 0
"""The state at the beginning of a word, and the symbol that ends it."""
COST_UNIT = 1 / 16
"""In nats."""
_SPACE, _DIGIT, _MARK, _RARE_LETTER = " 0.?"
_LEAST_LETTER_SHARE, _MOST_LETTERS = 2e-4, 60
_LONGEST_CONTEXT = 7
_MOST_STATES = 65_000
_DAMPING = 0.5
"""Words count by this power of their frequency, or the table would be spent on the commonest few."""
_PRIOR_WEIGHT = 4.0


@dataclass(frozen=True)
class LanguageModel:
    symbols: str
    """Small letters, and one stand-in each for spaces, digits, marks and all other letters."""
    costs: np.ndarray
    """[states, symbols] negative log probabilities, in `COST_UNIT`."""
    successors: np.ndarray
    """[states, symbols] the state that follows."""
    others: Mapping[str, "LanguageModel"] = field(default_factory=dict)
    """For an alphabet of several scripts, those of the scripts besides Latin."""

    def __post_init__(self) -> None:
        if not (
            self.symbols.startswith(_SPACE + _DIGIT + _MARK + _RARE_LETTER)
            and self.costs.shape == self.successors.shape == (len(self.costs), len(self.symbols))
            and (self.costs.dtype, self.successors.dtype) == (np.uint8, np.uint16)
            and self.successors.max() < len(self.costs)
        ):
            raise ValueError("the tables do not fit each other")

    def of(self, script: str) -> "LanguageModel":
        return self.others.get(script, self)

    def symbol_number(self, character: str) -> int:
        return self.symbols.index(_symbol(character, self.symbols))

    def symbol_numbers(self, alphabet: Alphabet, script: str = LATIN) -> list[int]:
        """For each class, as `script` writes it; the blank's has no meaning."""
        letters = letters_in(script, alphabet) if alphabet.shared else {}
        return [self.symbol_number(letters.get(c, c)) for c in _SPACE + alphabet.characters]

    def cost(self, word: str) -> float:
        """Its negative log probability, with its end."""
        state, total = START, 0
        for symbol in map(self.symbol_number, word + _SPACE):
            total, state = total + self.costs.item(state, symbol), self.successors.item(state, symbol)
        return total * COST_UNIT


def learn_language(frequencies: Mapping[str, float], most_states: int = _MOST_STATES) -> LanguageModel:
    """From how often each word, with its punctuation, occurs."""
    letters: dict[str, float] = defaultdict(float)
    for word, frequency in frequencies.items():
        for letter in filter(str.isalpha, word.lower()):
            letters[letter] += frequency
    least = _LEAST_LETTER_SHARE * sum(letters.values())
    common = sorted((c for c in letters if letters[c] > least), key=lambda c: -letters[c])[:_MOST_LETTERS]
    symbols = _SPACE + _DIGIT + _MARK + _RARE_LETTER + "".join(sorted(common))

    counts = _count_ngrams(frequencies, symbols)
    # No part of a string is rarer than the string, so the shorter parts of a kept context are kept too.
    ranked = sorted(
        (gram for gram in counts if len(gram) <= _LONGEST_CONTEXT and not gram.endswith(_SPACE)),
        key=lambda gram: (-counts[gram], len(gram), gram),
    )
    contexts = [_SPACE, "", *sorted(ranked[: most_states - 2], key=len)]
    states = {context: number for number, context in enumerate(contexts)}
    probabilities = np.full((len(contexts), len(symbols)), 1 / len(symbols))
    successors = np.full(probabilities.shape, states[""], np.uint16)
    for context in ["", _SPACE, *contexts[2:]]:  # Each after its shorter one.
        state, shorter = states[context], states[context[1:]]
        seen = np.array([counts.get(context + symbol, 0) for symbol in symbols])
        # Witten and Bell: the more kinds of symbol follow a context, the likelier is yet another.
        prior = _PRIOR_WEIGHT * max(int(np.count_nonzero(seen)), 1)
        probabilities[state] = (seen + prior * probabilities[shorter]) / (seen.sum() + prior)
        successors[state] = [
            states.get(context + symbol, fallback)
            for symbol, fallback in zip(symbols, successors[shorter].tolist(), strict=True)
        ]
    costs = np.minimum(-np.log(probabilities) / COST_UNIT, 255).round().astype(np.uint8)
    return LanguageModel(symbols, costs, successors)


def _count_ngrams(frequencies: Mapping[str, float], symbols: str) -> Counter[str]:
    spellings: dict[str, float] = defaultdict(float)
    for word, frequency in frequencies.items():
        spellings["".join(_symbol(c, symbols) for c in word)] += frequency
    counts: Counter[str] = Counter()
    for spelling, frequency in spellings.items():
        padded, weight = _SPACE + spelling + _SPACE, math.ceil(frequency**_DAMPING)
        for end in range(2, len(padded) + 1):
            for start in range(max(end - _LONGEST_CONTEXT - 1, 0), end):
                counts[padded[start:end]] += weight
    return counts


def _symbol(character: str, symbols: str) -> str:
    if character.isalpha():
        small = character.lower()[0]
        # An accent that the text lacks must cost nothing, or French would lose its own to English.
        bare = unicodedata.normalize("NFKD", small)[0]
        return next((c for c in (small, bare) if c.isalpha() and c in symbols), _RARE_LETTER)
    return _SPACE if character.isspace() else _DIGIT if character.isdigit() else _MARK
