"""The recognizer's input convention."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import cv2
import numpy as np

HEIGHT = 32
STRIDE = 4
"""Columns of the crop for each output frame."""
SPREAD_FLOOR = 2.0
"""Keeps the noise of a blank crop from being stretched into strokes."""
UNSQUEEZED_COLUMNS = 64
"""A squeeze spares this much of every crop: a short word costs little, and has no frame to spare."""
_IDENTITY = np.eye(3)


def squeezed(widths: Any, squeeze: float) -> Any:
    """Of numbers, arrays or tensors. Most print is legible at well under its own width, and reads quicker."""
    excess = widths - UNSQUEEZED_COLUMNS
    return widths - (1 - squeeze) * (excess + abs(excess)) / 2


def encode_crops(crops: Sequence[np.ndarray], height: int = HEIGHT, width: int | None = None) -> np.ndarray:
    """A recognizer's input, from RGB arrays of any size. They keep their shape unless `width` is given."""
    if wrong := [crop.shape for crop in crops if crop.ndim != 3 or crop.shape[2] != 3 or not crop.size]:
        raise ValueError(f"a crop must have the shape [height, width, 3], not {list(wrong[0])}")
    widths = [width or max(round(crop.shape[1] * height / len(crop)), STRIDE) for crop in crops]
    scaled = [
        cv2.resize(
            crop, (columns, height), interpolation=cv2.INTER_AREA if len(crop) > height else cv2.INTER_LINEAR
        )
        for crop, columns in zip(crops, widths, strict=True)
    ]
    return standardised_batch(scaled, max(widths))


def standardised_batch(crops: Sequence[np.ndarray], width: int) -> np.ndarray:
    """RGB crops, each centred on its own mean colour and scaled by its own contrast, padded on the right."""
    batch = np.zeros((len(crops), crops[0].shape[0], width, 3), np.float32)
    for row, crop in zip(batch, crops, strict=True):
        mean, spread = cv2.meanStdDev(crop)
        # One scale for all channels, or a channel without ink would be as loud as the others.
        gain = 1 / (math.hypot(*spread.ravel().tolist()) / math.sqrt(3) + SPREAD_FLOOR)
        matrix = np.concatenate([_IDENTITY, -mean], axis=1) * gain
        cv2.transform(crop.astype(np.float32), matrix, dst=row[:, : crop.shape[1]])
    return batch


def frames_needed(text: str) -> int:
    """CTC needs a frame for each character, and a blank between equal neighbours."""
    return len(text) + sum(a == b for a, b in pairwise(text))
