"""Correcting a recognizer's readings with a list of words."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Literal, get_args

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from crnn.alphabet import BLANK, Alphabet

__all__ = ["Lexicon", "Method"]

Method = Literal["ctc", "nearest"]

_CANDIDATES = 20
_MAX_EDITS = 3
_ONE_WORD_MARGIN = 16.0
_DICTIONARY_SIZE = 10_000
_PARTS = re.compile(r"([\W_]*+)((?:.*[^\W_])?)(.*)", re.DOTALL)


class Lexicon:
    """Words to expect. Look-ups disregard case, outer punctuation and a final 's; threads may share one.

    `nearest` always takes the entry at the least edit distance. `ctc` takes whichever near entry the network
    finds likeliest, unless its own reading is likelier by more than `margin` (a natural logarithm).
    """

    def __init__(self, words: Iterable[str], method: Method = "ctc", *, margin: float | None = None) -> None:
        if isinstance(words, str):
            raise TypeError("words must be a list of words, not one string")
        if method not in get_args(Method):
            raise ValueError(f"unknown lexicon method {method!r}; choose from {', '.join(get_args(Method))}")
        self._method = method
        self._entries: dict[str, str] = {}
        for word in unicodedata.normalize("NFC", " ".join(words)).split():
            if core := word if word.isalnum() else _split(word)[1]:
                self._entries.setdefault(core.casefold(), core)
        self._index = WordIndex(list(self._entries))
        self._shortest = min(map(len, self._entries), default=0)
        self._has_numbers = any(not _has_letters(key) for key in self._entries)
        # The longer the list, the less likely each entry is beforehand, and the better it has to fit.
        self._margin = _ONE_WORD_MARGIN - math.log(len(self) or 1) if margin is None else margin

    def __len__(self) -> int:
        return len(self._entries)

    def __contains__(self, text: str) -> bool:
        return _split(text)[1].casefold() in self._entries

    @property
    def is_dictionary(self) -> bool:
        """Whether it is so long that it lists a language's words, not a text's, and so lacks names."""
        return len(self) > _DICTIONARY_SIZE

    def correct(self, text: str, log_probs: np.ndarray, alphabet: Alphabet) -> str:
        """`text`, or the entry that should replace it. `log_probs` is `[frames, classes]` for this word."""
        before, core, after = _split(text)
        if not core or not self._entries or core.casefold() in self._entries:
            return text
        if self._method == "nearest":
            return before + self._nearest(core, count=1, max_distance=None)[0] + after
        # A list without numbers or short words says nothing about them.
        if len(core) < self._shortest or not (self._has_numbers or _has_letters(core)):
            return text
        words = self._nearest(core, _CANDIDATES, max_distance=min(len(core) // 2 + 1, _MAX_EDITS))
        # What looks like punctuation may be a misread letter, as in "!dea".
        forms = (form for word in words for form in (before + word + after, word + after, before + word))
        return self._likeliest(text, list(dict.fromkeys(forms)), log_probs, alphabet)

    def _nearest(self, reading: str, count: int, max_distance: int | None) -> list[str]:
        """Up to `count` entries, nearest first, in the case of `reading`."""
        keys = self._index.nearest(reading.casefold(), count, max_distance)
        return [_in_case_of(reading, self._entries[key]) for key in keys]

    def _likeliest(self, text: str, candidates: list[str], log_probs: np.ndarray, alphabet: Alphabet) -> str:
        candidates = [candidate for candidate in candidates if candidate in alphabet]
        if not candidates or text not in alphabet:
            return text
        capitals = alphabet.upper_case_classes()
        caseless = np.zeros(log_probs.shape)
        np.add.at(caseless.T, capitals, np.exp(log_probs.T, dtype=float))
        spellings = [capitals[alphabet.encode(spelling)].tolist() for spelling in (text, *candidates)]
        own, *others = ctc_likelihoods(caseless, spellings)
        best = int(np.argmax(others))
        return candidates[best] if others[best] > own * math.exp(-self._margin) else text


def _split(text: str) -> tuple[str, str, str]:
    """What comes before the word, the word, and what comes after it."""
    match = _PARTS.fullmatch(text)
    assert match
    before, core, after = match.groups()
    if core.endswith(("'s", "'S", "’s", "’S")):
        return before, core[:-2], core[-2:] + after
    return before, core, after


def _has_letters(text: str) -> bool:
    return any(character.isalpha() for character in text)


def _in_case_of(reading: str, entry: str) -> str:
    """Lists are often all in capitals or all in small letters, so only a mixed-case entry keeps its own."""
    if sum(map(str.isupper, reading)) > max(1, sum(map(str.islower, reading))) or reading.isupper():
        return entry.upper()
    if not (entry.isupper() or entry.islower()):
        return entry
    return entry.capitalize() if reading[0].isupper() else entry.lower()


class WordIndex:
    def __init__(self, words: Sequence[str]) -> None:
        """No word may be empty."""
        self._words = np.array(words, dtype=object)
        self._lengths, self._character_sets = _signatures(words)

    def nearest(self, word: str, count: int, max_distance: int | None = None) -> list[str]:
        """Up to `count` words, the least edit distance first."""
        (length,), (characters,) = _signatures([word])
        # Each character that one word has and the other lacks costs an edit, as does each step in length.
        lacking = np.bitwise_count(characters & ~self._character_sets)
        surplus = np.bitwise_count(self._character_sets & ~characters)
        at_least = np.maximum(np.maximum(lacking, surplus), np.abs(self._lengths - length))

        found: list[tuple[int, str]] = []
        for bound in range(at_least.max(initial=0) + 1):
            if max_distance is not None and bound > max_distance:
                break
            words = self._words[at_least == bound].tolist()
            near = process.extract(
                word, words, scorer=Levenshtein.distance, limit=count, score_cutoff=max_distance
            )
            found += [(int(distance), entry) for entry, distance, _ in near]
            found = sorted(found, key=lambda pair: pair[0])[:count]
            if len(found) == count:
                max_distance = found[-1][0] - 1
        return [entry for _, entry in found]


def _signatures(words: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Each word's length, and its characters as bits. Characters that share a bit only loosen the bound."""
    lengths = np.array([len(word) for word in words], dtype=np.int32)
    codes = np.frombuffer("".join(words).encode("utf-32-le"), dtype="<u4")
    return lengths, np.bitwise_or.reduceat(np.uint32(1) << codes % 32, lengths.cumsum() - lengths)


def ctc_likelihoods(probabilities: np.ndarray, spellings: Sequence[Sequence[int]]) -> np.ndarray:
    """The probability of each list of classes, summed over its alignments with `[frames, classes]`.

    This is the CTC forward pass, run on all spellings at once.
    """
    lengths = np.array([len(spelling) for spelling in spellings])
    states = np.full((len(spellings), 2 * lengths.max() + 1), BLANK)
    for row, spelling in zip(states, spellings, strict=True):
        row[1 : 2 * len(spelling) : 2] = spelling
    may_skip_blank = states[:, 2:] != states[:, :-2]

    forward = np.zeros(states.shape)
    forward[:, 0] = 1
    for frame in probabilities:
        reached = forward.copy()
        reached[:, 1:] += forward[:, :-1]
        reached[:, 2:] += forward[:, :-2] * may_skip_blank
        forward = reached * frame[states]

    rows = np.arange(len(spellings))
    return forward[rows, 2 * lengths] + np.where(lengths > 0, forward[rows, 2 * lengths - 1], 0)
