"""Pages built by hand, so that a test can give the writers any layout, right or wrong."""

import csv
import io
from itertools import pairwise

import openpyxl
from lxml import etree, html
from markdown_it import MarkdownIt

from ocr_tf import Block, Cell, Line, Page, Table, Word
from ocr_tf.formats import write

LETTER, SPACE, HEIGHT, PITCH = 8, 5, 12, 26


def box(left, top, right, bottom):
    return (left, top), (right, top), (right, bottom), (left, bottom)


def words(text, x, y, to_right=False):
    """`~` before a word strikes it out, and a tab is a wide gap."""
    found = []
    for part in text.split("\t"):
        for word in part.split():
            is_struck = word.startswith("~") and word[1:2].isalnum()
            width = LETTER * len(word := word[is_struck:])
            found.append((word, x, width, is_struck))
            x += width + SPACE
        x += 100
    back = found[-1][1] + found[-1][2] - found[0][1] if found and to_right else 0
    return [Word(t, 1, box(a - back, y, a - back + w, y + HEIGHT), struck_out=s) for t, a, w, s in found]


def block(text, y=400, role="paragraph", x=100):
    lines = (Line(tuple(words(line, x, y + 18 * n))) for n, line in enumerate(text.split("\n")))
    return Block(tuple(lines), role, 1 if role in ("heading", "list_item") else None)


def table(rows, borders, y=300, header_rows=1):
    """`rows` are lists of words, which go to the cell that they stand in."""
    cells = []
    for number, row in enumerate(rows):
        top = y + PITCH * number - 7
        for column, (left, right) in enumerate(pairwise(borders)):
            text = " ".join(word.text for word in row if left <= word.quad[0][0] < right)
            cells.append(Cell(number, column, 1, 1, text, box(left, top, right, top + PITCH)))
    whole = box(borders[0], y - 7, borders[-1], y - 7 + PITCH * len(rows))
    return Block(tuple(Line(tuple(row)) for row in rows), "table"), Table(whole, tuple(cells), header_rows)


def plain_table(texts, y=300, header_rows=1):
    borders = [90 + 800 * n // len(texts[0]) for n in range(len(texts[0]) + 1)]
    rows = [
        [word for x, text in zip(borders, row, strict=False) for word in words(text, x + 10, y + PITCH * n)]
        for n, row in enumerate(texts)
    ]
    return table(rows, borders, y, header_rows)


def page(*parts, number=1):
    blocks = tuple(part if isinstance(part, Block) else part[0] for part in parts)
    tables = tuple(part[1] for part in parts if not isinstance(part, Block))
    return Page("scan.pdf", number, 1000, 1400, blocks, tables=tables)


def written(pages, format, **options):
    write(pages, stream := io.BytesIO(), format, **options)
    return stream.getvalue()


def markdown(*pages):
    return written(pages, "markdown").decode()


def rendered(*pages, comments=False):
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    root = html.fragment_fromstring(parser.render(markdown(*pages)), create_parent=True)
    if not comments:
        etree.strip_tags(root, etree.Comment)
    return root


def workbook(*pages):
    return openpyxl.load_workbook(io.BytesIO(written(pages, "xlsx")), rich_text=True)


def csv_rows(*pages):
    return list(csv.reader(io.StringIO(written(pages, "csv").decode("utf-8-sig"))))
