"""Drawn pages, and a reader that knows what is on them and makes the same mistakes every time."""

import io
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ocr_tf import Line, Page, Word
from ocr_tf.errors import InputError
from ocr_tf.families import open_layout
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.layout.arranging import arrange
from ocr_tf.models.folder import open_shipped
from ocr_tf.results import PageWarning

FONT = ImageFont.load_default(28)
MARKUP = '<img/src=x>"é\\'
HEIGHT = 400


@dataclass(frozen=True)
class Ink:
    text: str
    x: int
    y: int
    read: str | None = None
    """What the reader makes of it, with little confidence; empty if it is missed."""
    warned: bool = False

    @property
    def box(self):
        left, top, right, bottom = FONT.getbbox(self.text)
        return self.x + left, self.y + top, self.x + right, self.y + bottom

    @property
    def quad(self):
        left, top, right, bottom = self.box
        return (left, top), (right, top), (right, bottom), (left, bottom)

    def word(self, text=None, confidence=0.95):
        return Word(text or self.text, confidence, self.quad, script="latin")


TOTAL, DUE, TODAY = Ink("Total", 20, 20, "Totel"), Ink("due", 100, 20, ""), Ink("today", 165, 20)
PAID, CASH = Ink("Paid", 20, 220, "", warned=True), Ink("cash", 95, 220)
NOTE = [TOTAL, DUE, TODAY, Ink("in  full", 20, 70, "infull"), Ink(MARKUP, 20, 150), PAID, CASH]
ROWS = [["Item", "Count", "Price"], ["Tea", "12", "2.00"], ["Cake", "30", "4.50"], ["Milk", "45", "1.25"]]
TABLE = [
    Ink(text, 30 + 200 * column, 40 + 50 * row, {"4.50": "4.S0", "45": ""}.get(text))
    for row, texts in enumerate(ROWS)
    for column, text in enumerate(texts)
]
SLIP = [Ink("Sum", 20, 20, "Surn"), Ink("paid", 90, 20)]
SHEETS = {"note": (600, NOTE), "table": (610, TABLE), "slip": (620, SLIP), "damaged": (630, [])}
"""The reader tells them by their width."""


def encoded(*names, kind="PNG", height=HEIGHT):
    images = []
    for width, inks in map(SHEETS.get, names):
        images.append(Image.new("RGB", (width, height), "white"))
        for ink in inks:
            ImageDraw.Draw(images[-1]).text((ink.x, ink.y), ink.text, "black", FONT)
    stream = io.BytesIO()
    more = {"save_all": True, "append_images": images[1:]} if images[1:] else {}
    images[0].save(stream, kind, resolution=300, compression="tiff_lzw", **more)
    return stream.getvalue()


class SheetReader:
    def __init__(self):
        self.models = []
        self.layout_network = open_layout(open_shipped("latin"))

    def read_with(self, image, options):
        self.models.append(options.model)
        height, width = image.pixels.shape[:2]
        if not (inks := self._inks(image.pixels)):
            raise InputError(f"{image.source}, page {image.number}: the page is damaged")
        words = [ink.word(ink.read, 0.5 if ink.read else 0.95) for ink in inks if ink.read != ""]
        blocks, tables = arrange([Line(tuple(words))], 0, self.layout_network, Pyramid(image.pixels))
        warnings = tuple(PageWarning("unread_ink", "ink was not read", i.quad) for i in inks if i.warned)
        return Page(image.source, image.number, width, height, blocks, 0, image.dpi, warnings, tables)

    def recognize(self, pixels, quads, **options):
        def is_in(ink, quad):
            centre = np.mean(ink.quad, axis=0)
            return (quad.min(0) < centre).all() and (centre < quad.max(0)).all()

        return [Line(tuple(ink.word() for ink in self._inks(pixels) if is_in(ink, quad))) for quad in quads]

    def _inks(self, pixels):
        return next(inks for width, inks in SHEETS.values() if abs(width - pixels.shape[1]) < 3)
