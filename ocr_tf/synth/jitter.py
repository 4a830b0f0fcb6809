"""The looseness of real boxes: margins, tilt and perspective."""

import math

import numpy as np

from ocr_tf.geometry import box_quads, homography, quad_sizes, transform
from ocr_tf.synth.augment import Augmentation
from ocr_tf.synth.rng import Rng


def loosened(
    quad: np.ndarray, rng: Rng, augmentation: Augmentation, unruliness: float, slack: float = 1.0
) -> np.ndarray:
    """A window that holds the text in `quad`. `unruliness` scales its distortion and `slack` its margins."""
    width, height = (max(float(side), 1.0) for side in quad_sizes(quad))
    centred = box_quads(np.array([-width, -height, width, height]) / 2)

    pose = np.eye(3)
    if augmentation.rotation and rng.chance(0.25 + 0.35 * unruliness):
        # A long line cannot tilt far before it leaves its crop.
        angle = rng.gauss(0, min(0.13 * unruliness, (0.08 + 0.22 * unruliness) * height / width))
        pose[:2, :2] = [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]
    if augmentation.perspective and rng.chance(0.5 * unruliness):
        pose[0, 1] += rng.gauss(0, 0.18 * unruliness)
        pose[2, 0] = rng.uniform(-0.2, 0.25) * unruliness / width
    posed = transform(centred, pose)
    (left, top), (right, bottom) = posed.min(0), posed.max(0)

    margins = [0.2, 0.12, 0.2, 0.12]
    if augmentation.padding:
        widest = 0.07 if rng.chance(0.22) else 0.33
        margins = [rng.triangular(-0.04, widest * side, widest * side * 0.35) for side in (1.5, 1, 1.5, 1)]
    window = np.array([left, top, right, bottom]) + np.multiply(margins, (-1, -1, 1, 1)) * height * slack
    return transform(box_quads(window), homography(centred, quad) @ np.linalg.inv(pose))
