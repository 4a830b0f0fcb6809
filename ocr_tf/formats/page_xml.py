"""PAGE XML, in the schema of 2019."""

from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import islice
from typing import IO

from ocr_tf import __version__
from ocr_tf.errors import InputError
from ocr_tf.formats.baselines import baseline
from ocr_tf.formats.geometry import points_text
from ocr_tf.formats.markup import DECLARATION, Element, element, image_reference, serialise
from ocr_tf.results import Block, Character, Line, Page, Word

_NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
_ROOT = f"""<PcGts xmlns="{_NAMESPACE}"
       xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
       xsi:schemaLocation="{_NAMESPACE} {_NAMESPACE}/pagecontent.xsd">
"""
_TAGS = {Block: "TextRegion", Line: "TextLine", Word: "Word", Character: "Glyph"}


def write_page_xml(pages: Iterable[Page], stream: IO[bytes], characters: bool) -> None:
    page, *others = islice(pages, 2)
    if others:
        raise InputError(f"{others[0].source}: a PAGE file holds one page; give --output a folder")
    content = _page(page, image_reference(page.source, stream), characters)
    body = serialise(_metadata(), level=1) + serialise(content, level=1)
    stream.write(DECLARATION + _ROOT.encode() + body + b"</PcGts>\n")


def _metadata() -> Element:
    metadata = element(None, "Metadata")
    now = datetime.now(UTC).isoformat(timespec="seconds")
    element(metadata, "Creator", f"ocr-tf {__version__}")
    element(metadata, "Created", now)
    element(metadata, "LastChange", now)
    return metadata


def _page(page: Page, image: str, characters: bool) -> Element:
    root = element(None, "Page", imageFilename=image, imageWidth=page.width, imageHeight=page.height)
    # The clockwise turn that would set the text upright, from -179.999 to 180.
    if correction := 180 - round(180 + page.angle, 2) % 360:
        root.set("orientation", f"{correction:.2f}")
    if page.blocks:
        order = element(element(root, "ReadingOrder"), "OrderedGroup", id="order")
        for index, block in enumerate(page.blocks):
            region_id = f"r{index + 1}"
            element(order, "RegionRefIndexed", index=index, regionRef=region_id)
            _add(root, block, region_id, page, characters)
    return root


def _add(
    parent: Element, item: Block | Line | Word | Character, item_id: str, page: Page, characters: bool
) -> None:
    node = element(parent, _TAGS[type(item)], id=item_id)
    element(node, "Coords", points=points_text(item.quad, page))
    if isinstance(item, Line):
        element(node, "Baseline", points=points_text(baseline(item), page))
    for number, part in enumerate(_parts(item, characters), 1):
        _add(node, part, f"{item_id}_{number}", page, characters)
    confidence = {"conf": f"{item.confidence:.3f}"} if isinstance(item, Word | Character) else {}
    element(element(node, "TextEquiv", **confidence), "Unicode", item.text)


def _parts(item: Block | Line | Word | Character, characters: bool) -> Iterable[Line | Word | Character]:
    if isinstance(item, Block):
        return item.lines
    if isinstance(item, Line):
        return item.words
    return item.characters if characters and isinstance(item, Word) else ()
