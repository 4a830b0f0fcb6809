"""The degradations of Reisswig et al. (2019, section 4.1) that the synthesiser's own scanning lacks."""

import math

import cv2
import numpy as np
from PIL import Image, ImageEnhance, ImageFilter, ImageOps

from ocr_tf.synth.augment import Augmentation
from ocr_tf.synth.paint import to_pixels
from ocr_tf.synth.rng import Rng

_LEAST_CONTRAST = 70
"""Print that is fainter already would not stay legible."""
_FILTERS = (
    ImageFilter.BoxBlur(0.6),
    ImageFilter.ModeFilter(3),
    ImageFilter.MedianFilter(3),
    ImageFilter.SMOOTH,
    ImageFilter.EDGE_ENHANCE,
    ImageFilter.CONTOUR,
    ImageFilter.EMBOSS,
)


def degraded(
    grey: np.ndarray, points: np.ndarray, augmentation: Augmentation, rng: Rng
) -> tuple[np.ndarray, np.ndarray]:
    """A grey page after a random few of them, and where the (x, y) `points` on it have gone."""
    if augmentation.elastic and rng.chance(0.2):
        grey, points = _buckled(grey, points, rng)
    if np.ptp(np.percentile(grey[::2, ::2], (1, 99))) < _LEAST_CONTRAST:
        return grey, points
    if augmentation.textures:
        for mark in (_gradient, _fibres, _blobs):
            grey = mark(grey, rng) if rng.chance(0.12) else grey
    picture = Image.fromarray(grey)
    if augmentation.blur and rng.chance(0.12):
        picture = Image.blend(picture, picture.filter(rng.choice(_FILTERS)), rng.uniform(0.3, 0.8))
    if augmentation.colour and rng.chance(0.2):
        change = rng.choice((ImageEnhance.Sharpness, ImageEnhance.Contrast, ImageEnhance.Brightness, None))
        picture = (
            change(picture).enhance(rng.uniform(0.6, 1.3))
            if change
            else Image.blend(picture, ImageOps.equalize(picture), 0.3)
        )
    return np.asarray(picture), points


def _buckled(grey: np.ndarray, points: np.ndarray, rng: Rng) -> tuple[np.ndarray, np.ndarray]:
    """The large, smooth distortion of paper that does not lie flat."""
    height, width = grey.shape
    grain = rng.uniform(120, 300)
    shifts = np.stack(
        [rng.smooth_noise(height, width, grain) * grain * rng.uniform(0.005, 0.02) for _ in range(2)], 2
    )
    places = np.stack(np.meshgrid(np.arange(width), np.arange(height)), axis=2) + shifts
    column, row = np.moveaxis(np.clip(points, 0, (width - 1, height - 1)).astype(int), -1, 0)
    moved = cv2.remap(
        grey, places.astype(np.float32), np.zeros(0), cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
    )
    return moved, points - shifts[row, column]


def _gradient(grey: np.ndarray, rng: Rng) -> np.ndarray:
    light = rng.smooth_noise(len(grey), grey.shape[1], rng.uniform(200, 600))
    return to_pixels(grey * np.clip(0.85 + 0.15 * light, 0.4, 1))


def _fibres(grey: np.ndarray, rng: Rng) -> np.ndarray:
    fibres = np.zeros_like(grey)
    for _ in range(rng.randint(20, 150)):
        headings = rng.uniform(0, math.tau) + 0.3 * rng.noise(rng.randint(4, 25)).cumsum()
        start = rng.randrange(grey.shape[1]), rng.randrange(grey.shape[0])
        path = start + 3 * np.stack([np.cos(headings), np.sin(headings)], axis=1).cumsum(0)
        cv2.polylines(fibres, [path.astype(np.int32)], False, (rng.randint(10, 70),), 1, cv2.LINE_AA)
    return cv2.subtract(grey, fibres)


def _blobs(grey: np.ndarray, rng: Rng) -> np.ndarray:
    """Spots of ink, and spots where it is missing."""
    field, level = rng.smooth_noise(len(grey), grey.shape[1], rng.uniform(2, 5)), rng.uniform(2.1, 2.7)
    return np.where(field > level, grey.min(), np.where(field < -level, np.median(grey), grey)).astype(
        np.uint8
    )
