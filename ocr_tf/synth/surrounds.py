"""What stands around text and is not to be read: a form's boxes, a plate's rim, and icons."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from fontTools.ttLib import TTFont

from ocr_tf.synth.faces import glyph
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.typeset import Lettering

_LIKE_TEXT = re.compile(
    "arrow|check|plus|minus|times|close|remove|^ok|numeric|alpha|format|currency|question|help|square|circle"
    "|angle|chevron|caret|font|bold|italic|header|percent|pound|asterisk|code|^at$|dot|usd|eur|gbp|jpy|info"
)
"""Names of icons that are characters too."""

Framed = tuple[Lettering, np.ndarray, int]
"""A lettering, the ink of a sheet on which it lies, and the sheet's margin."""


def in_boxes(lettering: Lettering, rng: Rng) -> Framed:
    """A character to each box, or to each gap of a comb."""
    height, widths = lettering.height, lettering.boxes[:, 2] - lettering.boxes[:, 0]
    pitch = round(max(widths.max() + 5, height * rng.uniform(0.95, 1.75)))
    ink, boxes = np.zeros((height, pitch * len(widths)), np.uint8), lettering.boxes.copy()
    for number, (left, right) in enumerate(lettering.boxes[:, ::2].round().astype(int)):
        shape = lettering.coverage[:, left:right]
        x = number * pitch + round((pitch - shape.shape[1]) * rng.uniform(0.35, 0.65))
        ink[:, x : x + shape.shape[1]], boxes[number, ::2] = shape, (x, x + shape.shape[1])

    margin = 2 * height
    sheet = np.pad(ink, margin)
    top, bottom = (
        margin + round(height * share) for share in (-rng.uniform(0.1, 0.5), rng.uniform(1.1, 1.5))
    )
    rules, stroke, tone = np.zeros_like(sheet), rng.randint(1, 3), (rng.choice((255, 255, 130)),)
    gap, is_comb = rng.choice((0, 0, 0, 2, 3)), rng.chance(0.2)
    for number in range(len(widths) + rng.randint(0, 2)):
        left, right = margin + number * pitch + gap, margin + (number + 1) * pitch - gap
        high = (top + bottom) // 2 if is_comb else top
        corners = np.array([(left, high), (left, bottom), (right, bottom), (right, high)])
        cv2.polylines(rules, [corners], not is_comb, tone, stroke)
    return replace(lettering, coverage=ink, boxes=boxes), np.maximum(sheet, rules), margin


def on_plate(lettering: Lettering, rng: Rng) -> Framed:
    """With a rim and bolts, and perhaps a country's band. A crop may take in the whole plate."""
    height = lettering.height
    band = round(height * rng.uniform(0.4, 0.7)) if rng.chance(0.45) else 0
    side, rim = round(height * rng.uniform(0.15, 0.45)), round(height * rng.uniform(0.12, 0.4))
    plate = np.pad(lettering.coverage, ((rim, rim), (band + side, side)))
    plate[:, :band] = rng.randint(130, 255)
    cv2.rectangle(plate, (0, 0), (plate.shape[1] - 1, len(plate) - 1), (255,), rng.randint(1, 4))
    for share in (0.22, 0.78) if rng.chance(0.6) else ():
        cv2.circle(
            plate, (round(share * plate.shape[1]), rim), rng.randint(2, 3), (rng.randint(90, 220),), -1
        )
    margin = 2 * height
    sheet = np.pad(plate, margin, constant_values=rng.choice((0, 90, 200, 255)))
    if rng.chance(0.5):
        return lettering, sheet[rim:, band + side :], margin
    boxes = lettering.boxes + (band + side, rim) * 2
    return replace(lettering, coverage=plate, boxes=boxes, baseline=lettering.baseline + rim), sheet, margin


def beside_icon(lettering: Lettering, font: Path, rng: Rng) -> Lettering:
    """The icon counts as part of the lettering's ink, as a detector's box may hold it."""
    icon = _icon(font, rng, round(lettering.x_height * rng.uniform(1.9, 2.8)))
    top = round(lettering.baseline - 0.65 * lettering.x_height - len(icon) / 2)
    above, below = max(-top, 0), max(top + len(icon) - lettering.height, 0)
    room, is_first = icon.shape[1] + round(lettering.x_height * rng.uniform(0.5, 1.6)), rng.chance(0.85)
    ink = np.pad(lettering.coverage, ((above, below), (room, 0) if is_first else (0, room)))
    left = 0 if is_first else ink.shape[1] - icon.shape[1]
    ink[top + above : top + above + len(icon), left : left + icon.shape[1]] = icon
    boxes = lettering.boxes + (room * is_first, above) * 2
    return replace(lettering, coverage=ink, boxes=boxes, baseline=lettering.baseline + above)


def lone_icon(font: Path, rng: Rng, height: int) -> np.ndarray:
    """Its ink, cut out as a word would be."""
    icon = _icon(font, rng, rng.randint(14, 40))
    padded = np.pad(icon, round(len(icon) * rng.uniform(0.05, 0.3)) + 1)
    return cv2.resize(padded, (max(round(padded.shape[1] * height / len(padded)), 8), height))


def _icon(font: Path, rng: Rng, size: int) -> np.ndarray:
    return glyph(font, max(size, 8), rng.choice(_pictures(font))).coverage


@cache
def _pictures(font: Path) -> list[str]:
    with TTFont(font, lazy=True) as file:
        names = file.getBestCmap()
    return [chr(code) for code, name in names.items() if code >= 0xE000 and not _LIKE_TEXT.search(name)] or [
        " "
    ]
