"""What each cell of the output predicts. A stride is the pixels down and across that a cell covers."""

import numpy as np

Stride = tuple[int, int]

MASK = 0
"""The logit of lying in a character's box."""
CENTRE = slice(1, 3)
"""From the cell's centre to the box's, in `UNIT`s."""
SIZE = slice(3, 5)
"""The logarithms of the box's width and height, in `UNIT`s."""
WORD = slice(5, 7)
"""From the cell's centre to the word's, `compressed`."""
CLASSES = slice(7, None)
"""Logits of the background, and then of the alphabet's characters."""

CHARACTER_HEIGHT = 13
"""The median height of a page's characters in training."""
UNIT = 4.0
BACKGROUND = 0
UNKNOWN = "\ufffd"


def cell_centres(rows: np.ndarray, columns: np.ndarray, stride: Stride) -> np.ndarray:
    return (np.stack([columns, rows], axis=1) + 0.5) * stride[::-1]


def compressed(offsets: np.ndarray) -> np.ndarray:
    """A signed logarithm, as words differ so much in length."""
    return np.sign(offsets) * np.log1p(np.abs(offsets) / UNIT)


def expanded(values: np.ndarray) -> np.ndarray:
    return np.sign(values) * np.expm1(np.minimum(np.abs(values), 8)) * UNIT


def inflated(boxes: np.ndarray, stride: Stride) -> np.ndarray:
    """At least two cells each way, so that a full stop or an l has cells around its centre."""
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    reach = np.maximum(boxes[:, 2:] - centres, stride[::-1])
    return np.hstack([centres - reach, centres + reach])
