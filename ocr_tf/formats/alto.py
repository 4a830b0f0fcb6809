"""ALTO 4.4, in pixels."""

from collections.abc import Iterable
from typing import IO, get_args

from ocr_tf import __version__
from ocr_tf.errors import InputError
from ocr_tf.formats.baselines import baseline
from ocr_tf.formats.geometry import bounding_box, points_text
from ocr_tf.formats.markup import DECLARATION, Element, element, image_reference, serialise
from ocr_tf.formats.tables import cell_blocks, with_tables
from ocr_tf.results import Block, Page, Quad, Role, Word

_ROOT = b"""<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#" SCHEMAVERSION="4.4"
      xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
      xsi:schemaLocation="http://www.loc.gov/standards/alto/ns-v4# http://www.loc.gov/standards/alto/v4/alto-4-4.xsd">
"""


def write_alto(pages: Iterable[Page], stream: IO[bytes], characters: bool) -> None:
    source = None
    for index, page in enumerate(pages, 1):
        if source is None:
            source = page.source
            description = _description(image_reference(source, stream))
            # A later page may have roles if this one has, or if this one is blank.
            tags = b"" if page.blocks and not page.blocks[0].role else serialise(_tags(), level=1)
            stream.write(DECLARATION + _ROOT + serialise(description, level=1) + tags + b"  <Layout>\n")
        elif page.source != source:
            raise InputError(f"{page.source}: an ALTO file describes one input; give --output a folder")
        stream.write(serialise(_page(page, f"page_{index}", characters), level=2))
    if source is None:
        raise ValueError("an ALTO file needs at least one page")
    stream.write(b"  </Layout>\n</alto>\n")


def _description(source: str) -> Element:
    description = element(None, "Description")
    element(description, "MeasurementUnit", "pixel")
    element(element(description, "sourceImageInformation"), "fileName", source)
    software = element(element(description, "Processing", ID="ocr"), "processingSoftware")
    element(software, "softwareName", "ocr-tf")
    element(software, "softwareVersion", __version__)
    return description


def _tags() -> Element:
    tags = element(None, "Tags")
    for role in get_args(Role):
        element(tags, "StructureTag", ID=role, LABEL=role)
    return tags


def _page(page: Page, page_id: str, characters: bool) -> Element:
    size = {"WIDTH": page.width, "HEIGHT": page.height}
    root = element(None, "Page", ID=page_id, PHYSICAL_IMG_NR=page.number, **size)
    space = element(root, "PrintSpace", HPOS=0, VPOS=0, **size)
    for b, (block, table) in enumerate(with_tables(page), 1):
        if table:
            node = _placed(space, "ComposedBlock", table.quad, page, ID=f"{page_id}_block_{b}", TYPE="table")
            for number, (_, content) in enumerate(cell_blocks(table, block), 1):
                if content.lines:
                    _add_block(node, content, page, page_id, f"{b}c{number}", characters)
        elif block.role == "figure":
            node = _placed(
                space, "ComposedBlock", block.quad, page, ID=f"{page_id}_figure_{b}", TYPE="figure"
            )
            _placed(node, "Illustration", block.quad, page, ID=f"{page_id}_illustration_{b}")
            _add_block(node, block, page, page_id, str(b), characters)
        else:
            _add_block(space, block, page, page_id, str(b), characters)
    return root


def _add_block(parent: Element, block: Block, page: Page, page_id: str, b: str, characters: bool) -> None:
    anticlockwise = round(-page.angle % 360, 1) % 360
    rotation = {"ROTATION": anticlockwise} if anticlockwise else {}
    role = {"TAGREFS": block.role} if block.role else {}
    block_node = _placed(parent, "TextBlock", block.quad, page, ID=f"{page_id}_block_{b}", **rotation, **role)
    for n, line in enumerate(block.lines, 1):
        line_node = _placed(block_node, "TextLine", line.quad, page, ID=f"{page_id}_line_{b}_{n}")
        line_node.set("BASELINE", points_text(baseline(line), page))
        for w, word in enumerate(line.words, 1):
            if w > 1:
                element(line_node, "SP")
            _add_word(line_node, word, page, f"{page_id}_word_{b}_{n}_{w}", characters)


def _add_word(parent: Element, word: Word, page: Page, word_id: str, characters: bool) -> None:
    node = _placed(
        parent, "String", word.quad, page, ID=word_id, CONTENT=word.text, WC=f"{word.confidence:.3f}"
    )
    if word.struck_out:
        node.set("STYLE", "strikethrough")
    # The schema allows a glyph one code point, so a word with a combining sequence goes without.
    if characters and all(len(glyph.text) == 1 for glyph in word.characters):
        for glyph in word.characters:
            _placed(node, "Glyph", glyph.quad, page, CONTENT=glyph.text, GC=f"{glyph.confidence:.3f}")


def _placed(parent: Element, tag: str, quad: Quad, page: Page, **attributes: object) -> Element:
    box = bounding_box(quad, page)
    node = element(parent, tag, **attributes, HPOS=box.left, VPOS=box.top, WIDTH=box.width, HEIGHT=box.height)
    element(element(node, "Shape"), "Polygon", POINTS=points_text(quad, page))
    return node
