"""What a protocol makes of one image's boxes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ocr_tf.metrics.overlap import Overlap
from ocr_tf.samples import Region


@dataclass(frozen=True)
class Match:
    """Regions and detections that belong together, by their places in the Matching's lists."""

    regions: Sequence[int]
    detections: Sequence[int]
    recall: float = 1.0
    precision: float = 1.0
    """The credit. A box in the right place with the wrong text has none."""


@dataclass
class Matching:
    regions: Sequence[Region]
    detections: Sequence[Region]
    wanted: np.ndarray
    """For each region, False if it is don't-care."""
    kept: np.ndarray
    """For each detection, False if it lies in a don't-care region."""
    matches: list[Match] = field(default_factory=list)
    ranking: list[tuple[float, bool]] | None = None
    """Each kept detection's confidence and whether it is right, if the protocol and the results allow it."""

    @classmethod
    def begin(
        cls, regions: Sequence[Region], detections: Sequence[Region], overlap: Overlap, dont_care_share: float
    ) -> "Matching":
        """No matches yet. A detection with more than `dont_care_share` in one such region is dropped."""
        wanted = np.array([not region.ignore for region in regions], dtype=bool)
        kept = ~(overlap.of_detection[~wanted] > dont_care_share).any(axis=0)
        return cls(regions, detections, wanted, kept)

    @property
    def recall_credit(self) -> float:
        return sum(match.recall for match in self.matches)

    @property
    def precision_credit(self) -> float:
        return sum(match.precision for match in self.matches)

    @property
    def lost_credit(self) -> float:
        return float(self.wanted.sum() - self.recall_credit + self.kept.sum() - self.precision_credit)
