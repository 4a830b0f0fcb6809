"""Scores of words that ask little of their boxes: word F1, and Chargrid-OCR's word recognition rate."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ocr_tf.metrics.iou import DONT_CARE_SHARE
from ocr_tf.metrics.matching import Match, Matching, convex_hulls, polygon_overlap, shape_overlap
from ocr_tf.samples import Region

_TYPOGRAPHY = str.maketrans("“”„«»‘’‚`–—⸗¬", '"""""\'\'\'\'----')
_CENTRE_SLACK = 2
"""In pixels."""


def plain(text: str) -> str:
    """Without the differences that transcribers do not agree on."""
    text = " ".join(unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).replace("''", '"').split())
    return re.sub(" ?([\u4e00-\u9fff]) ?", r"\1", text)


def bare(word: str) -> str:
    """Without case and outer punctuation."""
    return re.sub(r"^[\W_]+|[\W_]+$", "", plain(word)).casefold()


def match_words_by_centre(regions: Sequence[Region], detections: Sequence[Region]) -> Matching:
    """For word F1: a word is right if it equals a true one, both bare, and has its centre in its box."""
    regions = _word_by_word(regions)
    detections = _word_by_word([replace(detection, ignore=False) for detection in detections])
    boxes, read_boxes = convex_hulls(regions), convex_hulls(detections)
    matching = Matching.begin(regions, detections, shape_overlap(boxes, read_boxes), DONT_CARE_SHARE)
    unfound = defaultdict(list)
    for row in np.flatnonzero(matching.wanted).tolist():
        unfound[bare(regions[row].text)].append(row)
    for column in np.flatnonzero(matching.kept).tolist():
        rows = unfound[bare(detections[column].text)]
        near = shapely.distance(boxes[rows], read_boxes[column].centroid) <= _CENTRE_SLACK
        if near.any():
            matching.matches.append(Match([rows.pop(near.argmax())], [column]))
    return matching


def _word_by_word(regions: Sequence[Region]) -> list[Region]:
    """Each word of a phrase gets the phrase's box."""
    return [
        replace(r, text=word)
        for r in regions
        for word in ([r.text] if r.ignore else filter(bare, r.text.split()))
    ]


def match_identical_words(regions: Sequence[Region], detections: Sequence[Region]) -> Matching:
    """Identical strings match if they overlap at all, the closest pairs first (Reisswig et al., 2019)."""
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
