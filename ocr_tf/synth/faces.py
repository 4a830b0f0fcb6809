"""One font file: its glyphs, and which characters it really draws."""

import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont, features

_PROBE_SIZE = 24
_UNASSIGNED = "\U0010fffd"
SUBSET_FILE = re.compile(r"-(latin-ext|vietnamese|cyrillic|greek)-\d00-")
"""A web font keeps further letters of one face in files with such names, beside its `-latin-` file."""
_SUBSETS = {
    "vietnamese": re.compile("[ƠơƯư₫\u1ea0-\u1ef9]"),
    "latin-ext": re.compile("(?![ıŒœ€])[\u0100-\u02af\u20a0-\u20bf†‡]"),
    "cyrillic": re.compile("[\u0400-\u045fҐґ№]"),
    "greek": re.compile("[\u0370-\u03ff]"),
}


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
    glyphs = {c: _draw(_open(_file_with(path, c), _PROBE_SIZE), c) for c in {*characters, *"dimxp"}}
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


@lru_cache(maxsize=1_000_000)
def glyph(path: Path, size: int, character: str, antialiased: bool = True) -> Glyph:
    return _draw(_open(_file_with(path, character), size), character, antialiased)


@lru_cache(maxsize=20_000)
def shaped(path: Path, size: int, letters: str) -> Glyph | None:
    """Letters as the face itself joins them, if Pillow can shape text here."""
    if not features.check_feature("raqm"):
        return None
    return _draw(_open(path, size, ImageFont.Layout.RAQM), letters)


@lru_cache(maxsize=200_000)
def kerning(path: Path, size: int, pair: str) -> float:
    font = _open(path, size)
    return font.getlength(pair) - font.getlength(pair[0]) - font.getlength(pair[1])


def _file_with(path: Path, character: str) -> Path:
    subset = next((name for name, letters in _SUBSETS.items() if letters.match(character)), None)
    return _subset_file(path, subset) if subset else path


@lru_cache(maxsize=8192)
def _subset_file(path: Path, subset: str) -> Path:
    beside = path.with_name(path.name.replace("-latin-", f"-{subset}-"))
    return beside if beside.is_file() else path


@lru_cache(maxsize=4096)
def _open(path: Path, size: int, layout: ImageFont.Layout = ImageFont.Layout.BASIC) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(path, size, layout_engine=layout)


def _draw(font: ImageFont.FreeTypeFont, character: str, antialiased: bool = True) -> Glyph:
    mode = "L" if antialiased else "1"
    left, top, right, bottom = (int(side) for side in font.getbbox(character, mode, anchor="ls"))
    image = Image.new("L", (max(right - left, 1), max(bottom - top, 1)))
    pen = ImageDraw.Draw(image)
    pen.fontmode = mode
    pen.text((-left, -top), character, 255, font, anchor="ls")
    ink = image.getbbox() or (0, 0, 1, 1)
    return Glyph(np.asarray(image.crop(ink)), left + ink[0], top + ink[1], font.getlength(character, mode))
