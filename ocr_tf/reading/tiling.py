"""Running a network over an image of any size in bounded memory."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from ocr_tf.reading.engines import Network
from ocr_tf.reading.scaling import Scaled
from yolo_text.grid import SIZE_MULTIPLE

_TILE_ASPECT = 1.655
"""Tiles are wide, as lines are, so that few words meet a seam."""
_HALO = 64
"""What a tile sees of its neighbours, so that the cells at its edge still have context."""


def predict_cells(
    network: Network,
    image: Scaled,
    stride: tuple[int, int],
    tile_pixels: int,
    wanted: Callable[[np.ndarray], np.ndarray],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, column and channels of every `wanted` cell in the whole image's grid.

    Tiles are joined as cells, before decoding, so no word is cut or doubled.
    """
    height, width = (side + -side % SIZE_MULTIPLE for side in (image.height, image.width))
    across = _spans(width, round(_TILE_ASPECT * math.sqrt(tile_pixels)))
    down, edge, found = _spans(height, tile_pixels * len(across) // width), image.edge_colour(), []
    for (top, bottom), (left, right) in itertools.product(down, across):
        y, x = max(top - _HALO, 0), max(left - _HALO, 0)
        seen = image.part(x, y, right + _HALO, bottom + _HALO)
        tile = np.empty(
            (min(bottom + _HALO, height) - y, min(right + _HALO, width) - x, seen.shape[2]), np.float32
        )
        tile[: len(seen), : seen.shape[1]] = seen
        tile[len(seen) :], tile[:, seen.shape[1] :] = edge, edge
        own_rows = _cells(top - y, min(bottom, image.height) - y, stride[0])
        cells = network(tile[None])[0, own_rows, _cells(left - x, min(right, image.width) - x, stride[1])]
        rows, columns = np.nonzero(wanted(cells))
        found.append((rows + top // stride[0], columns + left // stride[1], cells[rows, columns]))
        del seen, tile, cells  # Or two tiles would be held at once.
    rows, columns, cells = map(np.concatenate, zip(*found, strict=True))
    return rows, columns, cells


def _spans(length: int, longest: int) -> list[tuple[int, int]]:
    steps = np.linspace(0, length // SIZE_MULTIPLE, math.ceil(length / longest) + 1).round().astype(int)
    return list(itertools.pairwise((steps * SIZE_MULTIPLE).tolist()))


def _cells(start: int, stop: int, stride: int) -> slice:
    return slice(start // stride, math.ceil(stop / stride))
