"""ICDAR task 4: when a reading counts as the true word, end to end and in word spotting."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ocr_tf.metrics.iou import match_iou
from ocr_tf.metrics.matching import Matching
from ocr_tf.samples import Region

_SPECIAL = "!?.:,*\"()[]/'·"
_SPECIAL_TO_SPACE = str.maketrans(dict.fromkeys(_SPECIAL, " "))
# Latin and Greek letters and the hyphen. The gaps in the first range are the signs × and ÷.
_SPOTTABLE = re.compile(r"[-a-zA-Z\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u01bf\u01c4-\u027f\u0386-\u03ff]{3,}")


def match_end_to_end(regions: Sequence[Region], detections: Sequence[Region]) -> Matching:
    return match_iou(regions, detections, _equal_but_for_special_ends)


def match_word_spotting(regions: Sequence[Region], detections: Sequence[Region]) -> Matching:
    cleaned = [
        replace(region, text=word) if (word := spotted_form(region.text)) else replace(region, ignore=True)
        for region in regions
    ]
    return match_iou(cleaned, detections, lambda truth, reading: truth.upper() == reading.upper())


def spotted_form(text: str) -> str | None:
    """`text` as word spotting wants it, or None if it is not a word to be spotted."""
    word = re.sub(r"'[sS]$", "", text).strip("-").translate(_SPECIAL_TO_SPACE).strip()
    return word if _SPOTTABLE.fullmatch(word) else None


def _equal_but_for_special_ends(truth: str, reading: str) -> bool:
    truth = truth.upper()
    starts = (0, 1) if truth.startswith(tuple(_SPECIAL)) else (0,)
    ends = (None, -1) if truth.endswith(tuple(_SPECIAL)) else (None,)
    return any(truth[start:end] == reading.upper() for start in starts for end in ends)
