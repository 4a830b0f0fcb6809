"""Running the detector over an image of any size in bounded memory."""

import itertools
import math

import cv2
import numpy as np

from ocr_tf.reading.engines import Network
from yolo_text import grid

_MAX_TILE_PIXELS = 1_300_000
_TILE_SIDE = 1024
_HALO = 64
"""What a tile sees of its neighbours, so that the cells at its edge still have context."""


def predict_cells(network: Network, image: np.ndarray) -> np.ndarray:
    """The whole image's grid. Tiles are joined as cells, before decoding, so no word is cut or doubled."""
    height, width = image.shape[:2]
    edge = np.median(np.concatenate([image[-1], image[:, -1]]), axis=0).tolist()
    extra = (-side % grid.SIZE_MULTIPLE for side in (height, width))
    padded = cv2.copyMakeBorder(image, 0, next(extra), 0, next(extra), cv2.BORDER_CONSTANT, value=edge)

    cells = np.empty((len(padded) // grid.STRIDE, padded.shape[1] // grid.STRIDE, grid.CHANNELS), np.float32)
    whole = height * width <= _MAX_TILE_PIXELS
    spans = (_spans(side, side if whole else _TILE_SIDE) for side in padded.shape[:2])
    for (top, bottom), (left, right) in itertools.product(*spans):
        y, x = max(top - _HALO, 0), max(left - _HALO, 0)
        tile = network(padded[None, y : bottom + _HALO, x : right + _HALO].astype(np.float32))[0]
        cells[_cells(top, bottom), _cells(left, right)] = tile[
            _cells(top - y, bottom - y), _cells(left - x, right - x)
        ]
    return cells[: math.ceil(height / grid.STRIDE), : math.ceil(width / grid.STRIDE)]


def _spans(length: int, longest: int) -> list[tuple[int, int]]:
    steps = np.linspace(0, length // grid.SIZE_MULTIPLE, math.ceil(length / longest) + 1).round().astype(int)
    return list(itertools.pairwise((steps * grid.SIZE_MULTIPLE).tolist()))


def _cells(start: int, stop: int) -> slice:
    return slice(start // grid.STRIDE, stop // grid.STRIDE)
