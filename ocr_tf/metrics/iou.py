"""One-to-one matching by intersection over union: of boxes alone, and with their text in ICDAR task 4."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ocr_tf.metrics.matching import Match, Matching, pairs_by_box, polygon_overlap
from ocr_tf.samples import Region

MIN_IOU = 0.5
DONT_CARE_SHARE = 0.5

_SPECIAL = "!?.:,*\"()[]/'·"
_SPECIAL_TO_SPACE = str.maketrans(dict.fromkeys(_SPECIAL, " "))
# Latin and Greek letters and the hyphen. The gaps in the first range are the signs × and ÷.
_SPOTTABLE = re.compile(r"[-a-zA-Z\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u01bf\u01c4-\u027f\u0386-\u03ff]{3,}")


def match_iou(
    regions: Sequence[Region],
    detections: Sequence[Region],
    accepts: Callable[[str, str], bool] = lambda truth, reading: True,
) -> Matching:
    """A pair earns credit if `accepts` its two texts, and uses both boxes up either way."""
    overlap = polygon_overlap(regions, detections)
    matching = Matching.begin(regions, detections, overlap, DONT_CARE_SHARE)
    close = (overlap.iou > MIN_IOU) & matching.wanted[overlap.rows] & matching.kept[overlap.columns]

    def matches(order: Iterable[int]) -> list[Match]:
        free = {column: place for place, column in enumerate(order)}
        found = []
        for row, pairs in pairs_by_box(overlap.rows, close):
            if candidates := [column for column in overlap.columns[pairs].tolist() if column in free]:
                column = min(candidates, key=free.__getitem__)
                del free[column]
                credit = float(accepts(regions[row].text, detections[column].text))
                found.append(Match([row], [column], credit, credit))
        return found

    matching.matches = matches(range(len(detections)))
    confidences = [detection.confidence for detection in detections if detection.confidence is not None]
    if len(confidences) == len(detections):
        # Of two boxes on one word, the more confident is the right one in a ranking.
        order = sorted(np.flatnonzero(matching.kept).tolist(), key=lambda column: -confidences[column])
        right = {match.detections[0] for match in matches(order) if match.precision}
        matching.ranking = [(confidences[column], column in right) for column in order]
    return matching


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
