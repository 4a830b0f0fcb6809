"""Cropped words and lines, as a detector would cut them from print, screens, signs and handwriting."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import cv2
import numpy as np

from ocr_tf.geometry import box_quads, homography, translation
from ocr_tf.samples import Sample
from ocr_tf.synth import notation, overprints, surrounds, tokens
from ocr_tf.synth.arcs import along_arc
from ocr_tf.synth.computer_text import KINDS as COMPUTER_KINDS
from ocr_tf.synth.glyphs import MASTER_SIZE
from ocr_tf.synth.handwriting import by_hand
from ocr_tf.synth.jitter import loosened
from ocr_tf.synth.labels import Placement, labelled_sample
from ocr_tf.synth.paint import to_pixels
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.scripts import DETAIL, is_unspaced
from ocr_tf.synth.studio import Studio
from ocr_tf.synth.typeset import Lettering, typeset

Look = Literal["print", "screen", "sign", "curved", "hand", "tiny", "boxed", "plate"]
LOOKS = {"print": 0.47, "screen": 0.11, "sign": 0.42}
_FOREIGN_SHARE, _DISPLAY_SHARE = 0.035, 0.007
_CODE_SIGNS = re.compile(r"[_=|{}<>~\[\]]|\w\(| -[a-z-]")
_UNRULINESS = {"print": 0.3, "screen": 0.3, "sign": 1.0, "hand": 0.45, "tiny": 0.1, "plate": 0.8}
_FRAMES = {"boxed": surrounds.in_boxes, "plate": surrounds.on_plate}
_UNDERLINED = {"print": 0.14, "screen": 0.12, "sign": 0.07, "hand": 0.35, "tiny": 0.15}
_WORD_COUNTS = {
    "print": {1: 30, 2: 30, 3: 22, 4: 11, 6: 6, 10: 1},
    "screen": {1: 36, 2: 30, 3: 22, 5: 10, 8: 2},
    "sign": {1: 80, 2: 16, 3: 4},
    "hand": {1: 30, 2: 30, 3: 25, 4: 15},
    "tiny": {1: 40, 2: 30, 3: 20, 4: 10},
    "boxed": {1: 85, 2: 15},
    "plate": {1: 1},
}


@dataclass(frozen=True)
class LineMix:
    """Which lines to make."""

    looks: Mapping[str, float] = field(default_factory=LOOKS.copy)
    single_words: bool = False


def make_line(studio: Studio, mix: LineMix, wording: Rng, rng: Rng, name: str, height: int) -> Sample:
    """`wording` chooses the text and `rng` all else, so that one text can be shown in many ways."""
    look = wording.weighted(mix.looks)
    look, curved = ("sign", True) if look == "curved" else (look, False)
    text = _word_line(studio, wording, look, mix.single_words)
    may_differ = wording is rng and look not in _FRAMES
    lettering = _rarity(studio, rng, look, text.count(" ") + 1) if may_differ else None
    return show_line(studio, lettering or _letter(studio, rng, look, text), look, rng, name, height, curved)


def show_line(
    studio: Studio, lettering: Lettering, look: str, rng: Rng, name: str, height: int, curved: bool = False
) -> Sample:
    """Print, display or paint `lettering`, and cut it out."""
    text, augmentation = lettering.text, studio.augmentation
    detail, type_height = DETAIL if is_unspaced(text) else 1, lettering.height
    if look in _FRAMES:
        lettering, coverage, margin = _FRAMES[look](lettering, rng)
        look, type_height = "print" if look == "boxed" else look, lettering.height
    else:
        if look == "screen" and studio.fonts.icons and augmentation.padding and rng.chance(0.06):
            lettering = surrounds.beside_icon(lettering, rng.choice(studio.fonts.icons), rng)
        coverage, margin = _among_neighbours(lettering, rng, look, augmentation.padding)
    if look == "print" and sum(map(str.isalnum, text)) > 1 and rng.chance(0.075):
        coverage = augmentation.halftone(coverage, rng, MASTER_SIZE / detail)
    elif look == "print":
        coverage = augmentation.wear(coverage, rng, MASTER_SIZE / detail)
        if rng.chance(0.24):
            coverage = augmentation.show_through(coverage, rng, MASTER_SIZE)
    elif look == "sign" and augmentation.morphology and detail == 1 and rng.chance(0.2):
        coverage = cv2.dilate(coverage, np.ones((rng.randint(1, 3), rng.randint(2, 3)), np.uint8))
    if curved:
        lettering, coverage = along_arc(lettering, coverage, margin, rng)

    box = box_quads(np.array([margin, margin, margin + lettering.width, margin + lettering.height]))
    unruliness = _UNRULINESS[look] * (2 if rng.chance(0.1) else 1)
    # An arc's box is higher than its type, and would get too wide a margin.
    window = loosened(box, rng, augmentation, unruliness, slack=(type_height / lettering.height) ** 2)
    across, down = np.hypot(*(window[1] - window[0])), np.hypot(*(window[3] - window[0]))
    # Screen text is coloured and compressed at its own few pixels, then enlarged.
    rows = min(round(down), height) if look == "screen" else height
    size = max(round(across * rows / down), 4), rows
    matrix = homography(window, box_quads(np.array([0, 0, *size])))
    sampling = (
        cv2.INTER_NEAREST if look == "screen" and rng.chance(0.3) and rows < height else cv2.INTER_LINEAR
    )
    coverage = cv2.warpPerspective(
        coverage, translation(-0.5, -0.5) @ matrix @ translation(0.5, 0.5), size, flags=sampling
    )
    coverage = augmentation.ripple(coverage, rng, rows, chance=0.0 if look == "screen" else 0.2)

    if look == "tiny":  # A page shrunk to 72 dpi or so, at which 7 pt type has 7 pixels to the em.
        zoom = min(rng.uniform(6.3, 10) * detail / MASTER_SIZE * down / rows, 1)
        shrunk = max(round(size[0] * zoom), 2), max(round(rows * zoom), 5)
        image = studio.painter.show_on_screen(cv2.resize(coverage, shrunk, interpolation=cv2.INTER_AREA), rng)
    else:
        image = _paint(studio, rng, look, coverage, text_height=type_height * rows / down / detail)
    if len(image) != height:
        zoom = height / rows
        image = cv2.resize(
            image,
            (round(size[0] * zoom), height),
            interpolation=rng.choice((cv2.INTER_LINEAR, cv2.INTER_CUBIC)),
        )
        matrix = np.diag([image.shape[1] / size[0], zoom, 1]) @ matrix
    return labelled_sample(name, image, [Placement(lettering, matrix @ translation(margin, margin))])


def _word_line(studio: Studio, rng: Rng, look: str, single_word: bool) -> str:
    corpus, count = studio.corpus, 1 if single_word else rng.weighted(_WORD_COUNTS[look])
    if look == "sign":
        text = corpus.title(rng, count) if rng.chance(0.72) else corpus.mixed(rng, count)
    elif look == "hand":
        text = corpus.prose(rng, count) if rng.chance(0.65) else corpus.mixed(rng, count)
    elif look == "plate":
        text = corpus.spelt(notation.registration(rng), rng)
    elif look == "boxed":
        entry = corpus.title(rng, count) if rng.chance(0.45) else notation.form_entry(rng)
        text = corpus.spelt(entry[:14], rng)
    elif look == "tiny" and rng.chance(0.5):
        text = corpus.spelt(notation.statistic(rng), rng)
    elif rng.chance(0.03 if corpus.own_letters else 0.09):
        text = corpus.with_notation(rng)
    elif studio.others and rng.chance(0.07 if corpus.own_letters else 0.012):
        text = studio.in_two_scripts(rng, min(count, 3))
    elif rng.chance(0.07 if corpus.own_letters else 0.1):
        text = corpus.without_context(rng)
    elif rng.chance(0.09):
        text = corpus.lone_character(rng)
    elif rng.chance(0.03 if corpus.own_letters else 0.08):
        text = corpus.with_sign(rng)
    elif not corpus.own_letters and rng.chance(0.33 if look == "screen" else 0.04):
        words = corpus.computer(rng, rng.weighted(COMPUTER_KINDS)).split()
        first = rng.randint(0, max(len(words) - count - 1, 0))
        text = " ".join(words[first : first + count + 1])[:44].strip()
    elif corpus.own_letters and rng.chance(0.25):
        text = corpus.with_rare_letter(rng, min(count, 3))
    elif corpus.own_letters and not studio.others and rng.chance(0.2):
        text = corpus.among_latin(rng, min(count, 3))
    elif rng.chance(0.06):
        text = corpus.crowded(rng, count)
    elif rng.chance(0.03):
        text = corpus.with_aside(rng)
    elif rng.chance(0.008):
        text = corpus.spelt(tokens.machine_readable(rng), rng)
    else:
        text = corpus.prose(rng, count) if rng.chance(0.52) else corpus.mixed(rng, count)
    if look == "print" and text[-1].islower() and rng.chance(0.04) and corpus.knows("-"):
        text += "-"
    return max(text.split(), key=len) if single_word else text


def _rarity(studio: Studio, rng: Rng, look: str, count: int) -> Lettering | None:
    """Now and then another script, or a display's digits, in the text's place."""
    size, roll = rng.randint(13, 24) if look == "screen" else MASTER_SIZE, rng.random()
    if roll < _FOREIGN_SHARE and look != "sign":
        return studio.foreign_lettering(rng, size, min(count, 3))
    if roll > 1 - _DISPLAY_SHARE and (style := studio.display_style(rng, size)):
        return (
            typeset(text, style, rng) if all(map(studio.corpus.knows, text := tokens.reading(rng))) else None
        )
    return None


def _letter(studio: Studio, rng: Rng, look: str, text: str) -> Lettering:
    if look == "screen":
        size = rng.randint(9, 16) if rng.chance(0.75) else rng.randint(17, 30)
        monospaced = 0.55 if _CODE_SIGNS.search(text) else 0.08
        return typeset(text, studio.screen_style(rng, size, text, monospaced), rng)
    if look == "hand":
        return by_hand(
            typeset(text, studio.hand_style(rng, MASTER_SIZE, text), rng), rng, studio.augmentation
        )
    if look == "boxed" and rng.chance(0.35):
        style = studio.hand_style(rng, MASTER_SIZE, text := text.upper())
    elif look in ("tiny", "boxed", "plate"):
        style = studio.plain_style(rng, MASTER_SIZE, text, monospaced=0.03 if look == "tiny" else 0.35)
    else:
        style = (studio.sign_style if look == "sign" else studio.print_style)(rng, MASTER_SIZE, text)
    if look == "boxed":  # Each character must stand clear of the next, to be moved into its box.
        style = replace(style, tracking=0.5, script_size=0)
    elif look == "plate":
        style = replace(style, stretch=rng.uniform(0.55, 1), tracking=rng.uniform(0, 0.12), word_spacing=0.15)
    elif look == "print" and text.isupper() and len(text) > 4 and rng.chance(0.06):  # A spaced heading.
        style = replace(style, tracking=rng.uniform(0.12, 0.45), word_spacing=rng.uniform(0.1, 0.4))
    return typeset(text, style, rng)


def _among_neighbours(lettering: Lettering, rng: Rng, look: str, crowded: bool) -> tuple[np.ndarray, int]:
    """The lettering inside a margin that holds rules and other text; copies of itself stand in for that."""
    ink, height, width = lettering.coverage, lettering.height, lettering.width
    margin = height
    sheet = cv2.copyMakeBorder(ink, margin, margin, margin, margin, cv2.BORDER_CONSTANT, value=(0,))
    if not crowded:
        return sheet, margin
    for side in (-1, 1):
        if rng.chance(0.35):
            gap = round(height * rng.uniform(0, 0.45))
            other = np.roll(ink, rng.randrange(width), axis=1)
            if side < 0:
                sheet[: margin - gap, margin:-margin] = other[gap:]
            else:
                sheet[margin + height + gap :, margin:-margin] = other[: height - gap]
        if rng.chance(0.2):
            reach = min(margin - round(height * rng.uniform(0.25, 0.6)), width)
            if side < 0:
                sheet[margin:-margin, :reach] = ink[:, width - reach :]
            elif reach:
                sheet[margin:-margin, -reach:] = ink[:, :reach]

    thickness = max(round(height * rng.uniform(0.03, 0.08)), 1)
    # A rule would hide a lone dash or an underscore, and so make the label a guess.
    has_words = sum(map(str.isalnum, lettering.text)) > 2
    if has_words and look != "sign" and "-" not in lettering.text and rng.chance(0.025):
        y = round(margin + lettering.baseline - lettering.x_height * rng.uniform(0.45, 0.7))
        sheet[y : y + thickness, margin - rng.choice((0, margin)) : margin + width] = 255
    if has_words and look != "sign" and lettering.text[-1].isalpha() and rng.chance(0.015):
        y, dot = round(margin + lettering.baseline), thickness + 1
        for x in range(margin + width + round(height * rng.uniform(0.2, 0.4)), sheet.shape[1], 3 * dot):
            sheet[max(y - dot, 0) : y, x : x + dot] = 255
    if "_" not in lettering.text and rng.chance(_UNDERLINED[look]):
        y = round(margin + lettering.baseline + height * rng.uniform(-0.02, 0.3))
        start = rng.choice((0, margin))
        sheet[y : y + thickness, start : sheet.shape[1] - start] = 255
    if rng.chance(0.05):
        y = round(margin - height * rng.uniform(0.1, 0.3))
        sheet[y : y + thickness] = 255
    if rng.chance(0.07):
        gap = round(height * rng.uniform(0.15, 0.4))
        x = rng.choice((margin - gap - thickness, margin + width + gap))
        period = thickness * rng.choice((1, 1, 1, 2, 3))
        sheet[np.arange(len(sheet)) % period < thickness, x : x + thickness] = 255
    if look == "print" and rng.chance(0.12):
        for _ in range(rng.randint(1, 2 + width // 12)):
            speck = rng.randrange(sheet.shape[1]), rng.randrange(sheet.shape[0])
            cv2.circle(sheet, speck, rng.randint(0, 1), (255,), -1)
    return sheet, margin


def _paint(studio: Studio, rng: Rng, look: str, coverage: np.ndarray, text_height: float) -> np.ndarray:
    painter, augmentation = studio.painter, studio.augmentation
    if look in ("print", "hand"):
        image = painter.print_on_paper(coverage, rng)
        if rng.chance(0.05):
            painter.watermark(image, rng, text_height)
        if augmentation.textures and rng.chance(0.07):
            image = overprints.overprinted(image, studio, rng, text_height)
        return augmentation.capture(image, rng, 8.5 / text_height, harshness=0.55)
    if look == "screen" and rng.chance(0.65):
        image = painter.show_on_screen(coverage, rng)
        if rng.chance(0.05):
            painter.watermark(image, rng, text_height)
        return augmentation.capture(image, rng, 1.0, harshness=0.1) if rng.chance(0.5) else image
    unrest = rng.uniform(2, 20 if look == "sign" else 8) if rng.chance(0.7 if look == "sign" else 0.25) else 0
    surface = painter.ground(len(coverage), coverage.shape[1], painter.colour(rng), rng, unrest)
    painter.letter_sign(surface, coverage, rng, text_height)
    if look == "sign" and rng.chance(0.08):
        painter.obstruct(surface, rng)
    if look == "screen":
        return augmentation.capture(to_pixels(surface), rng, 1.0, harshness=0.1)
    return augmentation.capture(to_pixels(surface), rng, 9 / text_height, harshness=0.85)
