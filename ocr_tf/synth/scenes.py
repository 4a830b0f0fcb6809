"""Signs and banners: text of any size, colour and pose among photos, panels and shapes."""

import cv2
import numpy as np

from ocr_tf.geometry import box_quads, transform, translation
from ocr_tf.samples import Sample
from ocr_tf.synth import tokens
from ocr_tf.synth.labels import Placement, labelled_sample
from ocr_tf.synth.paint import to_pixels
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.studio import Studio
from ocr_tf.synth.typeset import typeset


def make_scene(studio: Studio, rng: Rng, name: str, width: int, height: int) -> Sample:
    painter, augmentation = studio.painter, studio.augmentation
    photographed = rng.chance(0.5)
    if augmentation.textures and rng.chance(0.9 if photographed else 0.3):
        image = painter.texture(height, width, rng).astype(np.float32)
    else:
        image = painter.ground(height, width, painter.colour(rng), rng, rng.choice((0, 0, 10)))
    for _ in range(rng.randint(0, 10)):
        _draw_shape(image, studio, rng)

    taken, placements = np.zeros((height, width), np.uint8), []
    for _ in range(0 if rng.chance(0.03) else max(width * height // rng.randint(9_000, 20_000), 3)):
        placements += _add_sign(image, taken, studio, rng, photographed)
    smallest = min((placement.lettering.height for placement in placements), default=20)
    pixels = augmentation.capture(to_pixels(image), rng, min(7 / smallest, 1), 0.9 if photographed else 0.2)
    return labelled_sample(name, pixels, placements)


def _draw_shape(image: np.ndarray, studio: Studio, rng: Rng) -> None:
    """Panels, rings and rows of dots, so that not every crisp thing is text."""
    x, y, colour = (
        rng.randrange(image.shape[1]),
        rng.randrange(image.shape[0]),
        studio.painter.colour(rng).tolist(),
    )
    across, down = (round(rng.log_uniform(4, 250)) for _ in range(2))
    thickness, roll = rng.choice((-1, -1, 1, 2, 4)), rng.random()
    if roll < 0.5:
        cv2.rectangle(image, (x, y), (x + across, y + down), colour, thickness)
    elif roll < 0.7:
        cv2.ellipse(image, (x, y), (across + 20, down + 20), 0, 0, 360, colour, thickness)
    else:
        side = rng.randint(3, 14)
        for left in range(x, x + across + 40, side * rng.randint(2, 3)):
            cv2.rectangle(image, (left, y), (left + side, y + rng.choice((side, down // 4))), colour, -1)


def _add_sign(
    image: np.ndarray, taken: np.ndarray, studio: Studio, rng: Rng, photographed: bool
) -> list[Placement]:
    """Letter a few lines at a free spot, if there is one."""
    height, width = taken.shape
    size = rng.log_uniform(11, 48) if rng.chance(0.85) else rng.log_uniform(48, max(0.4 * height, 49))
    coverage, lines = _set_sign(studio, rng, size, 0.9 * width, hinted=not photographed and size < 17)
    pose = _pose(studio, rng, coverage.shape[1], photographed)
    corners = transform(box_quads(np.array([0, 0, *coverage.shape[::-1]])), pose)
    across, down = np.ceil(np.ptp(corners, axis=0)).astype(int).tolist()
    if across > width or down > height:
        return []
    for _ in range(12):
        x, y = rng.randint(0, width - across), rng.randint(0, height - down)
        area = np.s_[y : y + down, x : x + across]
        if not taken[area].any():
            break
    else:
        return []
    taken[area] = 1

    pose = translation(*-corners.min(0)) @ pose
    restless = float(cv2.meanStdDev(image[area])[1].mean()) > 28
    if rng.chance(0.9 if restless else 0.3):
        panel = np.round(corners - corners.min(0)).astype(np.int32)
        cv2.fillConvexPoly(image[area], panel, studio.painter.colour(rng).tolist())
    studio.painter.letter_sign(image[area], cv2.warpPerspective(coverage, pose, (across, down)), rng, size)
    return [Placement(lettering, translation(x, y) @ pose @ place) for lettering, place in lines]


def _set_sign(
    studio: Studio, rng: Rng, size: float, max_width: float, hinted: bool
) -> tuple[np.ndarray, list[Placement]]:
    corpus = studio.corpus
    style = studio.screen_style(rng, size) if hinted else studio.sign_style(rng, size)
    letterings = []
    for _ in range(rng.choice((1, 1, 1, 2, 2, 3, 4)) if size < 48 else 1):
        words = rng.choice((corpus.title, corpus.title, corpus.mixed, corpus.prose))
        text = tokens.digits(rng, 1, 2) if rng.chance(0.1) else words(rng, rng.choice((1, 1, 2, 2, 3, 4)))
        letterings.append(typeset(text, style, rng, max_width))
    margin, gap = round(size * rng.uniform(0.15, 0.5)), round(size * rng.uniform(0.08, 0.5))
    widest, align = max(lettering.width for lettering in letterings), rng.choice((0, 0.5))
    tall = sum(lettering.height + gap for lettering in letterings) - gap
    coverage, lines, y = np.zeros((tall + 2 * margin, widest + 2 * margin), np.uint8), [], margin
    for lettering in letterings:
        x = margin + round(align * (widest - lettering.width))
        coverage[y : y + lettering.height, x : x + lettering.width] = lettering.coverage
        lines.append(Placement(lettering, translation(x, y)))
        y += lettering.height + gap
    return coverage, lines


def _pose(studio: Studio, rng: Rng, width: int, photographed: bool) -> np.ndarray:
    pose = np.eye(3)
    if studio.augmentation.rotation and rng.chance(0.6 if photographed else 0.1):
        degrees = rng.choice((-90, 90)) if rng.chance(0.06) else rng.gauss(0, rng.choice((4, 18)))
        pose[:2] = cv2.getRotationMatrix2D((0, 0), degrees, 1)
    if studio.augmentation.perspective and photographed and rng.chance(0.5):
        slant = [
            [rng.uniform(0.7, 1), rng.gauss(0, 0.1), 0],
            [rng.gauss(0, 0.12), 1, 0],
            [rng.uniform(-0.15, 0.25) / width, 0, 1],
        ]
        pose = pose @ slant
    return pose
