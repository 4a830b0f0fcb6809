"""The page as a network sees it: at any scale, and in tiles, so that memory is bounded."""

import itertools
import math
from collections.abc import Callable

import cv2
import numpy as np

from ocr_tf.images.pyramid import Pyramid, as_rgb
from ocr_tf.pipeline.runtime import Network
from yolo_text.grid import SIZE_MULTIPLE

HALVING_RATIO = 1.6
"""An image that is this much wider than wanted is halved first."""
_TILE_ASPECT = 1.655
"""Tiles are wide, as lines are, so that few words meet a seam."""
_HALO = 64
"""What a tile sees of its neighbours, so that the cells at its edge still have context."""
_FLAT = 2
"""Grey levels from one row to the next. The faintest legible print has more."""


class ScaledImage:
    """Only the parts that are asked for are ever made."""

    def __init__(self, image: Pyramid, scale: float) -> None:
        self.width, self.height = (max(round(side * scale), 1) for side in image.size)
        halvings = 0
        while image.width >> halvings >= HALVING_RATIO * self.width and min(image.size) >> halvings >= 2:
            halvings += 1
        self._image = image.level(halvings)

    def part(self, left: int, top: int, right: int, bottom: int) -> np.ndarray:
        """Cut off at the image's edges."""
        if self._image.shape[:2] == (self.height, self.width):
            return self._image[top:bottom, left:right]
        size = min(right, self.width) - left, min(bottom, self.height) - top
        across, down = self._image.shape[1] / self.width, len(self._image) / self.height
        x, y = (left + 0.5) * across - 0.5, (top + 0.5) * down - 0.5
        # OpenCV warps only images whose sides fit 16 bits, so the source is cut first.
        column, row = max(int(x), 0), max(int(y), 0)
        source = self._image[row : int(y + size[1] * down) + 2, column : int(x + size[0] * across) + 2]
        matrix, flags = (
            np.array([[across, 0, x - column], [0, down, y - row]]),
            cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
        )
        return cv2.warpAffine(source, matrix, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)

    def edge_colour(self) -> list[float]:
        """Of the bottom and right edges, to pad them with."""
        edges = np.concatenate([self._image[-1], self._image[:, -1]])
        return np.median(edges, axis=0).round().ravel().tolist()


def predict_cells(
    network: Network,
    image: ScaledImage,
    stride: tuple[int, int],
    tile_pixels: int,
    wanted: Callable[[np.ndarray], np.ndarray],
    skip_margins: bool = False,
    in_colour: bool = True,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, column and channels of every `wanted` cell in the whole image's grid.

    Tiles are joined as cells, before decoding, so no word is cut or doubled.
    Unless `in_colour`, the network takes a grey image as it is.
    """
    height, width = (side + -side % SIZE_MULTIPLE for side in (image.height, image.width))
    across = _spans(width, round(_TILE_ASPECT * math.sqrt(tile_pixels)))
    down, edge, found = _spans(height, tile_pixels * len(across) // width), image.edge_colour(), []
    for (top, bottom), (left, right) in itertools.product(down, across):
        y, x = max(top - _HALO, 0), max(left - _HALO, 0)
        seen = image.part(x, y, right + _HALO, bottom + _HALO)
        if skip_margins:
            inked = _inked(seen)
            seen, y, x = seen[inked], y + inked[0].start, x + inked[1].start
            top, left = max(top, y), max(left, x)
        below, beside = (-side % SIZE_MULTIPLE for side in seen.shape[:2])
        tile = cv2.copyMakeBorder(seen, 0, below, 0, beside, cv2.BORDER_CONSTANT, value=edge)
        tile = np.atleast_3d(as_rgb(tile) if in_colour else tile).astype(np.float32)
        own_rows = _cells(top - y, min(bottom, image.height) - y, stride[0])
        cells = network(tile[None])[0, own_rows, _cells(left - x, min(right, image.width) - x, stride[1])]
        rows, columns = np.nonzero(wanted(cells))
        found.append((rows + top // stride[0], columns + left // stride[1], cells[rows, columns]))
        del seen, tile, cells  # Or two tiles would be held at once.
    rows, columns, cells = map(np.concatenate, zip(*found, strict=True))
    return rows, columns, cells


def _inked(pixels: np.ndarray) -> tuple[slice, slice]:
    """The rows and columns that are worth a network's time: all but the wide, flat margins."""
    change = cv2.absdiff(pixels[1:], pixels[:-1]) if len(pixels) > 1 else np.zeros_like(pixels)
    change = change.reshape(len(change), -1)

    def span(changes: np.ndarray) -> slice:
        places = np.flatnonzero(changes > _FLAT).tolist() or [0]
        first, last = max(places[0] - SIZE_MULTIPLE, 0), places[-1] + SIZE_MULTIPLE
        return slice(first - first % SIZE_MULTIPLE, last + -last % SIZE_MULTIPLE)

    return span(change.max(1)), span(change.max(0).reshape(pixels.shape[1], -1).max(1))


def _spans(length: int, longest: int) -> list[tuple[int, int]]:
    steps = np.linspace(0, length // SIZE_MULTIPLE, math.ceil(length / longest) + 1).round().astype(int)
    return list(itertools.pairwise((steps * SIZE_MULTIPLE).tolist()))


def _cells(start: int, stop: int, stride: int) -> slice:
    return slice(start // stride, math.ceil(max(stop, 0) / stride))
