"""Bending a line along a circle, as on round signs, seals and badges."""

import math
from dataclasses import replace

import cv2
import numpy as np

from ocr_tf.geometry import box_quads
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.typeset import Lettering

_MOST_SWEEP = 2.2
_STEEPEST = 1.2
"""In radians, as is the sweep. Steeper letters would stand above each other, and share their frames."""
_LEAST_RADIUS, _MOST_RISE = 1.8, 2.2
"""In the line's heights. One that rises more has too few pixels left in a crop."""


def along_arc(lettering: Lettering, sheet: np.ndarray, margin: int, rng: Rng) -> tuple[Lettering, np.ndarray]:
    """The `sheet` holds the lettering inside a `margin`, before and after. All that is on it bends along."""
    width, height = lettering.width, lettering.height
    sweep = min(rng.triangular(0.1, _MOST_SWEEP, 0.7), width / (_LEAST_RADIUS * height))
    tilt = rng.triangular(-1, 1, 0) * (_STEEPEST - sweep / 2)
    flattening = min(_MOST_RISE * height / (width * (sweep / 8 + abs(tilt))), 1)
    radius = width / (sweep * flattening) * (1 if rng.chance(0.62) else -1)  # Negative where the line sags.
    tilt *= flattening

    corners = box_quads(lettering.boxes) - (width / 2, height / 2)
    angles, reaches = corners[..., 0] / radius + tilt, radius - corners[..., 1]
    corners = np.stack([reaches * np.sin(angles), -reaches * np.cos(angles)], -1)
    origin = corners.min((0, 1))
    boxes = np.concatenate([corners.min(1) - origin, corners.max(1) - origin], 1)

    x, y = np.meshgrid(
        *(
            np.arange(-margin, math.ceil(end) + margin) + 0.5 + start
            for start, end in zip(origin, boxes.max(0)[2:], strict=True)
        )
    )
    side = math.copysign(1, radius)
    along = (np.arctan2(side * x, -side * y) - tilt) * radius + width / 2 + margin
    across = radius - side * np.hypot(x, y) + height / 2 + margin
    xs, ys = (places.astype(np.float32) - 0.5 for places in (along, across))
    bent = cv2.remap(
        _with_rims(sheet, margin, rng), xs, ys, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
    )
    ink = bent[margin:-margin, margin:-margin]
    return replace(lettering, coverage=ink, boxes=boxes, baseline=(len(ink) + lettering.x_height) / 2), bent


def _with_rims(sheet: np.ndarray, margin: int, rng: Rng) -> np.ndarray:
    """Rules that become the sign's rings, and ink beyond them. The sheet's edges go on without end."""
    rimmed = np.pad(sheet[1:-1, 1:-1], 1)
    for rows in (rimmed, rimmed[::-1]):
        if rng.chance(0.45):
            edge = round(margin * rng.uniform(0.45, 0.85))
            rows[:edge] = 0
            rows[0 if rng.chance(0.5) else max(edge - rng.randint(1, 5), 0) : edge] = rng.randint(120, 255)
    return rimmed
