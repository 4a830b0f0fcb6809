"""PAGE XML, of any year's schema."""

from collections.abc import Iterator

import numpy as np

from ocr_tf.datasets.names import ImageIndex, sample_name
from ocr_tf.datasets.quads import fitted_quad
from ocr_tf.datasets.sources import SourceFile
from ocr_tf.datasets.xml_tree import Element, clean_text, coordinates
from ocr_tf.samples import Region, Sample


def read_page_xml(file: SourceFile, root: Element, images: ImageIndex) -> list[Sample]:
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
            baseline = None if drawn is None else _points(file, drawn)
            sample.lines.append(_region(file, line, baseline, is_line=True))
            sample.words += [_region(file, word, baseline) for word in line.iter("{*}Word")]
            sample.characters += [_region(file, glyph, baseline) for glyph in line.iter("{*}Glyph")]
        blocks.append("\n".join(filter(None, map(_text, lines))) or _text(block))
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


def _region(file: SourceFile, element: Element, baseline: np.ndarray | None, is_line: bool = False) -> Region:
    outline = element.find("{*}Coords")
    if outline is None:
        raise file.error("this element has no <Coords>", element.sourceline)
    text = _text(element)
    quad = fitted_quad(_points(file, outline), baseline)
    style = element.find("{*}TextStyle")
    x_height = "" if style is None else style.get("xHeight", "")
    return Region(
        quad,
        text,
        ignore=not text,
        baseline=baseline if is_line else None,
        x_height=int(x_height) if x_height.isdecimal() else None,
    )


def _points(file: SourceFile, element: Element) -> np.ndarray:
    # Before 2013 each point was an element.
    if points := element.findall("{*}Point"):
        return np.concatenate([coordinates(file, point, "x", "y") for point in points])
    return coordinates(file, element, "points")


def _text(element: Element) -> str:
    """The main transcription, which has the lowest index, or else that of the element's parts."""
    versions = sorted(element.iterfind("{*}TextEquiv"), key=lambda v: v.get("index", "").zfill(9))
    if versions and (text := clean_text(versions[0].findtext("{*}Unicode"))):
        return text
    words = " ".join(filter(None, map(_text, element.iterfind("{*}Word"))))
    return words or "".join(map(_text, element.iterfind("{*}Glyph")))
