"""The page as its own dictionary: of a doubtful word's readings, one that is sure elsewhere is likelier."""

import re
from collections import Counter

import numpy as np

from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.pipeline.tuning import Tuning

_LETTERS_ALONE = re.compile(r"\W*([^\W\d_]{2,})\W*")
"""Numbers and codes differ from their neighbours on purpose, so those say nothing of them."""


def with_page_vocabulary(lines: list[list[DecodedWord]], tuning: Tuning) -> list[list[DecodedWord]]:
    """It knows the page's language, names and terms, which no language model does."""
    words = [word for line in lines for word in line]
    if not any(word.text and word.rivals for word in words):
        return lines
    sure = Counter(_entry(word.text) for word in words if word.confidence > tuning.sure_word)
    del sure[None]

    def reconsidered(word: DecodedWord) -> DecodedWord:
        own = _entry(word.text) if word.confidence > tuning.sure_word else None
        readings = {word.text: word.confidence, **dict(word.rivals)}
        weights = {
            text: confidence * (tuning.repeat_odds if sure[_entry(text)] > (_entry(text) == own) else 1)
            for text, confidence in readings.items()
        }
        text = max(weights, key=weights.__getitem__)
        return _respelt(word, text, sum(readings.values()) * weights[text] / sum(weights.values()))

    return [[reconsidered(word) if word.text and word.rivals else word for word in line] for line in lines]


def _entry(text: str) -> str | None:
    return match[1].casefold() if (match := _LETTERS_ALONE.fullmatch(text)) else None


def _respelt(word: DecodedWord, text: str, confidence: float) -> DecodedWord:
    if len(text) == len(word.text):
        pairs = zip(text, word.text, word.probabilities, strict=True)
        probabilities = [probability if new == old else confidence for new, old, probability in pairs]
        return word._replace(text=text, confidence=confidence, probabilities=probabilities)
    corners = word.quads[0]
    upper, lower = (np.linspace(corners[a], corners[b], len(text) + 1) for a, b in ((0, 1), (3, 2)))
    quads = np.concatenate([[corners], np.stack([upper[:-1], upper[1:], lower[1:], lower[:-1]], axis=1)])
    probabilities = [confidence ** (1 / len(text))] * len(text)
    return word._replace(text=text, confidence=confidence, quads=quads, probabilities=probabilities)
