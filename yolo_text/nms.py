"""Non-maximum suppression of rotated boxes."""

import numpy as np
import shapely


def suppress(quads: np.ndarray, scores: np.ndarray, max_overlap: float) -> np.ndarray:
    """The indices of the boxes to keep, in their given order.

    Overlap is the share of the smaller box that the other covers, so that a fragment inside a word goes too.
    A spatial index finds the pairs that touch, which keeps a dense page near-linear.
    """
    polygons = shapely.convex_hull(shapely.polygons(quads))
    winner, loser = shapely.STRtree(polygons).query(polygons)
    rank = np.argsort(np.argsort(-scores, kind="stable"))
    ordered = rank[winner] < rank[loser]
    winner, loser = winner[ordered], loser[ordered]
    areas = shapely.area(polygons)
    shared = shapely.area(shapely.intersection(polygons[winner], polygons[loser]))
    clashing = np.flatnonzero(shared > max_overlap * np.minimum(areas[winner], areas[loser]))

    kept = np.ones(len(quads), bool)
    for pair in clashing[np.argsort(rank[winner[clashing]])]:
        if kept[winner[pair]]:
            kept[loser[pair]] = False
    return np.flatnonzero(kept)
