"""Chargrid-OCR's word recognition rate (Reisswig et al., 2019)."""

from collections.abc import Sequence

import numpy as np

from ocr_tf.metrics.iou import DONT_CARE_SHARE
from ocr_tf.metrics.matching import Match, Matching, polygon_overlap
from ocr_tf.samples import Region


def match_identical_words(regions: Sequence[Region], detections: Sequence[Region]) -> Matching:
    """Identical strings match if they overlap at all; the closest pairs go first."""
    overlap = polygon_overlap(regions, detections)
    matching = Matching.begin(regions, detections, overlap, DONT_CARE_SHARE)
    free_regions, free_detections = matching.wanted.copy(), matching.kept.copy()
    iou = overlap.iou
    for row, column in sorted(np.argwhere(iou > 0).tolist(), key=lambda pair: -iou[pair[0], pair[1]]):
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
