"""What the box protocols share: how far one image's boxes overlap, and which of them match."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from ocr_tf.samples import Region

_INTERSECTIONS_AT_ONCE = 10_000


@dataclass(frozen=True)
class Overlap:
    """The pairs of a region and a detection that share any area, by region and then by detection.

    All pairs would take the square of the boxes' number.
    """

    rows: np.ndarray
    columns: np.ndarray
    """Each pair's region and detection, by their places in their lists."""
    shared: np.ndarray
    region_areas: np.ndarray
    detection_areas: np.ndarray

    @property
    def iou(self) -> np.ndarray:
        return self.shared / (self.region_areas + self.detection_areas - self.shared)

    @property
    def of_region(self) -> np.ndarray:
        return self.shared / self.region_areas

    @property
    def of_detection(self) -> np.ndarray:
        return self.shared / self.detection_areas


def polygon_overlap(regions: Sequence[Region], detections: Sequence[Region]) -> Overlap:
    return shape_overlap(_polygons(regions), _polygons(detections))


def convex_hulls(regions: Sequence[Region]) -> np.ndarray:
    return shapely.convex_hull(shapely.polygons(_quads(regions)))


def shape_overlap(first: np.ndarray, second: np.ndarray) -> Overlap:
    rows, columns = shapely.STRtree(second).query(first)
    shared = np.zeros(len(rows))
    for start in range(0, len(rows), _INTERSECTIONS_AT_ONCE):
        part = slice(start, start + _INTERSECTIONS_AT_ONCE)
        shared[part] = shapely.area(shapely.intersection(first[rows[part]], second[columns[part]]))
    return _overlap(rows, columns, shared, shapely.area(first), shapely.area(second))


def pixel_overlap(regions: Sequence[Region], detections: Sequence[Region]) -> Overlap:
    """The overlap of upright bounding rectangles that include their last row and column of pixels."""
    first, second = pixel_rectangles(regions), pixel_rectangles(detections)
    shapes, other_shapes = (shapely.box(*boxes.reshape(-1, 4).T) for boxes in (first, second))
    rows, columns = shapely.STRtree(other_shapes).query(shapes)
    sides = np.minimum(first[rows, 1], second[columns, 1]) - np.maximum(first[rows, 0], second[columns, 0])
    areas = [(boxes[:, 1] - boxes[:, 0]).prod(axis=1) for boxes in (first, second)]
    return _overlap(rows, columns, sides.prod(axis=1), *areas)


def _overlap(
    rows: np.ndarray, columns: np.ndarray, shared: np.ndarray, areas: np.ndarray, other_areas: np.ndarray
) -> Overlap:
    order = np.lexsort((columns, rows))
    order = order[(np.minimum(shared, np.minimum(areas[rows], other_areas[columns])) > 0)[order]]
    rows, columns = rows[order], columns[order]
    return Overlap(rows, columns, shared[order], areas[rows], other_areas[columns])


def pairs_by_box(boxes: np.ndarray, chosen: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each box in turn with the places of its `chosen` pairs. `boxes` is an Overlap's rows or columns."""
    pairs = np.flatnonzero(chosen)
    pairs = pairs[np.argsort(boxes[pairs], kind="stable")]
    found, starts = np.unique(boxes[pairs], return_index=True)
    return zip(found.tolist(), np.split(pairs, starts)[1:], strict=True)


def pixel_rectangles(regions: Sequence[Region]) -> np.ndarray:
    """`[regions, 2, 2]`: the top left pixel, and the point just past the bottom right one."""
    quads = _quads(regions)
    return np.stack([quads.min(axis=1), quads.max(axis=1) + 1], axis=1)


def _quads(regions: Sequence[Region]) -> np.ndarray:
    return np.array([region.quad for region in regions], dtype=float).reshape(len(regions), 4, 2)


def _polygons(regions: Sequence[Region]) -> np.ndarray:
    polygons = shapely.polygons(_quads(regions))
    # A quadrilateral whose sides cross counts as its two triangles.
    crossed = ~shapely.is_valid(polygons)
    polygons[crossed] = shapely.make_valid(polygons[crossed])
    return polygons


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
        kept = np.ones(len(detections), dtype=bool)
        kept[overlap.columns[~wanted[overlap.rows] & (overlap.of_detection > dont_care_share)]] = False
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
