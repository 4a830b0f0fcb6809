"""Wolf and Jolion's matching of rectangles, with splits and merges: DetEval and ICDAR 2013."""

from collections.abc import Sequence

import numpy as np

from ocr_tf.metrics.matching import Match, Matching, pairs_by_box, pixel_overlap, pixel_rectangles
from ocr_tf.samples import Region

MIN_AREA_RECALL = 0.8
MIN_AREA_PRECISION = 0.4
DONT_CARE_SHARE = 0.4
SPLIT_CREDIT = 0.8


def match_deteval(regions: Sequence[Region], detections: Sequence[Region]) -> Matching:
    return _Passes(regions, detections, deteval=True).run()


def match_icdar2013(regions: Sequence[Region], detections: Sequence[Region]) -> Matching:
    return _Passes(regions, detections, deteval=False).run()


class _Passes:
    """DetEval differs from ICDAR 2013 in that it counts how many boxes touch each box at all."""

    def __init__(self, regions: Sequence[Region], detections: Sequence[Region], deteval: bool) -> None:
        overlap = pixel_overlap(regions, detections)
        self.deteval = deteval
        self.matching = Matching.begin(regions, detections, overlap, DONT_CARE_SHARE)
        self.rows, self.columns = overlap.rows, overlap.columns
        self.recall, self.precision = overlap.of_region, overlap.of_detection
        self.free_regions, self.free_detections = self.matching.wanted.copy(), self.matching.kept.copy()
        self.touching_region = _pair_counts(self.rows, self.matching.kept[self.columns])
        self.touching_detection = _pair_counts(self.columns, self.matching.wanted[self.rows])

    def run(self) -> Matching:
        self._one_to_one()
        self._splits()
        self._merges()
        return self.matching

    def _one_to_one(self) -> None:
        qualifies = (self.recall >= MIN_AREA_RECALL) & (self.precision >= MIN_AREA_PRECISION)
        alone = (_pair_counts(self.rows, qualifies) == 1) & (_pair_counts(self.columns, qualifies) == 1)
        if self.deteval:
            alone &= (self.touching_region == 1) & (self.touching_detection == 1)
        chosen = qualifies & alone & self.free_regions[self.rows] & self.free_detections[self.columns]
        regions, detections = (
            pixel_rectangles(self.matching.regions),
            pixel_rectangles(self.matching.detections),
        )
        for row, column in zip(self.rows[chosen].tolist(), self.columns[chosen].tolist(), strict=True):
            if _centres_are_near(regions[row], detections[column]):
                self._take(Match([row], [column]))

    def _splits(self) -> None:
        chosen = self.free_regions[self.rows] & (self.precision >= MIN_AREA_PRECISION)
        if self.deteval:
            chosen &= self.touching_region >= 2
        for row, pairs in pairs_by_box(self.rows, chosen):
            parts = pairs[self.free_detections[self.columns[pairs]]]
            if self._total(self.recall[parts]) >= MIN_AREA_RECALL:
                credit = 1.0 if self.deteval and len(parts) == 1 else SPLIT_CREDIT
                self._take(Match([row], self.columns[parts].tolist(), credit, credit * len(parts)))

    def _merges(self) -> None:
        chosen = self.free_detections[self.columns] & (self.recall >= MIN_AREA_RECALL)
        if self.deteval:
            chosen &= self.touching_detection >= 2
        for column, pairs in pairs_by_box(self.columns, chosen):
            parts = pairs[self.free_regions[self.rows[pairs]]]
            if self._total(self.precision[parts]) >= MIN_AREA_PRECISION:
                self._take(Match(self.rows[parts].tolist(), [column], recall=len(parts)))

    def _total(self, shares: np.ndarray) -> float:
        return round(float(shares.sum()), 4) if self.deteval else float(shares.sum())

    def _take(self, match: Match) -> None:
        self.free_regions[match.regions] = False
        self.free_detections[match.detections] = False
        self.matching.matches.append(match)


def _pair_counts(boxes: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """For each pair, how many of its box's pairs are `counted`."""
    return np.bincount(boxes, weights=counted)[boxes]


def _centres_are_near(first: np.ndarray, second: np.ndarray) -> bool:
    distance = np.hypot(*(first.mean(axis=0) - second.mean(axis=0)))
    return bool(2 * distance < np.hypot(*(first[1] - first[0])) + np.hypot(*(second[1] - second[0])))
