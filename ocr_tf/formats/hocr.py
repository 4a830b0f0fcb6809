"""hOCR 1.2, as XHTML that HTML parsers read too."""

import math
from collections.abc import Iterable
from typing import IO

from lxml import etree

from ocr_tf import __version__
from ocr_tf.formats.baselines import baseline
from ocr_tf.formats.geometry import bounding_box, direction
from ocr_tf.formats.markup import DECLARATION, Element, element, fragment
from ocr_tf.formats.tables import cell_blocks, with_tables
from ocr_tf.results import Block, Line, Page, Quad, Table, Word

_HEAD = f"""<!DOCTYPE html>
<html xmlns="http://www.w3.org/1999/xhtml">
<head>
  <title>OCR result</title>
  <meta http-equiv="Content-Type" content="text/html; charset=utf-8"/>
  <meta name="ocr-system" content="ocr-tf {__version__}"/>
  <meta name="ocr-capabilities"
        content="ocr_page ocr_carea ocr_par ocr_line ocrx_word ocrx_cinfo ocrp_wconf
                 ocr_header ocr_footer ocr_caption ocr_table ocr_image ocr_display ocr_textfloat"/>
</head>
<body>
"""
_CLASSES = {
    "page_header": "ocr_header",
    "page_footer": "ocr_footer",
    "caption": "ocr_caption",
    "figure": "ocr_image",
    "formula": "ocr_display",  # `ocr_math` may hold only an image or MathML.
    "margin_note": "ocr_textfloat",
}


def write_hocr(pages: Iterable[Page], stream: IO[bytes], characters: bool) -> None:
    stream.write(DECLARATION + _HEAD.encode())
    for index, page in enumerate(pages, 1):
        stream.write(fragment(_page(page, index, characters), level=1))
    stream.write(b"</body>\n</html>\n")


def _page(page: Page, index: int, characters: bool) -> Element:
    name = page.source.replace("\\", "\\\\").replace('"', '\\"')
    title = f'image "{name}"; bbox 0 0 {page.width} {page.height}; ppageno {page.number - 1}'
    if page.dpi:
        title += f"; scan_res {page.dpi:.0f} {page.dpi:.0f}"
    # With no text, an empty page would be `<div/>`, which HTML takes for an opening tag.
    root = element(None, "div", "", class_="ocr_page", id=f"page_{index}", title=title)
    words = []
    for b, (block, table) in enumerate(with_tables(page), 1):
        if table:
            words += _add_table(root, table, block, f"{index}_{b}", page)
        else:
            words += _add_block(root, block, f"{index}_{b}", page)
    # Indenting comes first, since white space between characters would be part of the text.
    etree.indent(root, level=1)
    for node, word in words:
        if characters and word.characters:
            _spell_out(node, word, page)
    return root


def _add_block(parent: Element, block: Block, place: str, page: Page) -> list[tuple[Element, Word]]:
    title, words = f"bbox {_box(block.quad, page)}", []
    if kind := _CLASSES.get(block.role or ""):
        parent = element(parent, "div", class_=kind, title=title)
    elif block.role == "heading":  # Around the paragraph, since OCRmyPDF finds words only in a `p`.
        parent = element(parent, f"h{block.level or 1}")
    area = element(parent, "div", class_="ocr_carea", id=f"block_{place}", title=title)
    paragraph = element(area, "p", class_="ocr_par", id=f"par_{place}", title=title)
    for n, line in enumerate(block.lines, 1):
        span = element(paragraph, "span", class_="ocr_line", id=f"line_{place}_{n}", title=_title(line, page))
        for w, word in enumerate(line.words, 1):
            title = f"bbox {_box(word.quad, page)}; x_wconf {100 * word.confidence:.0f}"
            node = element(
                span, "span", word.text, class_="ocrx_word", id=f"word_{place}_{n}_{w}", title=title
            )
            if word.struck_out:
                node.set("style", "text-decoration: line-through")
            words.append((node, word))
    return words


def _add_table(
    parent: Element, table: Table, block: Block, place: str, page: Page
) -> list[tuple[Element, Word]]:
    node = element(
        parent, "table", class_="ocr_table", id=f"table_{place}", title=f"bbox {_box(table.quad, page)}"
    )
    rows, words = [element(node, "tr", "") for _ in range(table.row_count)], []
    for number, (cell, content) in enumerate(cell_blocks(table, block), 1):
        tag = "th" if cell.row < table.header_rows else "td"
        field = element(rows[cell.row], tag, "", rowspan=cell.row_span, colspan=cell.column_span)
        if content.lines:
            words += _add_block(field, content, f"{place}c{number}", page)
    return words


def _spell_out(node: Element, word: Word, page: Page) -> None:
    node.text = None
    for character in word.characters:
        title = f"x_bboxes {_box(character.quad, page)}; x_conf {100 * character.confidence:.2f}"
        element(node, "span", character.text, class_="ocrx_cinfo", title=title)


def _title(line: Line, page: Page) -> str:
    """`textangle` holds the quarter turns, and `baseline` the skew that is left once they are undone."""
    box, ends = bounding_box(line.quad, page), baseline(line)
    turns = round(direction(ends) / 90)
    cos, sin = round(math.cos(turns * math.pi / 2)), round(math.sin(turns * math.pi / 2))
    start, end, *corners = ((x * cos + y * sin, y * cos - x * sin) for x, y in (*ends, box[:2], box[2:]))
    left, bottom = min(u for u, _ in corners), max(v for _, v in corners)
    slope = (end[1] - start[1]) / max(end[0] - start[0], 1)
    offset = round(start[1] + slope * (left - start[0]) - bottom)
    turned = f"; textangle {-90 * turns % 360}" if turns else ""
    return f"bbox {_box(line.quad, page)}{turned}; baseline {slope:z.4f} {offset}"


def _box(quad: Quad, page: Page) -> str:
    return " ".join(map(str, bounding_box(quad, page)))
