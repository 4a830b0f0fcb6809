"""A style, and the glyph that it gives each character: ligatures, built figures and fractions, tick boxes."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np
from PIL import Image

from ocr_tf.synth.faces import Face, Glyph, glyph, shaped
from ocr_tf.synth.rng import Rng

MASTER_SIZE = 40
"""Glyphs are drawn at this size and scaled, so that the cache serves every size."""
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


def glyph_at(text: str, index: int, style: Style, size: int) -> Glyph:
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


def tick_box(size: int, ticked: bool, rng: Rng) -> Glyph:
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


def tilted(shape: Glyph, degrees: float) -> Glyph:
    turned = Image.fromarray(shape.coverage).rotate(degrees, Image.Resampling.BILINEAR, expand=True)
    return shape._replace(coverage=np.asarray(turned.crop(turned.getbbox())))


def _letter_of(ligature: Glyph, letters: str, number: int) -> Glyph:
    """Each letter of a ligature keeps a box of its own."""
    width = ligature.coverage.shape[1]
    edges = np.cumsum([0, *(1.3 if letter == "f" else 1 for letter in letters)])
    start, end = (int(width * edge / edges[-1]) for edge in edges[number : number + 2])
    advance = ligature.advance - start if number == len(letters) - 1 else end - start
    return Glyph(ligature.coverage[:, start : max(end, start + 1)], ligature.left, ligature.top, advance)
