"""A picture of what was read: the page with its boxes, and beside it the words in their places."""

import math
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ocr_tf.formats.geometry import direction
from ocr_tf.results import Page, Quad, Word

_MAX_PIXELS = 10_000_000
_MIN_LONG_SIDE = 600
_SURE, _UNSURE = 0.9, 0.6
_GREEN, _AMBER, _RED, _BLUE = (0, 150, 70), (230, 140, 0), (220, 30, 30), (150, 180, 235)
_FIRST_CJK = "\u2e80"
_CJK_FONTS = (
    "NotoSansCJK-Regular.ttc",
    "wqy-microhei.ttc",
    "wqy-zenhei.ttc",
    "msyh.ttc",
    "Hiragino Sans GB.ttc",
)


def draw(page: Page, pixels: np.ndarray, *, grid: bool = False) -> Image.Image:
    """Words are boxed green, amber or red by confidence; blocks are blue, and numbered in reading order.

    With `grid`, the second picture is the character grid: each character's box in its own colour.
    """
    scale = min(
        max(_MIN_LONG_SIDE / max(page.width, page.height), 1),
        math.sqrt(_MAX_PIXELS / (page.width * page.height)),
    )
    width, height = max(round(page.width * scale), 1), max(round(page.height * scale), 1)
    boxes = Image.fromarray(pixels).resize((width, height), reducing_gap=2)
    text = Image.new("RGB", boxes.size, "white")
    box_pen, text_pen = ImageDraw.Draw(boxes), ImageDraw.Draw(text)
    stroke = max(round(math.sqrt(width * height) / 900), 1)

    for number, block in enumerate(page.blocks, 1):
        outline = _scaled(block.quad, scale)
        text_pen.line([*outline, outline[0]], _BLUE, stroke)
        text_pen.text(outline[0], f"{number} ", _BLUE, _font(11 * stroke, cjk=False), anchor="ra")
    for word in page.words:
        quad = _scaled(word.quad, scale)
        colour = _GREEN if word.confidence >= _SURE else _AMBER if word.confidence >= _UNSURE else _RED
        box_pen.line([*quad, quad[0]], colour, stroke)
        if grid:
            for character in word.characters:
                text_pen.polygon(_scaled(character.quad, scale), _colour_of(character.text))
        else:
            _letter(text, word, quad, (0, 0, 0) if colour == _GREEN else colour)

    offset = (0, height) if width > 2 * height else (width, 0)
    picture = Image.new("RGB", (width + offset[0], height + offset[1]))
    picture.paste(boxes)
    picture.paste(text, offset)
    return picture


def _letter(canvas: Image.Image, word: Word, quad: Quad, colour: tuple[int, int, int]) -> None:
    """Stretch the word's ink over its quad."""
    width, height = (max(round(math.dist(quad[0], corner)), 1) for corner in (quad[1], quad[3]))
    width = max(width - height // 4, width // 2, 1)  # Boxes may touch, and words should not.
    font = _font(48, cjk=max(word.text, default="") >= _FIRST_CJK)
    left, top, right, bottom = map(round, font.getbbox(word.text))
    ink = Image.new("L", (max(right - left, 1), max(bottom - top, 1)))
    ImageDraw.Draw(ink).text((-left, -top), word.text, 255, font)
    # A dash or dot in a box of the line's height would become a blot.
    ink = ink.resize((width, max(min(height, round(2 * ink.height * width / ink.width)), 1)))
    ink = ink.rotate(-direction(quad), Image.Resampling.BILINEAR, expand=True)
    x, y = (sum(values) / 4 for values in zip(*quad, strict=True))
    canvas.paste(colour, (round(x - ink.width / 2), round(y - ink.height / 2)), ink)


def _colour_of(character: str) -> str:
    """Steps of the golden angle give neighbours in the alphabet very different hues."""
    return f"hsl({ord(character[0]) * 137.5 % 360:.0f}, 80%, {35 if character.isupper() else 55}%)"


def _scaled(quad: Quad, scale: float) -> Quad:
    a, b, c, d = ((x * scale, y * scale) for x, y in quad)
    return a, b, c, d


@lru_cache(maxsize=16)
def _font(size: int, cjk: bool) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """DejaVu, with Latin and Cyrillic, is matplotlib's if that is installed. Others are the system's."""
    names = list(_CJK_FONTS) if cjk else []
    if (matplotlib := find_spec("matplotlib")) and matplotlib.origin:
        names.append(str(Path(matplotlib.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf"))
    for name in (*names, "DejaVuSans.ttf", "arial.ttf", "Arial.ttf"):
        try:
            return ImageFont.truetype(name, size)
        except OSError:
            continue
    return ImageFont.load_default(size)
