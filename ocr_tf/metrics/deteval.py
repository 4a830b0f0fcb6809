"""Wolf and Jolion's matching of rectangles, with splits and merges: DetEval and ICDAR 2013."""

from collections.abc import Sequence

import numpy as np

from ocr_tf.metrics.matching import Match, Matching, pixel_overlap, pixel_rectangles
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
        self.recall, self.precision = overlap.of_region, overlap.of_detection
        self.free_regions, self.free_detections = self.matching.wanted.copy(), self.matching.kept.copy()
        self.touching_region = (overlap.shared[:, self.matching.kept] > 0).sum(axis=1)
        self.touching_detection = (overlap.shared[self.matching.wanted] > 0).sum(axis=0)

    def run(self) -> Matching:
        self._one_to_one()
        self._splits()
        self._merges()
        return self.matching

    def _one_to_one(self) -> None:
        qualifies = (self.recall >= MIN_AREA_RECALL) & (self.precision >= MIN_AREA_PRECISION)
        alone = (qualifies.sum(axis=1) == 1)[:, None] & (qualifies.sum(axis=0) == 1)
        if self.deteval:
            alone &= (self.touching_region == 1)[:, None] & (self.touching_detection == 1)
        regions, detections = (
            pixel_rectangles(self.matching.regions),
            pixel_rectangles(self.matching.detections),
        )
        for row, column in np.argwhere(qualifies & alone & self.free_regions[:, None] & self.free_detections):
            if _centres_are_near(regions[row], detections[column]):
                self._take(Match([row], [column]))

    def _splits(self) -> None:
        for row in np.flatnonzero(self.free_regions).tolist():
            if self.deteval and self.touching_region[row] < 2:
                continue
            parts = np.flatnonzero(self.free_detections & (self.precision[row] >= MIN_AREA_PRECISION))
            if self._total(self.recall[row, parts]) >= MIN_AREA_RECALL:
                credit = 1.0 if self.deteval and len(parts) == 1 else SPLIT_CREDIT
                self._take(Match([row], parts.tolist(), credit, credit * len(parts)))

    def _merges(self) -> None:
        for column in np.flatnonzero(self.free_detections).tolist():
            if self.deteval and self.touching_detection[column] < 2:
                continue
            parts = np.flatnonzero(self.free_regions & (self.recall[:, column] >= MIN_AREA_RECALL))
            if self._total(self.precision[parts, column]) >= MIN_AREA_PRECISION:
                self._take(Match(parts.tolist(), [column], recall=len(parts)))

    def _total(self, shares: np.ndarray) -> float:
        return round(float(shares.sum()), 4) if self.deteval else float(shares.sum())

    def _take(self, match: Match) -> None:
        self.free_regions[match.regions] = False
        self.free_detections[match.detections] = False
        self.matching.matches.append(match)


def _centres_are_near(first: np.ndarray, second: np.ndarray) -> bool:
    distance = np.hypot(*(first.mean(axis=0) - second.mean(axis=0)))
    return bool(2 * distance < np.hypot(*(first[1] - first[0])) + np.hypot(*(second[1] - second[0])))
