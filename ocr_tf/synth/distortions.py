"""The test distortions of Namysl and Konya (2019, section V), for crops of dark print on light paper."""

import cv2
import numpy as np

from ocr_tf.geometry import box_quads, homography
from ocr_tf.synth.augment import Augmentation
from ocr_tf.synth.paint import to_pixels
from ocr_tf.synth.rng import Rng

TYPES = (1, 2, 3)


def distorted(pixels: np.ndarray, kind: int, texture: np.ndarray, rng: Rng) -> np.ndarray:
    """Type 1 is the crop as it is, 2 a poor scan of it, and 3 that scan on `texture`, perhaps inverted.

    The paper gives no strengths. These scale with the crop's height and leave nearly all text legible.
    """
    if kind not in TYPES:
        raise ValueError(f"the types of distortion are 1, 2 and 3, not {kind!r}")
    if kind == 1:
        return pixels
    height = len(pixels)
    grey = Augmentation().ripple(
        _warped(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), rng), rng, height, chance=0.5
    )
    if rng.chance(0.5):
        changed = rng.choice((cv2.erode, cv2.dilate))(grey, np.ones((2, 2), np.uint8))
        grey = cv2.addWeighted(grey, 0.3, changed, 0.7, 0)
    image = cv2.GaussianBlur(grey, (0, 0), height * rng.uniform(0.005, 0.025)).astype(np.float32)
    if kind == 3:
        image = _composited(image, texture, rng)
    zoom = min(rng.uniform(16, 32) / height, 1)
    small = cv2.resize(
        image, (max(round(image.shape[1] * zoom), 1), round(height * zoom)), interpolation=cv2.INTER_AREA
    )
    noisy = to_pixels(small + rng.noise(*small.shape) * rng.uniform(0, 10))
    return cv2.cvtColor(cv2.resize(noisy, image.shape[::-1]), cv2.COLOR_GRAY2RGB)


def _warped(grey: np.ndarray, rng: Rng) -> np.ndarray:
    height, width = grey.shape
    frame = box_quads(np.array([0, 0, width, height]))
    inward = np.sign(frame.mean(0) - frame) * np.reshape(
        [rng.uniform(0, 0.12) * min(height, width) for _ in range(8)], (4, 2)
    )
    return cv2.warpPerspective(
        grey, homography(frame, frame + inward), (width, height), borderValue=(int(grey.max()),)
    )


def _composited(grey: np.ndarray, texture: np.ndarray, rng: Rng) -> np.ndarray:
    height, width = grey.shape
    top, left = (rng.randrange(side) for side in texture.shape[:2])
    tones = cv2.cvtColor(texture, cv2.COLOR_RGB2GRAY)
    ground = np.pad(tones, ((0, height), (0, width)), "reflect")[top : top + height, left : left + width]
    opacity = rng.uniform(0.2, 0.55)
    image = (1 - opacity) * grey + opacity * ground.astype(np.float32)
    return 255 - image if rng.chance(0.5) else image
