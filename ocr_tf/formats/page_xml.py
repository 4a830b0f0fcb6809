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
from ocr_tf.formats.tables import cell_blocks, with_tables
from ocr_tf.results import Block, Character, Line, Page, Table, Word

_NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
_ROOT = f"""<PcGts xmlns="{_NAMESPACE}"
       xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
       xsi:schemaLocation="{_NAMESPACE} {_NAMESPACE}/pagecontent.xsd">
"""
_TAGS = {Block: "TextRegion", Line: "TextLine", Word: "Word", Character: "Glyph"}
_TYPES = {
    "page_header": "header",
    "page_footer": "footer",
    "list_item": "paragraph",
    "code": "other",
    "table": "other",
    "figure": "other",
    "formula": "other",
    "margin_note": "marginalia",
}
"""Where they differ from our roles."""
_HOLDERS = {"figure": "ImageRegion", "formula": "MathsRegion"}
"""Regions that have no text of their own, and so hold a `TextRegion`."""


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
        for index, (block, table) in enumerate(with_tables(page)):
            region_id = f"r{index + 1}"
            element(order, "RegionRefIndexed", index=index, regionRef=region_id)
            if table:
                _add_table(root, table, block, region_id, page, characters)
            elif tag := _HOLDERS.get(block.role or ""):
                holder = element(root, tag, id=region_id)
                element(holder, "Coords", points=points_text(block.quad, page))
                _add(holder, block, f"{region_id}t", page, characters)
            else:
                _add(root, block, region_id, page, characters)
    return root


def _add_table(
    parent: Element, table: Table, block: Block, table_id: str, page: Page, characters: bool
) -> None:
    node = element(parent, "TableRegion", id=table_id, rows=table.row_count, columns=table.column_count)
    element(node, "Coords", points=points_text(table.quad, page))
    for number, (cell, content) in enumerate(cell_blocks(table, block), 1):
        region = element(node, "TextRegion", id=f"{table_id}c{number}")
        element(region, "Coords", points=points_text(cell.quad, page))
        place = {
            "rowIndex": cell.row,
            "columnIndex": cell.column,
            "rowSpan": cell.row_span,
            "colSpan": cell.column_span,
        }
        element(
            element(region, "Roles"),
            "TableCellRole",
            **place,
            header=str(cell.row < table.header_rows).lower(),
        )
        for n, line in enumerate(content.lines, 1):
            _add(region, line, f"{table_id}c{number}_{n}", page, characters)
        element(element(region, "TextEquiv"), "Unicode", cell.text)


def _add(
    parent: Element, item: Block | Line | Word | Character, item_id: str, page: Page, characters: bool
) -> None:
    node = element(parent, _TAGS[type(item)], id=item_id)
    if isinstance(item, Block) and item.role:
        node.set("type", _TYPES.get(item.role, item.role))
    element(node, "Coords", points=points_text(item.quad, page))
    if isinstance(item, Line):
        element(node, "Baseline", points=points_text(baseline(item), page))
    for number, part in enumerate(_parts(item, characters), 1):
        _add(node, part, f"{item_id}_{number}", page, characters)
    confidence = {"conf": f"{item.confidence:.3f}"} if isinstance(item, Word | Character) else {}
    element(element(node, "TextEquiv", **confidence), "Unicode", item.text)
    if isinstance(item, Word) and item.struck_out:
        element(node, "TextStyle", strikethrough="true")


def _parts(item: Block | Line | Word | Character, characters: bool) -> Iterable[Line | Word | Character]:
    if isinstance(item, Block):
        return item.lines
    if isinstance(item, Line):
        return item.words
    return item.characters if characters and isinstance(item, Word) else ()
