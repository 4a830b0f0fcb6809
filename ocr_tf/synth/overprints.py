"""What lies over or under print without being part of it: stamps, security lines and a screen's moire."""

import cv2
import numpy as np

from ocr_tf.synth.glyphs import Style
from ocr_tf.synth.paint import to_pixels
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.studio import Studio
from ocr_tf.synth.typeset import typeset

_INKS = ((210, 50, 55), (210, 50, 55), (50, 70, 190), (120, 60, 170), (50, 150, 90), (130, 130, 130))


def overprinted(image: np.ndarray, studio: Studio, rng: Rng, size: float) -> np.ndarray:
    """An RGB image of print that is `size` pixels high, with one of them."""
    height, width = image.shape[:2]
    roll = rng.random()
    if roll < 0.2:
        return to_pixels(image * _moire(height, width, rng, size))
    marks = _stamp(height, width, studio, rng, size) if roll < 0.7 else _guilloche(height, width, rng, size)
    ink = np.clip(np.array(rng.choice(_INKS)) + 20 * rng.noise(3), 0, 255) / 255
    # The print's own contrast bounds theirs, or faint print would be lost under them.
    strength = rng.uniform(0.55, 1) * float(np.ptp(image[..., 1])) / 255
    return to_pixels(image * (1 - marks[..., None] * (strength / 255) * (1 - ink)))


def _stamp(height: int, width: int, studio: Studio, rng: Rng, size: float) -> np.ndarray:
    """Large capitals in a frame or a ring, askew."""
    text = studio.corpus.title(rng, 1).upper() if rng.chance(0.7) else studio.corpus.figure(rng)
    letters = typeset(text, Style(studio.fonts.pick(rng, "everyday", text)), rng).coverage
    face, stroke = np.pad(cv2.dilate(letters, np.ones((2, 2))), rng.randint(12, 26)), rng.randint(2, 4)
    middle = face.shape[1] // 2, len(face) // 2
    if rng.chance(0.7):
        cv2.rectangle(face, (3, 3), (face.shape[1] - 4, len(face) - 4), (255,), stroke)
    else:
        cv2.ellipse(face, middle, (middle[0] - 3, middle[1] - 3), 0, 0, 360, (255,), stroke)
    zoom = size * rng.uniform(1, 1.9) / len(letters)
    pose = cv2.getRotationMatrix2D(middle, rng.choice((-1, 1)) * rng.uniform(6, 35), zoom)
    pose[:, 2] += np.array([rng.uniform(0, width), rng.uniform(0, height)]) - middle
    return cv2.warpAffine(face, pose, (width, height)) * np.clip(
        1 + 0.25 * rng.smooth_noise(height, width, 4), 0, 1
    )


def _guilloche(height: int, width: int, rng: Rng, size: float) -> np.ndarray:
    """The fine waves of a cheque or an identity card."""
    marks, x = np.zeros((height, width), np.uint8), np.arange(0, width + 3, 3)
    for _ in range(rng.randint(1, 2)):
        swing, length, drift = size * rng.uniform(0.2, 1), size * rng.uniform(0.3, 1.5), rng.uniform(0, 0.8)
        rows = np.arange(-swing, height + swing, max(size * rng.uniform(0.18, 0.6), 3))
        for number, row in enumerate(rows):
            wave = np.stack([x, row + swing * np.sin(x / length + drift * number)], 1)
            cv2.polylines(marks, [(wave * 16).astype(np.int32)], False, (150,), 1, cv2.LINE_AA, shift=4)
    return marks


def _moire(height: int, width: int, rng: Rng, size: float) -> np.ndarray:
    """A gain for each pixel and colour."""
    angle, period = rng.uniform(0, np.pi), max(size * rng.log_uniform(0.12, 1), 2.5)
    phase = np.add.outer(np.arange(height) * np.sin(angle), np.arange(width) * np.cos(angle)) / period
    phase += 0.5 * rng.smooth_noise(height, width, 5 * size)
    colours = np.arange(3) * rng.choice((0, 1 / 3, 1 / 3))
    return 1 - rng.uniform(0.06, 0.2) * (1 + np.sin(2 * np.pi * (phase[..., None] + colours)))
