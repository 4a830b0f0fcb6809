"""Making type look written: no two letters alike, a wandering line, a slant and another pen."""

from dataclasses import replace

import cv2
import numpy as np

from ocr_tf.synth.augment import Augmentation
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.typeset import Lettering


def by_hand(lettering: Lettering, rng: Rng, augmentation: Augmentation) -> Lettering:
    """The characters' boxes follow the slant, but not the smaller strayings."""
    size = lettering.height
    slant = rng.gauss(0.05, 0.2) if augmentation.perspective else 0.0
    room = round(size * (0.25 + abs(slant)))
    ink = np.pad(lettering.coverage, room)
    height, width = ink.shape
    x, y = np.meshgrid(np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32))
    x += slant * (y - height / 2)
    # Strokes bend, letters differ in size, and words leave the line.
    for grain, reach in ((0.25, 0.022), (0.7, 0.06), (2.5, 0.07)) if augmentation.elastic else ():
        for places in (x, y):
            places += size * reach * rng.random() * rng.smooth_noise(height, width, size * grain + 1)
    ink = cv2.remap(ink, x, y, cv2.INTER_LINEAR)
    if augmentation.morphology:
        ink = _with_another_pen(ink, rng, size)
    left, top, width, height = cv2.boundingRect(ink)
    if not width:
        return lettering
    boxes = lettering.boxes + room - (left, top, left, top)
    boxes[:, ::2] -= slant * (lettering.boxes[:, 1::2].mean(1, keepdims=True) - size / 2)
    return replace(
        lettering,
        coverage=ink[top : top + height, left : left + width],
        boxes=boxes.clip(0, (width, height, width, height)),
        baseline=lettering.baseline + room - top,
    )


def _with_another_pen(ink: np.ndarray, rng: Rng, size: int) -> np.ndarray:
    """Finer or broader, and pressed unevenly."""
    if rng.chance(0.2):
        ink = cv2.dilate(ink, np.ones((2, 2), np.uint8))
    elif rng.chance(0.5):
        finer = cv2.erode(ink, np.ones((2, 2), np.uint8))
        ink = cv2.addWeighted(ink, 0.3, finer, 0.7, 0)
    pressure = 1 + rng.uniform(0, 0.25) * rng.smooth_noise(len(ink), ink.shape[1], size / 4 + 1)
    return (ink * pressure.clip(0.4, 1)).astype(np.uint8)
