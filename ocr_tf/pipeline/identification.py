"""Telling which script each strip is written in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crnn.scripts import ALIKE_SCRIPTS, CYRILLIC, GREEK
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.pipeline.lines import Strip
from ocr_tf.pipeline.recognition import Recognizer
from ocr_tf.pipeline.tuning import Tuning
from ocr_tf.scripts import CHINESE, LATIN, SYMBOLS, UNREAD, letter_weight

_KANA_SHARE = 0.15
"""Japanese has at least this much kana for its Chinese characters."""
_CERTAIN = 0.9


class Verdict(NamedTuple):
    script: str
    """Latin stands for Cyrillic and Greek too. Another wins if it is there, as its model reads ASCII."""
    certain: float
    """Its letters that are beyond doubt. A smudge has many letters of some script, but no certain ones."""
    is_sure: bool
    is_japanese: bool
    """Chinese characters stand among letters that no model reads."""
    is_latin: bool
    """No letter is certainly Cyrillic or Greek."""


class Letters(NamedTuple):
    """What the identifier sees along a strip."""

    places: np.ndarray
    """Of each frame, on the strip's first axis."""
    probabilities: np.ndarray
    """[frames, scripts] of a letter of each script."""

    def verdict(self, tuning: Tuning) -> Verdict:
        seen = self.probabilities
        counts, certain = (
            dict(zip(SYMBOLS, each.sum(0).tolist(), strict=True)) for each in (seen, seen > _CERTAIN)
        )
        has_kana = certain[UNREAD] > max(_KANA_SHARE * counts[CHINESE], 1)
        is_japanese = has_kana and certain[CHINESE] > 1
        is_latin = not (certain[CYRILLIC] or certain[GREEK])
        for each in (counts, certain):
            each[LATIN] += each.pop(CYRILLIC) + each.pop(GREEK)
            if has_kana:
                each[UNREAD], each[CHINESE] = each[UNREAD] + each[CHINESE], 0
            each[CHINESE] *= letter_weight(CHINESE)
        others = {script: count for script, count in counts.items() if script != LATIN}
        script = max(others, key=others.__getitem__)
        rivals = others if certain[script] >= tuning.plain_letters else counts
        script = max(rivals, key=rivals.__getitem__)
        is_sure = certain[script] >= tuning.least_letters and (
            counts[script] > tuning.sure_script * sum(rivals.values())
        )
        return Verdict(script, certain[script], is_sure, is_japanese, is_latin)

    def are_european(self, start: float, end: float) -> bool:
        """Whether that part of the strip holds Latin, Cyrillic or Greek letters, or none."""
        counts = self.probabilities[(start < self.places) & (self.places < end)].sum(0)
        return bool(counts.sum() < 2 * counts[[script in ALIKE_SCRIPTS for script in SYMBOLS]].sum() + 0.5)

    @classmethod
    def joined(cls, strips: Sequence["Letters"]) -> "Letters":
        return cls(*map(np.concatenate, zip(*strips, strict=True)))


def identify(
    identifier: Recognizer, image: Pyramid, strips: list[Strip], margins: bool = True
) -> list[Letters]:
    """`identifier` is a small recognizer that reads, for each letter, its script's symbol."""
    classes, found = identifier.alphabet.encode("".join(SYMBOLS.values())), {}
    boxes, quads = identifier.windows(strips, identifier.tuning.margins * margins)
    for number, log_probs in identifier.log_probs(image, quads):
        places = np.linspace(boxes[number, 0], boxes[number, 2], 2 * len(log_probs) + 1)[1::2]
        found[number] = Letters(places, np.exp(log_probs[:, classes]))
    return [found[number] for number in range(len(strips))]
