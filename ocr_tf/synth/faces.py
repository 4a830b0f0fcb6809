"""One font file: its glyphs, and which characters it really draws."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

_PROBE_SIZE = 24
_UNASSIGNED = "\U0010fffd"


class Glyph(NamedTuple):
    coverage: np.ndarray
    left: int
    top: int
    """From the baseline, so negative above it."""
    advance: float


@dataclass(frozen=True, eq=False)
class Face:
    path: Path
    family: str
    style: str
    characters: frozenset[str]
    monospaced: bool
    capitals_only: bool
    """Its lower case is drawn as capitals, so only capitals would be labelled truly."""

    def draws(self, text: str) -> bool:
        return self.characters.issuperset(text)


def inspect_face(path: Path, characters: str) -> Face:
    """Draw each character, since character maps list glyphs that are empty or the missing-glyph box."""
    font = _open(path, _PROBE_SIZE)
    missing = _draw(font, _UNASSIGNED).coverage
    glyphs = {character: _draw(font, character) for character in {*characters, *"dimxp"}}
    drawn = {c for c, g in glyphs.items() if g.coverage.any() and not np.array_equal(g.coverage, missing)}
    capitals_only = False
    if drawn.issuperset("dxp"):
        x_height = len(glyphs["x"].coverage)
        capitals_only = max(len(glyphs[c].coverage) for c in "dp") <= 1.12 * x_height
    family, style = font.getname()
    return Face(
        path,
        family=family or path.stem,
        style=style or "",
        characters=frozenset(drawn.intersection(characters) | {" "}),
        monospaced=glyphs["i"].advance == glyphs["m"].advance,
        capitals_only=capitals_only,
    )


@lru_cache(maxsize=300_000)
def glyph(path: Path, size: int, character: str, antialiased: bool = True) -> Glyph:
    return _draw(_open(path, size), character, antialiased)


@lru_cache(maxsize=200_000)
def kerning(path: Path, size: int, pair: str) -> float:
    font = _open(path, size)
    return font.getlength(pair) - font.getlength(pair[0]) - font.getlength(pair[1])


@lru_cache(maxsize=2048)
def _open(path: Path, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)


def _draw(font: ImageFont.FreeTypeFont, character: str, antialiased: bool = True) -> Glyph:
    mode = "L" if antialiased else "1"
    left, top, right, bottom = (int(side) for side in font.getbbox(character, mode, anchor="ls"))
    image = Image.new("L", (max(right - left, 1), max(bottom - top, 1)))
    pen = ImageDraw.Draw(image)
    pen.fontmode = mode
    pen.text((-left, -top), character, 255, font, anchor="ls")
    ink = image.getbbox() or (0, 0, 1, 1)
    return Glyph(np.asarray(image.crop(ink)), left + ink[0], top + ink[1], font.getlength(character, mode))
