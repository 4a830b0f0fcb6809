"""One-to-one matching by intersection over union, on which the IoU and task 4 protocols rest."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ocr_tf.metrics.matching import Match, Matching
from ocr_tf.metrics.overlap import polygon_overlap
from ocr_tf.samples import Region

MIN_IOU = 0.5
DONT_CARE_SHARE = 0.5


def match_iou(
    regions: Sequence[Region],
    detections: Sequence[Region],
    accepts: Callable[[str, str], bool] = lambda truth, reading: True,
) -> Matching:
    """A pair earns credit if `accepts` its two texts, and uses both boxes up either way."""
    overlap = polygon_overlap(regions, detections)
    matching = Matching.begin(regions, detections, overlap, DONT_CARE_SHARE)
    close = (overlap.iou > MIN_IOU) & matching.wanted[:, None] & matching.kept

    def matches(order: Iterable[int]) -> list[Match]:
        free = np.fromiter(order, dtype=int)
        found = []
        for row, region in enumerate(regions):
            if (candidates := free[close[row, free]]).size:
                column = int(candidates[0])
                free = free[free != column]
                credit = float(accepts(region.text, detections[column].text))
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
