"""Cropped words and lines, as a detector would cut them from print, screens and signs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import cv2
import numpy as np

from ocr_tf.geometry import box_quads, homography, translation
from ocr_tf.samples import Sample
from ocr_tf.synth.dice import Dice
from ocr_tf.synth.jitter import loosened
from ocr_tf.synth.labels import Placement, labelled_sample
from ocr_tf.synth.paint import to_pixels
from ocr_tf.synth.scripts import DETAIL, is_unspaced
from ocr_tf.synth.studio import Studio
from ocr_tf.synth.typeset import MASTER_SIZE, Lettering, typeset

LOOKS = {"print": 0.47, "screen": 0.11, "sign": 0.42}
_UNRULINESS = {"print": 0.3, "screen": 0.3, "sign": 1.0}
_WORD_COUNTS = {
    "print": {1: 30, 2: 30, 3: 22, 4: 11, 6: 6, 10: 1},
    "screen": {1: 40, 2: 32, 3: 20, 5: 8},
    "sign": {1: 80, 2: 16, 3: 4},
}


@dataclass(frozen=True)
class LineMix:
    """Which lines to make."""

    looks: Mapping[str, float] = field(default_factory=LOOKS.copy)
    single_words: bool = False


def make_line(studio: Studio, mix: LineMix, wording: Dice, dice: Dice, name: str, height: int) -> Sample:
    """`wording` chooses the text and `dice` all else, so that one text can be shown in many ways."""
    augmentation, look = studio.augmentation, wording.weighted(mix.looks)
    text = _word_line(studio, wording, look, mix.single_words)
    lettering, detail = _letter(studio, dice, look, text), DETAIL if is_unspaced(text) else 1
    coverage, margin = _among_neighbours(lettering, dice, look, augmentation.padding)
    if look == "print":
        coverage = augmentation.wear(coverage, dice, MASTER_SIZE / detail)
    elif look == "sign" and augmentation.morphology and detail == 1 and dice.chance(0.2):
        coverage = cv2.dilate(coverage, np.ones((dice.randint(1, 3), dice.randint(2, 3)), np.uint8))

    box = box_quads(np.array([margin, margin, margin + lettering.width, margin + lettering.height]))
    window = loosened(box, dice, augmentation, _UNRULINESS[look] * (2 if dice.chance(0.1) else 1))
    across, down = np.hypot(*(window[1] - window[0])), np.hypot(*(window[3] - window[0]))
    # Screen text is coloured and compressed at its own few pixels, then enlarged.
    rows = min(round(down), height) if look == "screen" else height
    size = max(round(across * rows / down), 4), rows
    matrix = homography(window, box_quads(np.array([0, 0, *size])))
    sampling = cv2.INTER_NEAREST if look == "screen" and dice.chance(0.4) else cv2.INTER_LINEAR
    coverage = cv2.warpPerspective(
        coverage, translation(-0.5, -0.5) @ matrix @ translation(0.5, 0.5), size, flags=sampling
    )
    coverage = augmentation.ripple(coverage, dice, rows, chance=0.0 if look == "screen" else 0.2)

    image = _paint(studio, dice, look, coverage, text_height=lettering.height * rows / down / detail)
    if rows != height:
        zoom = height / rows
        image = cv2.resize(
            image,
            (round(size[0] * zoom), height),
            interpolation=dice.choice((cv2.INTER_LINEAR, cv2.INTER_CUBIC)),
        )
        matrix = np.diag([image.shape[1] / size[0], zoom, 1]) @ matrix
    return labelled_sample(name, image, [Placement(lettering, matrix @ translation(margin, margin))])


def _word_line(studio: Studio, dice: Dice, look: str, single_word: bool) -> str:
    corpus, count = studio.corpus, 1 if single_word else dice.weighted(_WORD_COUNTS[look])
    if look == "sign":
        text = corpus.title(dice, count) if dice.chance(0.72) else corpus.mixed(dice, count)
    elif dice.chance(0.07 if corpus.own_letters else 0.14):
        text = corpus.without_context(dice)
    else:
        text = corpus.prose(dice, count) if dice.chance(0.3) else corpus.mixed(dice, count)
    if look == "print" and text[-1].islower() and dice.chance(0.04) and corpus.knows("-"):
        text += "-"
    return max(text.split(), key=len) if single_word else text


def _letter(studio: Studio, dice: Dice, look: str, text: str) -> Lettering:
    if look == "screen":
        return typeset(text, studio.screen_style(dice, dice.randint(9, 15), text), dice)
    style = studio.sign_style if look == "sign" else studio.print_style
    return typeset(text, style(dice, MASTER_SIZE, text), dice)


def _among_neighbours(lettering: Lettering, dice: Dice, look: str, crowded: bool) -> tuple[np.ndarray, int]:
    """The lettering inside a margin that holds rules and other text; copies of itself stand in for that."""
    ink, height, width = lettering.coverage, lettering.height, lettering.width
    margin = height
    sheet = cv2.copyMakeBorder(ink, margin, margin, margin, margin, cv2.BORDER_CONSTANT, value=(0,))
    if not crowded:
        return sheet, margin
    for side in (-1, 1):
        if dice.chance(0.35):
            gap = round(height * dice.uniform(0.05, 0.45))
            other = np.roll(ink, dice.randrange(width), axis=1)
            if side < 0:
                sheet[: margin - gap, margin:-margin] = other[gap:]
            else:
                sheet[margin + height + gap :, margin:-margin] = other[: height - gap]
        if dice.chance(0.2):
            reach = min(margin - round(height * dice.uniform(0.25, 0.6)), width)
            if side < 0:
                sheet[margin:-margin, :reach] = ink[:, width - reach :]
            elif reach:
                sheet[margin:-margin, -reach:] = ink[:, :reach]

    thickness = max(round(height * dice.uniform(0.03, 0.08)), 1)
    if dice.chance(0.14 if look == "print" else 0.07):
        y = round(margin + lettering.baseline + height * dice.uniform(-0.02, 0.3))
        start = dice.choice((0, margin))
        sheet[y : y + thickness, start : sheet.shape[1] - start] = 255
    if dice.chance(0.05):
        y = round(margin - height * dice.uniform(0.1, 0.3))
        sheet[y : y + thickness] = 255
    if dice.chance(0.05):
        gap = round(height * dice.uniform(0.15, 0.4))
        x = dice.choice((margin - gap - thickness, margin + width + gap))
        sheet[:, x : x + thickness] = 255
    if look == "print" and dice.chance(0.12):
        for _ in range(dice.randint(1, 2 + width // 12)):
            speck = dice.randrange(sheet.shape[1]), dice.randrange(sheet.shape[0])
            cv2.circle(sheet, speck, dice.randint(0, 1), (255,), -1)
    return sheet, margin


def _paint(studio: Studio, dice: Dice, look: str, coverage: np.ndarray, text_height: float) -> np.ndarray:
    painter, augmentation = studio.painter, studio.augmentation
    if look == "print":
        return augmentation.capture(
            painter.print_on_paper(coverage, dice), dice, 7.5 / text_height, harshness=0.55
        )
    unrest = (
        dice.uniform(2, 20 if look == "sign" else 8) if dice.chance(0.7 if look == "sign" else 0.25) else 0
    )
    surface = painter.ground(len(coverage), coverage.shape[1], painter.colour(dice), dice, unrest)
    painter.letter_sign(surface, coverage, dice, text_height)
    if look == "sign" and dice.chance(0.08):
        painter.obstruct(surface, dice)
    if look == "screen":
        return augmentation.capture(to_pixels(surface), dice, 1.0, harshness=0.1)
    return augmentation.capture(to_pixels(surface), dice, 9 / text_height, harshness=0.85)
