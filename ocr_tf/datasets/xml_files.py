"""XML labels: PAGE of any year's schema, and ALTO 1 to 4. Parsing uses neither entities nor network."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
from lxml import etree

from ocr_tf.datasets.quads import fitted_quad, points_of, rectangle
from ocr_tf.samples import Region, Sample
from ocr_tf.source_files import ImageIndex, SourceFile, sample_name

Element: TypeAlias = etree._Element


def read_xml_files(files: Sequence[SourceFile], images: ImageIndex) -> list[Sample]:
    """Other kinds of XML, such as the METS file of a library's export, are passed over."""
    readers, found = {"PcGts": _read_page_xml, "alto": _read_alto}, []
    for file in files:
        root = _parse_xml(file)
        if reader := readers.get(etree.QName(root).localname):
            found += [(file, sample) for sample in reader(file, root, images)]
    # A sample is named after its image, unless several files name one, such as the PDF they came from.
    uses = Counter(sample.name for _, sample in found)
    for file, sample in found:
        if uses[sample.name] > 1:
            sample.name = sample_name(file.relative.name)
        sample.image = sample.image or images.find(sample.name, file)
    return [sample for _, sample in found]


def _parse_xml(file: SourceFile) -> Element:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True)
    try:
        root = etree.fromstring(file.read(), parser)
    except etree.XMLSyntaxError as error:
        remedy = "; save the file as UTF-8, and declare that" if "encoding" in error.msg.lower() else ""
        raise file.error(f"not valid XML: {error.msg}{remedy}", error.lineno) from None
    document = root.getroottree().docinfo
    if (document.internalDTD is not None and document.internalDTD.entities()) or any(
        True for _ in root.iter(etree.Entity)
    ):
        raise file.error("uses XML entities, which are not expanded; write their text in full")
    return root


def _coordinates(file: SourceFile, element: Element, *attributes: str) -> np.ndarray:
    """The (x, y) points that `attributes` spell out between them."""
    written = " ".join(element.get(attribute, "?") for attribute in attributes)
    try:
        return points_of(re.findall(r"[^\s,()]+", written))
    except ValueError:
        name = etree.QName(element).localname
        cause = f"<{name}> needs coordinates in {', '.join(attributes)}, found {written[:60]!r}"
        raise file.error(cause, element.sourceline) from None


def _clean_text(text: str | None) -> str:
    return unicodedata.normalize("NFC", text or "").strip()


def _read_page_xml(file: SourceFile, root: Element, images: ImageIndex) -> list[Sample]:
    page = root.find("{*}Page")
    if page is None:
        raise file.error("<PcGts> holds no <Page>", root.sourceline)
    image_name = page.get("imageFilename") or file.relative.name
    sample = Sample(sample_name(image_name), images.named_in(file, image_name))
    blocks = []
    for block in _blocks_in_reading_order(file, page):
        lines = block.findall("{*}TextLine")
        for line in lines:
            drawn = line.find("{*}Baseline")
            baseline = None if drawn is None else _page_points(file, drawn)
            sample.lines.append(_page_region(file, line, baseline, is_line=True))
            sample.words += [_page_region(file, word, baseline) for word in line.iter("{*}Word")]
            sample.characters += [_page_region(file, glyph, baseline) for glyph in line.iter("{*}Glyph")]
        blocks.append("\n".join(filter(None, map(_page_text, lines))) or _page_text(block))
    sample.text = "\n\n".join(filter(None, blocks))
    return [sample]


def _blocks_in_reading_order(file: SourceFile, page: Element) -> list[Element]:
    def references(group: Element) -> Iterator[str]:
        for member in sorted(group.iterchildren("{*}*"), key=lambda member: _index(file, member)):
            if reference := member.get("regionRef"):
                yield reference
            yield from references(member)

    listed = [name for order in page.iterfind("{*}ReadingOrder") for name in references(order)]
    ranks = {name: rank for rank, name in enumerate(listed)}

    def rank(block: Element) -> int:
        """The cells of a table take the table's place; blocks that are not listed come last."""
        names = (element.get("id") for element in (block, *block.iterancestors()))
        return next((ranks[name] for name in names if name in ranks), len(listed))

    blocks = page.iter("{*}TextRegion", "{*}TableCell")
    # A region that only groups others repeats their text.
    leaves = (b for b in blocks if b.find("{*}TextLine") is not None or b.find("{*}TextRegion") is None)
    return sorted(leaves, key=rank)


def _index(file: SourceFile, element: Element) -> int:
    try:
        return int(element.get("index", 0))
    except ValueError:
        raise file.error(f"the index {element.get('index')!r} is not a number", element.sourceline) from None


def _page_region(
    file: SourceFile, element: Element, baseline: np.ndarray | None, is_line: bool = False
) -> Region:
    outline = element.find("{*}Coords")
    if outline is None:
        raise file.error("this element has no <Coords>", element.sourceline)
    text = _page_text(element)
    quad = fitted_quad(_page_points(file, outline), baseline)
    style = element.find("{*}TextStyle")
    x_height = "" if style is None else style.get("xHeight", "")
    return Region(
        quad,
        text,
        ignore=not text,
        baseline=baseline if is_line else None,
        x_height=int(x_height) if x_height.isdecimal() else None,
    )


def _page_points(file: SourceFile, element: Element) -> np.ndarray:
    # Before 2013 each point was an element.
    if points := element.findall("{*}Point"):
        return np.concatenate([_coordinates(file, point, "x", "y") for point in points])
    return _coordinates(file, element, "points")


def _page_text(element: Element) -> str:
    """The main transcription, which has the lowest index, or else that of the element's parts."""
    versions = sorted(element.iterfind("{*}TextEquiv"), key=lambda v: v.get("index", "").zfill(9))
    if versions and (text := _clean_text(versions[0].findtext("{*}Unicode"))):
        return text
    words = " ".join(filter(None, map(_page_text, element.iterfind("{*}Word"))))
    return words or "".join(map(_page_text, element.iterfind("{*}Glyph")))


def _read_alto(file: SourceFile, root: Element, images: ImageIndex) -> list[Sample]:
    image_name = _clean_text(root.findtext(".//{*}sourceImageInformation/{*}fileName")) or file.relative.name
    name, image = sample_name(image_name), images.named_in(file, image_name)
    unit = _clean_text(root.findtext(".//{*}MeasurementUnit")).lower() or "pixel"
    if unit not in ("pixel", "mm10", "inch1200"):
        raise file.error(f"the MeasurementUnit {unit!r} is not pixel, mm10 or inch1200")
    samples = []
    for number, page in enumerate(root.iter("{*}Page"), start=1):
        sample = Sample(name, image) if number == 1 else Sample(f"{name}#{number}")
        blocks = [
            "\n".join(map(_alto_text, block.iter("{*}TextLine"))) for block in page.iter("{*}TextBlock")
        ]
        sample.text = "\n\n".join(filter(None, blocks))
        # The other units cannot be turned into pixels without the scan's resolution.
        if unit == "pixel":
            _add_alto_regions(file, page, sample)
        samples.append(sample)
    return samples


def _add_alto_regions(file: SourceFile, page: Element, sample: Sample) -> None:
    lines = list(page.iter("{*}TextLine"))
    # Line transcription tools put a whole line in one String.
    several_strings = any(len(line.findall("{*}String")) > 1 for line in lines)
    strings_are_words = several_strings or not any(" " in _alto_text(line) for line in lines)
    for line in lines:
        # Before version 4.2 the baseline was a height alone.
        drawn = len(line.get("BASELINE", "").replace(",", " ").split()) >= 4
        baseline = _coordinates(file, line, "BASELINE") if drawn else None
        text = _alto_text(line)
        sample.lines.append(
            Region(_alto_quad(file, line, baseline), text, ignore=not text, baseline=baseline)
        )
        if strings_are_words:
            sample.words += [_alto_region(file, word, baseline) for word in line.iter("{*}String")]
        sample.characters += [_alto_region(file, glyph, baseline) for glyph in line.iter("{*}Glyph")]


def _alto_region(file: SourceFile, element: Element, baseline: np.ndarray | None) -> Region:
    text = _clean_text(element.get("CONTENT"))
    return Region(_alto_quad(file, element, baseline), text, ignore=not text)


def _alto_quad(file: SourceFile, element: Element, baseline: np.ndarray | None) -> np.ndarray:
    if (polygon := element.find("{*}Shape/{*}Polygon")) is not None:
        return fitted_quad(_coordinates(file, polygon, "POINTS"), baseline)
    corner, size = _coordinates(file, element, "HPOS", "VPOS", "WIDTH", "HEIGHT")[:2]
    return rectangle(*corner, *(corner + size))


def _alto_text(line: Element) -> str:
    words = " ".join(_clean_text(string.get("CONTENT")) for string in line.iterfind("{*}String"))
    return words + "".join(hyphen.get("CONTENT", "-") for hyphen in line.iterfind("{*}HYP"))
