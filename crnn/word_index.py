"""Finding the nearest words of a long list without measuring the distance to each."""

from collections.abc import Sequence

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein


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
