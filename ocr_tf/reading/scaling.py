"""An image at another scale, of which only the parts that are asked for are ever made."""

import cv2
import numpy as np


class Scaled:
    def __init__(self, image: np.ndarray, scale: float, larger: "Scaled | None" = None) -> None:
        """A `larger` view of the same image spares the work that it has done."""
        self.height, self.width = (max(round(side * scale), 1) for side in image.shape[:2])
        image = larger._image if larger else image
        # Halving by area is many times quicker than shrinking by any other ratio.
        while image.shape[1] >= 1.6 * self.width and min(image.shape[:2]) >= 2:
            height, width = (side // 2 for side in image.shape[:2])
            image = cv2.resize(
                image[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA
            )
        self._image: np.ndarray = image

    def part(self, left: int, top: int, right: int, bottom: int) -> np.ndarray:
        """[height, width, channels], cut off at the image's edges."""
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
        return np.atleast_3d(
            cv2.warpAffine(source, matrix, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)
        )

    def edge_colour(self) -> np.ndarray:
        """Of the bottom and right edges, to pad them with."""
        return np.median(np.concatenate([self._image[-1], self._image[:, -1]]), axis=0).round()
