"""ALTO XML, versions 1 to 4."""

import numpy as np

from ocr_tf.datasets.names import ImageIndex, sample_name
from ocr_tf.datasets.quads import fitted_quad, rectangle
from ocr_tf.datasets.sources import SourceFile
from ocr_tf.datasets.xml_tree import Element, clean_text, coordinates
from ocr_tf.samples import Region, Sample


def read_alto(file: SourceFile, root: Element, images: ImageIndex) -> list[Sample]:
    image_name = clean_text(root.findtext(".//{*}sourceImageInformation/{*}fileName")) or file.relative.name
    name, image = sample_name(image_name), images.named_in(file, image_name)
    unit = clean_text(root.findtext(".//{*}MeasurementUnit")).lower() or "pixel"
    if unit not in ("pixel", "mm10", "inch1200"):
        raise file.error(f"the MeasurementUnit {unit!r} is not pixel, mm10 or inch1200")
    samples = []
    for number, page in enumerate(root.iter("{*}Page"), start=1):
        sample = Sample(name, image) if number == 1 else Sample(f"{name}#{number}")
        blocks = ["\n".join(map(_text, block.iter("{*}TextLine"))) for block in page.iter("{*}TextBlock")]
        sample.text = "\n\n".join(filter(None, blocks))
        # The other units cannot be turned into pixels without the scan's resolution.
        if unit == "pixel":
            _add_regions(file, page, sample)
        samples.append(sample)
    return samples


def _add_regions(file: SourceFile, page: Element, sample: Sample) -> None:
    lines = list(page.iter("{*}TextLine"))
    # Line transcription tools put a whole line in one String.
    several_strings = any(len(line.findall("{*}String")) > 1 for line in lines)
    strings_are_words = several_strings or not any(" " in _text(line) for line in lines)
    for line in lines:
        # Before version 4.2 the baseline was a height alone.
        drawn = len(line.get("BASELINE", "").replace(",", " ").split()) >= 4
        baseline = coordinates(file, line, "BASELINE") if drawn else None
        text = _text(line)
        sample.lines.append(Region(_quad(file, line, baseline), text, ignore=not text, baseline=baseline))
        if strings_are_words:
            sample.words += [_region(file, word, baseline) for word in line.iter("{*}String")]
        sample.characters += [_region(file, glyph, baseline) for glyph in line.iter("{*}Glyph")]


def _region(file: SourceFile, element: Element, baseline: np.ndarray | None) -> Region:
    text = clean_text(element.get("CONTENT"))
    return Region(_quad(file, element, baseline), text, ignore=not text)


def _quad(file: SourceFile, element: Element, baseline: np.ndarray | None) -> np.ndarray:
    if (polygon := element.find("{*}Shape/{*}Polygon")) is not None:
        return fitted_quad(coordinates(file, polygon, "POINTS"), baseline)
    corner, size = coordinates(file, element, "HPOS", "VPOS", "WIDTH", "HEIGHT")[:2]
    return rectangle(*corner, *(corner + size))


def _text(line: Element) -> str:
    words = " ".join(clean_text(string.get("CONTENT")) for string in line.iterfind("{*}String"))
    return words + "".join(hyphen.get("CONTENT", "-") for hyphen in line.iterfind("{*}HYP"))
