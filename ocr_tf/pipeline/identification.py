"""Telling which script each strip is written in."""

from typing import NamedTuple

import numpy as np

from ocr_tf.pipeline.lines import Strip
from ocr_tf.pipeline.recognition import Recognizer
from ocr_tf.scripts import CHINESE, LATIN, SYMBOLS, UNREAD

_WEIGHTS = np.array([2.5 if script == CHINESE else 1.0 for script in SYMBOLS])
"""A Chinese character tells as much as a few letters."""
_KANA_SHARE = 0.15
"""Japanese has at least this much kana among its Chinese characters."""


class Verdict(NamedTuple):
    script: str
    """Latin only if no other is seen, since the others' models read Latin words too."""
    letters: float
    """How many of that script were seen, doubtful ones counting in part."""
    share: float
    """Of all letters. Latin ones do not count against a script that is plainly there."""


class ScriptIdentifier:
    """A small recognizer that reads, for each letter, its script's symbol."""

    def __init__(self, recognizer: Recognizer) -> None:
        self._recognizer = recognizer
        self._classes = recognizer.alphabet.encode("".join(SYMBOLS.values()))

    def count_letters(
        self, image: np.ndarray, strips: list[Strip], margins: bool = True
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each strip: its frames' places along it, and the letters of each script at each frame."""
        recognizer = self._recognizer
        boxes, quads = recognizer._windows(strips, recognizer.tuning.margins * margins)
        found = {}
        for number, log_probs in recognizer.log_probs(image, quads):
            edges = np.linspace(boxes[number, 0], boxes[number, 2], len(log_probs) + 1)
            found[number] = (edges[1:] + edges[:-1]) / 2, np.exp(log_probs[:, self._classes]) * _WEIGHTS
        return [found[number] for number in range(len(strips))]


def verdict(letters: np.ndarray, plain: float) -> Verdict:
    """From [frames, scripts]. `plain` letters of a script, each near certain, show that it is there."""
    counts = dict(zip(SYMBOLS, letters.sum(0).tolist(), strict=True))
    certain = dict(zip(SYMBOLS, (letters * (letters > 0.9 * _WEIGHTS)).sum(0).tolist(), strict=True))
    if certain[UNREAD] > max(_KANA_SHARE * counts[CHINESE] / _WEIGHTS.max(), 1.5):
        counts[UNREAD], counts[CHINESE] = counts[UNREAD] + counts[CHINESE], 0
    latin = counts.pop(LATIN)
    script = max(counts, key=counts.__getitem__)
    total = sum(counts.values()) + (0 if certain[script] >= plain else latin) + 1e-6
    if certain[script] < plain and latin > counts[script]:
        return Verdict(LATIN, latin, latin / total)
    return Verdict(script, counts[script], counts[script] / total)
