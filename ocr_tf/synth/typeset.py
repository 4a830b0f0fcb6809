"""Setting a line of text from cached glyphs, which gives every character's exact box."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import cv2
import numpy as np
from PIL import Image

from ocr_tf.synth.faces import Face, Glyph, glyph, kerning, shaped
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.scripts import is_unspaced

MASTER_SIZE = 40
"""Glyphs are drawn at this size and scaled, so that the cache serves every size."""
_POSTER_SIZE = 96
_SMALL_CAPITAL = 0.75
_NARROWEST_SPACE = 0.15
_KERNED = frozenset("AFLPTVWYfry")
_LIGATURES = {"ffi": "ﬃ", "ffl": "ﬄ", "ff": "ﬀ", "fi": "ﬁ", "fl": "ﬂ"}
LIGATURES = "".join(_LIGATURES.values())
_JOINED_LETTERS = re.compile("(?<!f)(tti|t[ti]|ft)")
_JOINED_SIGNS = re.compile(r"->|=>|===?|!=|<=|>=|__|::|//|&&|\|\|")
"""Ligatures that have no code point: those of Calibri's kind, and those of programmers' faces."""
STAND_INS = {"-": "−–", "•": "●▪■◦", "☒": "☑", "☐": "□", "✓": "✔", "✗": "✘"}
"""Other shapes that mean the same to a reader, and so get one label."""
_MINUS = re.compile(r"(?<![^ (€$£])-(?=[\d€$£])")
_RAISED_LETTERS = re.compile(r"(?<=\d)(st|nd|rd|th|er|[a-e†‡])(?!\w)")
"""Ordinals' endings and a table's footnote marks, which are labelled as plain letters."""


@dataclass(frozen=True)
class Style:
    """Lengths other than `size` are in ems."""

    face: Face
    size: float = MASTER_SIZE
    tracking: float = 0.0
    word_spacing: float = 0.0
    stretch: float = 1.0
    jitter: float = 0.0
    """How far each character strays from its place, as on a typewriter."""
    arch: float = 0.0
    hinted: bool = False
    """Fitted to the pixel grid, as on a screen."""
    antialiased: bool = True
    ligatures: bool = False
    small_capitals: bool = False
    """Words in capitals get small ones after their first letter, and those count as lower case."""
    old_style_figures: bool = False
    punctuation_gap: float = 0.0
    """The thin space that older print puts before ; : ? ! and inside quotes, and that is no space."""
    fallback: Face | None = None
    """Draws the signs that `face` lacks."""
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    unevenness: float = 0.0
    """The share of its ink that a character may lack, as when a typist strikes a key softly."""
    pins: int = 0
    """Set in dots, this many to the em."""
    script_size: float = 0.0
    """If given, raised and lowered figures and fractions are built from the face's figures at this size."""
    script_rise: float = 0.36
    stacked_fractions: bool = False
    scatter: float = 0.0
    """How far each character strays sideways, as where a screen rounds its place to whole pixels."""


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
        shape = _shape(
            text, index, style, size if character == label[index] else round(_SMALL_CAPITAL * size)
        )
        if character in "☐☒" and size >= 11 and rng.chance(0.6):
            shape = _tick_box(size, character == "☒", rng)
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
            upright, shape = shape.coverage.shape, _tilted(shape, math.degrees(math.atan(slope)))
            x -= (shape.coverage.shape[1] - upright[1]) / 2
            y -= (shape.coverage.shape[0] - upright[0]) / 2 + style.arch * size * math.sin(phase)
        placed.append((shape, round(x), round(y)))
        pen += shape.advance + style.tracking * size
        if character in _KERNED and index + 1 < len(text) and not style.hinted:
            pen += kerning(path, size, text[index : index + 2])
        if pen > max_width and last_break:
            return placed[:last_break]
    return placed


def _shape(text: str, index: int, style: Style, size: int) -> Glyph:
    face, character = style.face, text[index]
    if character in style.stand_ins and (character != "-" or _MINUS.match(text, index)):
        character = style.stand_ins[character]
    if style.script_size and (built := _built(text, index, style, size)):
        return built
    if character not in face.characters and style.fallback:
        return glyph(style.fallback.path, size, character, style.antialiased)
    if style.ligatures and style.antialiased and character in "tif-=>!<_:/&|":
        for match in (_JOINED_SIGNS if face.monospaced else _JOINED_LETTERS).finditer(text):
            if match.start() <= index < match.end() and (joined := shaped(face.path, size, match[0])):
                return _letter_of(joined, match[0], index - match.start())
    if style.old_style_figures and character in "01234579":
        return _old_style(face, size, character)
    if style.ligatures and not face.monospaced and character in "fil":
        drawn = "|".join(letters for letters, one in _LIGATURES.items() if one in face.characters)
        for match in re.finditer(drawn, text) if drawn else ():
            if match.start() <= index < match.end():
                ligature = glyph(face.path, size, _LIGATURES[match[0]], style.antialiased)
                return _letter_of(ligature, match[0], index - match.start())
    return glyph(face.path, size, character, style.antialiased)


def _built(text: str, index: int, style: Style, size: int) -> Glyph | None:
    """As word processors and TeX make them, and not the face's own `²` or `¾`."""
    character, small = text[index], max(round(style.script_size * size), 5)
    kind, plain = unicodedata.decomposition(character).split(" ")[0], unicodedata.normalize("NFKD", character)
    plain = plain.replace("−", "-").replace("⁄", "/")
    if kind not in ("<super>", "<sub>", "<fraction>"):
        if not any(m.start() <= index < m.end() for m in _RAISED_LETTERS.finditer(text)):
            return None
        kind, plain = "<super>", character
    if character in "ªº™" or not style.face.draws(plain):
        return None
    if kind != "<fraction>":
        figure = glyph(style.face.path, small, plain, style.antialiased)
        shift = -style.script_rise if kind == "<super>" else 0.5 * style.script_rise
        return figure._replace(top=figure.top + round(shift * size))
    over, under = (glyph(style.face.path, small, c, style.antialiased) for c in plain[::2])
    if style.stacked_fractions:
        width, axis, gap = round(over.advance) + 2, round(-0.27 * size), max(round(0.07 * size), 1)
        bar = Glyph(np.full((max(size // 22, 1), width), 255, np.uint8), 0, axis, width)
        parts = (over, 1, axis - gap), (bar, 0, 0), (under, 1, axis + len(bar.coverage) + gap - under.top)
        return _composed(parts, width + 1)
    slash = glyph(style.face.path, size, "/", style.antialiased)
    second = round(over.advance + 0.5 * slash.advance)
    rise = glyph(style.face.path, size, "1").top - over.top
    parts = (over, 0, rise), (slash, round(over.advance - 0.25 * slash.advance), 0), (under, second, 0)
    return _composed(parts, second + under.advance)


def _composed(parts: Sequence[tuple[Glyph, int, int]], advance: float) -> Glyph:
    """One glyph from several, each with its pen's place."""
    corners = np.array([(x + part.left, y + part.top) for part, x, y in parts])
    origin = corners.min(0)
    ends = corners + [part.coverage.shape[::-1] for part, _, _ in parts]
    ink = np.zeros((ends.max(0) - origin)[::-1], np.uint8)
    for (part, _, _), (x0, y0), (x1, y1) in zip(parts, corners - origin, ends - origin, strict=True):
        np.maximum(ink[y0:y1, x0:x1], part.coverage, out=ink[y0:y1, x0:x1])
    return Glyph(ink, int(origin[0]), int(origin[1]), advance)


def _old_style(face: Face, size: int, figure: str) -> Glyph:
    """Figures as old books set them: 0, 1 and 2 as low as an x, the 1 like a small I, and others hanging."""
    lining = glyph(face.path, size, figure)
    if len(glyph(face.path, size, "0").coverage) < 0.85 * len(glyph(face.path, size, "8").coverage):
        return lining  # The face's own figures are old-style already.
    if figure in "012":
        return glyph(face.path, round(0.74 * size), "I" if figure == "1" and face.draws("I") else figure)
    return lining._replace(top=lining.top + round(0.19 * size))


def _tick_box(size: int, ticked: bool, rng: Rng) -> Glyph:
    """As a form draws it, with a pen's cross or tick, which may overshoot."""
    side = round(size * rng.uniform(0.62, 1.0))
    margin, stroke = side // 4 + 1, max(round(size * rng.uniform(0.025, 0.08)), 1)
    ink = np.zeros((side + 2 * margin,) * 2, np.uint8)
    ink[margin:-margin, margin:-margin] = 255
    ink[margin + stroke : -margin - stroke, margin + stroke : -margin - stroke] = 0
    cross, tick = [[(0, 0), (1, 1)], [(1, 0), (0, 1)]], [[(0.1, 0.5), (0.4, 0.9), (0.95, 0.05)]]
    reach, unsteadiness = rng.uniform(0.7, 1.2), rng.choice((0, 0.06))
    for path in rng.choice((cross, tick)) if ticked else ():
        points = (np.array(path) - 0.5) * reach + 0.5 + unsteadiness * rng.noise(len(path), 2)
        cv2.polylines(ink, [(margin + side * points).astype(np.int32)], False, (255,), stroke, cv2.LINE_AA)
    x, y, width, height = cv2.boundingRect(ink)
    top = round(-0.35 * size - side / 2) + y - margin
    return Glyph(ink[y : y + height, x : x + width], 1, top, width + 2)


def _tilted(shape: Glyph, degrees: float) -> Glyph:
    turned = Image.fromarray(shape.coverage).rotate(degrees, Image.Resampling.BILINEAR, expand=True)
    return shape._replace(coverage=np.asarray(turned.crop(turned.getbbox())))


def _letter_of(ligature: Glyph, letters: str, number: int) -> Glyph:
    """Each letter of a ligature keeps a box of its own."""
    width = ligature.coverage.shape[1]
    edges = np.cumsum([0, *(1.3 if letter == "f" else 1 for letter in letters)])
    start, end = (int(width * edge / edges[-1]) for edge in edges[number : number + 2])
    advance = ligature.advance - start if number == len(letters) - 1 else end - start
    return Glyph(ligature.coverage[:, start : max(end, start + 1)], ligature.left, ligature.top, advance)
