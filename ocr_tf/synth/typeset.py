"""Setting a line of text from cached glyphs, which gives every character's exact box."""

import math
import re
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ocr_tf.synth.faces import Face, Glyph, glyph, kerning
from ocr_tf.synth.glyphs import MASTER_SIZE, Style, glyph_at, tick_box, tilted
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.scripts import is_unspaced

_POSTER_SIZE = 96
_SMALL_CAPITAL = 0.75
_NARROWEST_SPACE = 0.15
_KERNED = frozenset("AFLPTVWYfry")


@dataclass(frozen=True, eq=False)
class Lettering:
    text: str
    coverage: np.ndarray
    """0 to 255, cut to the ink and the band between baseline and x-height."""
    boxes: np.ndarray
    """Left, top, right and bottom of each character of `text`."""
    baseline: float
    x_height: float

    @property
    def width(self) -> int:
        return self.coverage.shape[1]

    @property
    def height(self) -> int:
        return self.coverage.shape[0]


def drawable(text: str, face: Face, fallback: Face | None = None) -> str:
    """`text` as the face can truly show it; never empty."""
    if face.capitals_only:
        text = text.upper()
    if not face.draws(text):
        text = "".join(c for c in text if c in face.characters or (fallback and c in fallback.characters))
    return " ".join(text.split()) or min(face.characters - {" "}, key=lambda c: (not c.isalnum(), c))


def typeset(text: str, style: Style, rng: Rng, max_width: float = math.inf) -> Lettering:
    """Set as many whole words of `text` as fit in `max_width`, and at least one."""
    if style.pins:
        return _in_dots(text, style, rng, max_width)
    size = round(style.size) if style.hinted else MASTER_SIZE if style.size < 64 else _POSTER_SIZE
    scale_y = 1.0 if style.hinted else style.size / size
    scale_x = 1.0 if style.hinted else scale_y * style.stretch
    shown = drawable(text, style.face, style.fallback)
    text = _in_small_capitals(shown, style.face) if style.small_capitals else shown
    placed = _place_glyphs(shown, text, style, size, rng, max_width / scale_x)
    text = text[: len(placed)]

    boxes = np.array([(x, y, x + g.coverage.shape[1], y + g.coverage.shape[0]) for g, x, y in placed])
    x_height = len(glyph(style.face.path, size, "x").coverage) if "x" in style.face.characters else size // 2
    left, top = boxes[:, 0].min(), min(boxes[:, 1].min(), -x_height)
    boxes -= (left, top, left, top)
    coverage = np.zeros((max(boxes[:, 3].max(), -top), boxes[:, 2].max()), np.uint8)
    for (shape, _, _), (x0, y0, x1, y1) in zip(placed, boxes.tolist(), strict=True):
        window = coverage[y0:y1, x0:x1]
        strength = 1 - style.unevenness * rng.random() ** 2 if style.unevenness else 1
        ink = shape.coverage if strength == 1 else cv2.convertScaleAbs(shape.coverage, alpha=strength)
        np.maximum(window, ink, out=window)

    height, width = coverage.shape
    target = max(round(width * scale_x), 1), max(round(height * scale_y), 1)
    if target != (width, height):
        coverage = cv2.resize(
            coverage, target, interpolation=cv2.INTER_AREA if scale_y < 1 else cv2.INTER_LINEAR
        )
    scale_x, scale_y = target[0] / width, target[1] / height
    return Lettering(
        text, coverage, boxes * (scale_x, scale_y, scale_x, scale_y), -top * scale_y, x_height * scale_y
    )


def _in_dots(text: str, style: Style, rng: Rng, max_width: float) -> Lettering:
    """Each pixel of small type becomes a dot, as from an ink-jet coder, a dot matrix or a panel of lamps."""
    zoom, cell = style.size / style.pins, 6
    small = replace(style, size=style.pins, pins=0, hinted=True, antialiased=False, ligatures=False)
    coarse = typeset(text, small, rng, max_width / zoom)
    distances = np.hypot(*(np.indices((cell, cell)) - (cell - 1) / 2))
    dot = np.clip(cell * rng.uniform(0.25, 0.55) - distances + 0.5, 0, 1)
    size = max(round(coarse.width * zoom), 1), max(round(coarse.height * zoom), 1)
    coverage = cv2.resize(np.kron(coarse.coverage, dot).astype(np.uint8), size, interpolation=cv2.INTER_AREA)
    across, down = size[0] / coarse.width, size[1] / coarse.height
    boxes = coarse.boxes * (across, down, across, down)
    return Lettering(coarse.text, coverage, boxes, coarse.baseline * down, coarse.x_height * down)


def _in_small_capitals(text: str, face: Face) -> str:
    def lowered(word: re.Match[str]) -> str:
        # As in titles, a short word after a longer one has no large initial.
        large = 0 if len(word[0]) < 4 and re.search(r"[A-Z]{4} $", text[: word.start()]) else 1
        small = word[0][:large] + word[0][large:].lower()
        return small if word[0].isupper() and len(small) == len(word[0]) and face.draws(small) else word[0]

    return re.sub(r"\b[^\W\d_]{2,}\b", lowered, text)


def _place_glyphs(
    text: str, label: str, style: Style, size: int, rng: Rng, max_width: float
) -> list[tuple[Glyph, int, int]]:
    path, placed, pen, last_break = style.face.path, [], 0.0, 0
    unspaced = is_unspaced(text)
    for index, character in enumerate(text):
        if unspaced and index and text[index - 1] != " " and is_unspaced(character):
            last_break = index
        shape = glyph_at(
            text, index, style, size if character == label[index] else round(_SMALL_CAPITAL * size)
        )
        if character in "☐☒" and size >= 11 and rng.chance(0.6):
            shape = tick_box(size, character == "☒", rng)
        if character == " ":
            last_break = index
            placed.append((shape, round(pen), -1))
            pen += max(
                shape.advance + (style.word_spacing + 2 * style.tracking) * size, _NARROWEST_SPACE * size
            )
            continue
        if index and (character in ";:?!”" or text[index - 1] in "“‘"):
            pen += style.punctuation_gap * size
        x, y = pen + shape.left, float(shape.top)
        if style.scatter:
            x += rng.uniform(-style.scatter, style.scatter) * size
        if style.jitter:
            x, y = x + rng.gauss(0, style.jitter * size), y + rng.gauss(0, style.jitter * size)
        if style.arch:
            phase = math.pi * (index + 0.5) / len(text)
            slope = style.arch * math.pi * math.cos(phase) / (0.6 * len(text))
            upright, shape = shape.coverage.shape, tilted(shape, math.degrees(math.atan(slope)))
            x -= (shape.coverage.shape[1] - upright[1]) / 2
            y -= (shape.coverage.shape[0] - upright[0]) / 2 + style.arch * size * math.sin(phase)
        placed.append((shape, round(x), round(y)))
        pen += shape.advance + style.tracking * size
        if character in _KERNED and index + 1 < len(text) and not style.hinted:
            pen += kerning(path, size, text[index : index + 2])
        if pen > max_width and last_break:
            return placed[:last_break]
    return placed
