"""Saving synthetic samples as images with PAGE XML labels, and as a contact sheet."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from lxml import etree
from lxml.builder import ElementMaker
from PIL import Image, ImageDraw

from ocr_tf.files import atomic_path, write_atomically
from ocr_tf.geometry import box_quads
from ocr_tf.samples import Region, Sample

_NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
_E = ElementMaker(namespace=_NAMESPACE, nsmap={None: _NAMESPACE})
_NO_TIME = "1970-01-01T00:00:00"
"""The schema demands a time, and a real one would make equal runs differ."""
_SHEET_WIDTH = 1600


def save_sample(sample: Sample, folder: Path) -> None:
    pixels, image_name = sample.pixels(), f"{sample.name}.png"
    with atomic_path(folder / image_name) as partial:
        Image.fromarray(pixels).save(partial)
    write_atomically(folder / f"{sample.name}.xml", _page_xml(sample, image_name, pixels.shape[1::-1]))


def save_contact_sheet(samples: Sequence[Sample], path: Path) -> None:
    """The samples side by side, with word boxes in red and baselines in blue."""
    places, x, y, bottom = [], 0, 0, 1
    for sample in samples:
        height, width = sample.pixels().shape[:2]
        if x and x + width > _SHEET_WIDTH:
            x, y = 0, bottom + 4
        places.append((x, y))
        x, bottom = x + width + 4, max(bottom, y + height)
    sheet = Image.new("RGB", (max(_SHEET_WIDTH, *(s.pixels().shape[1] for s in samples)), bottom), "grey")
    for sample, place in zip(samples, places, strict=True):
        picture = Image.fromarray(sample.pixels())
        pen = ImageDraw.Draw(picture)
        for word in sample.words:
            pen.polygon(word.quad.ravel().tolist(), outline="red")
        for baseline in (line.baseline for line in sample.lines if line.baseline is not None):
            pen.line(baseline.ravel().tolist(), fill="blue")
        sheet.paste(picture, place)
    with atomic_path(path) as partial:
        sheet.save(partial, "PNG")


def _page_xml(sample: Sample, image_name: str, size: tuple[int, ...]) -> bytes:
    def points(outline: np.ndarray) -> str:
        return " ".join(f"{x},{y}" for x, y in np.clip(outline, 0, size).round().astype(int))

    def element(tag: str, name: str, region: Region, parts: Iterable[etree._Element] = ()) -> etree._Element:
        text = _E.TextEquiv(_E.Unicode(region.text))
        return _E(tag, _E.Coords(points=points(region.quad)), *parts, text, id=name)

    def word(name: str, region: Region) -> etree._Element:
        glyphs = (element("Glyph", f"{name}g{n}", next(characters)) for n in range(len(region.text)))
        return element("Word", name, region, glyphs)

    words, characters, lines = iter(sample.words), iter(sample.characters), []
    for number, line in enumerate(sample.lines):
        assert line.baseline is not None and line.x_height is not None
        parts = [word(f"l{number}w{n}", next(words)) for n in range(len(line.text.split()))]
        lines.append(
            element("TextLine", f"l{number}", line, [_E.Baseline(points=points(line.baseline)), *parts])
        )
        lines[-1].append(_E.TextStyle(xHeight=str(round(line.x_height))))

    region = _E.TextRegion(_E.Coords(points=points(box_quads(np.array([0, 0, *size])))), *lines, id="r0")
    page = _E.Page(region, imageFilename=image_name, imageWidth=str(size[0]), imageHeight=str(size[1]))
    about = _E.Metadata(_E.Creator("ocr-tf synth"), _E.Created(_NO_TIME), _E.LastChange(_NO_TIME))
    return etree.tostring(_E.PcGts(about, page), encoding="UTF-8", xml_declaration=True, pretty_print=True)
