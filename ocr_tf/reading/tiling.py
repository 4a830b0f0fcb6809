"""Running the detector over an image of any size in bounded memory."""

import itertools
import math

import numpy as np

from ocr_tf.reading.engines import Network
from yolo_text import grid

_TILE_PIXELS = 600_000
"""The network needs about 40 bytes for each, and a tile this small costs little more time than a whole page."""
_TILE_WIDTH = 1280
_HALO = 64
"""What a tile sees of its neighbours, so that the cells at its edge still have context."""


def predict_cells(network: Network, image: np.ndarray) -> np.ndarray:
    """The whole image's grid. Tiles are joined as cells, before decoding, so no word is cut or doubled."""
    edge = np.median(np.concatenate([image[-1], image[:, -1]]), axis=0).round()
    height, width = (side + -side % grid.SIZE_MULTIPLE for side in image.shape[:2])
    columns = _spans(width, _TILE_WIDTH)
    rows = _spans(height, _TILE_PIXELS * len(columns) // width)

    cells = np.empty((height // grid.STRIDE, width // grid.STRIDE, grid.CHANNELS), np.float32)
    for (top, bottom), (left, right) in itertools.product(rows, columns):
        y, x = max(top - _HALO, 0), max(left - _HALO, 0)
        tile = np.empty((min(bottom + _HALO, height) - y, min(right + _HALO, width) - x, 3), np.float32)
        seen = image[y : bottom + _HALO, x : right + _HALO]
        tile[: len(seen), : seen.shape[1]] = seen
        tile[len(seen) :], tile[:, seen.shape[1] :] = edge, edge
        own = _cells(top - y, bottom - y), _cells(left - x, right - x)
        cells[_cells(top, bottom), _cells(left, right)] = network(tile[None])[0][own]
    return cells[: math.ceil(image.shape[0] / grid.STRIDE), : math.ceil(image.shape[1] / grid.STRIDE)]


def _spans(length: int, longest: int) -> list[tuple[int, int]]:
    steps = np.linspace(0, length // grid.SIZE_MULTIPLE, math.ceil(length / longest) + 1).round().astype(int)
    return list(itertools.pairwise((steps * grid.SIZE_MULTIPLE).tolist()))


def _cells(start: int, stop: int) -> slice:
    return slice(start // grid.STRIDE, stop // grid.STRIDE)
