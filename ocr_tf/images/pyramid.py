"""A page at its own size and at every half of it, of which only the sizes that are needed are ever made."""

from collections.abc import Callable

import cv2
import numpy as np

LARGE_PIXELS = 10_000_000
"""More than an A4 sheet has at 300 dpi. The print of such a page is mostly legible at half its size."""


class Pyramid:
    """Levels are RGB, or without the axis of channels if the page is grey, which makes all work quicker."""

    def __init__(self, pixels: np.ndarray) -> None:
        self.height, self.width = pixels.shape[:2]
        self._levels = {0: pixels}
        self._whole: Callable[[], np.ndarray] | None = None

    @classmethod
    def from_half(cls, half: np.ndarray, size: tuple[int, int], whole: Callable[[], np.ndarray]) -> "Pyramid":
        """Of a page whose half is cheaper to come by than its `whole`."""
        pyramid = cls(half)
        pyramid.width, pyramid.height = size
        pyramid._levels, pyramid._whole = {1: half[: size[1] // 2, : size[0] // 2]}, whole
        return pyramid

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

    @property
    def is_large(self) -> bool:
        return self.width * self.height > LARGE_PIXELS

    def level(self, halvings: int) -> np.ndarray:
        """A halving drops an odd row or column."""
        if halvings not in self._levels:
            self._levels[halvings] = self._made(halvings)
        return self._levels[halvings]

    def rgb(self) -> np.ndarray:
        return as_rgb(self.level(0))

    def turned(self, quarter_turns: int) -> "Pyramid":
        """Anticlockwise."""
        return Pyramid(np.ascontiguousarray(np.rot90(self.level(0), quarter_turns)))

    def _made(self, halvings: int) -> np.ndarray:
        if not halvings:
            assert self._whole
            return self._whole()
        # Halving by area is many times quicker than shrinking by any other ratio.
        width, height = self.width >> halvings, self.height >> halvings
        larger = self.level(halvings - 1)[: 2 * height, : 2 * width]
        return cv2.resize(larger, (width, height), interpolation=cv2.INTER_AREA)


def as_rgb(pixels: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(pixels, cv2.COLOR_GRAY2RGB) if pixels.ndim == 2 else pixels


def as_grey(pixels: np.ndarray) -> np.ndarray:
    return pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
