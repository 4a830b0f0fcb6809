"""Scores of words that ask little of their boxes: word F1, and Chargrid-OCR's word recognition rate."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import shapely

from ocr_tf.metrics.iou import DONT_CARE_SHARE
from ocr_tf.metrics.matching import (
    Match,
    Matching,
    convex_hulls,
    pairs_by_box,
    polygon_overlap,
    shape_overlap,
)
from ocr_tf.samples import Region

_TYPOGRAPHY = str.maketrans("“”„«»‘’‚`–—⸗¬", '"""""\'\'\'\'----')
_CENTRE_SLACK = 2
"""In pixels."""

Fold = Callable[[str], str]
"""Normalises a word before it is compared. A word that folds to nothing is not counted."""


def plain(text: str) -> str:
    """Without the differences that transcribers do not agree on."""
    text = " ".join(unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).replace("''", '"').split())
    return re.sub(" ?([\u4e00-\u9fff]) ?", r"\1", text)


def bare(word: str) -> str:
    """Without case and outer punctuation."""
    return re.sub(r"^[\W_]+|[\W_]+$", "", plain(word)).casefold()


def match_words_by_centre(
    regions: Sequence[Region], detections: Sequence[Region], fold: Fold = bare
) -> Matching:
    """For word F1: a word is right if it equals a true one, both folded, and has its centre in its box."""
    regions = _word_by_word(regions, fold)
    detections = _word_by_word([replace(detection, ignore=False) for detection in detections], fold)
    boxes, read_boxes = convex_hulls(regions), convex_hulls(detections)
    matching = Matching.begin(regions, detections, shape_overlap(boxes, read_boxes), DONT_CARE_SHARE)
    columns, rows = shapely.STRtree(boxes).query(shapely.centroid(read_boxes), "dwithin", _CENTRE_SLACK)
    unfound = {row: fold(regions[row].text) for row in np.flatnonzero(matching.wanted).tolist()}
    for column, pairs in pairs_by_box(columns, matching.kept[columns]):
        word = fold(detections[column].text)
        if equal := [row for row in rows[pairs].tolist() if unfound.get(row) == word]:
            del unfound[min(equal)]
            matching.matches.append(Match([min(equal)], [column]))
    return matching


def _word_by_word(regions: Sequence[Region], fold: Fold) -> list[Region]:
    """Each word of a phrase gets the phrase's box."""
    return [
        replace(r, text=word)
        for r in regions
        for word in ([r.text] if r.ignore else filter(fold, r.text.split()))
    ]


def match_identical_words(regions: Sequence[Region], detections: Sequence[Region]) -> Matching:
    """Identical strings match if they overlap at all, the closest pairs first (Reisswig et al., 2019)."""
    overlap = polygon_overlap(regions, detections)
    matching = Matching.begin(regions, detections, overlap, DONT_CARE_SHARE)
    free_regions, free_detections = matching.wanted.copy(), matching.kept.copy()
    closest = np.argsort(-overlap.iou, kind="stable")
    for row, column in zip(overlap.rows[closest].tolist(), overlap.columns[closest].tolist(), strict=True):
        if free_regions[row] and free_detections[column] and regions[row].text == detections[column].text:
            free_regions[row] = free_detections[column] = False
            matching.matches.append(Match([row], [column]))
    return matching


def word_recognition_rate(matchings: Sequence[Matching]) -> float:
    """Matched over matched, false and missed words on each page, weighted by the page's true words."""
    weighted, total = 0.0, 0
    for matching in matchings:
        if words := int(matching.wanted.sum()):
            matched = len(matching.matches)
            weighted += words * matched / (words + int(matching.kept.sum()) - matched)
            total += words
    return weighted / total if total else 0.0
