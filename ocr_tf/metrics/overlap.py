"""How much each true region and each detection have in common."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ocr_tf.samples import Region


@dataclass(frozen=True)
class Overlap:
    """Areas, shaped so that they broadcast to `[regions, detections]`."""

    shared: np.ndarray
    region_areas: np.ndarray
    detection_areas: np.ndarray

    @property
    def iou(self) -> np.ndarray:
        return _share(self.shared, self.region_areas + self.detection_areas - self.shared)

    @property
    def of_region(self) -> np.ndarray:
        return _share(self.shared, self.region_areas)

    @property
    def of_detection(self) -> np.ndarray:
        return _share(self.shared, self.detection_areas)


def polygon_overlap(regions: Sequence[Region], detections: Sequence[Region]) -> Overlap:
    first, second = _polygons(regions), _polygons(detections)
    rows, columns = shapely.STRtree(second).query(first)
    shared = np.zeros((len(first), len(second)))
    shared[rows, columns] = shapely.area(shapely.intersection(first[rows], second[columns]))
    return Overlap(shared, shapely.area(first)[:, None], shapely.area(second)[None])


def pixel_overlap(regions: Sequence[Region], detections: Sequence[Region]) -> Overlap:
    """The overlap of upright bounding rectangles that include their last row and column of pixels."""
    first, second = pixel_rectangles(regions)[:, None], pixel_rectangles(detections)[None]
    sides = np.minimum(first[..., 1, :], second[..., 1, :]) - np.maximum(first[..., 0, :], second[..., 0, :])
    areas = [(boxes[..., 1, :] - boxes[..., 0, :]).prod(axis=-1) for boxes in (first, second)]
    return Overlap(sides.clip(min=0).prod(axis=-1), *areas)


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


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0)
