"""The recognizer's input convention."""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np

HEIGHT = 32
STRIDE = 4
"""Columns of the crop for each output frame."""
SPREAD_FLOOR = 2.0
"""Keeps the noise of a blank crop from being stretched into strokes."""


def standardised_batch(crops: Sequence[np.ndarray], width: int) -> np.ndarray:
    """RGB crops, each centred on its own mean colour and scaled by its own contrast, padded on the right."""
    batch = np.zeros((len(crops), crops[0].shape[0], width, 3), np.float32)
    for row, crop in zip(batch, crops, strict=True):
        mean, spread = cv2.meanStdDev(crop)
        # One scale for all channels, or a channel without ink would be as loud as the others.
        gain = 1 / (np.sqrt(np.mean(spread**2)) + SPREAD_FLOOR)
        matrix = np.hstack([np.eye(3), -mean]) * gain
        row[:, : crop.shape[1]] = cv2.transform(crop.astype(np.float32), matrix)
    return batch


def frames_needed(text: str) -> int:
    """CTC needs a frame for each character, and a blank between equal neighbours."""
    return len(text) + sum(a == b for a, b in pairwise(text))
