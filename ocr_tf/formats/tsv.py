"""Tesseract's tab-separated columns."""

import re
from collections.abc import Iterable, Iterator
from typing import IO

from ocr_tf.formats.geometry import bounding_box
from ocr_tf.results import Page, Quad

_HEADER = b"level\tpage_num\tblock_num\tpar_num\tline_num\tword_num\tleft\ttop\twidth\theight\tconf\ttext\n"
_FORMULA = re.compile(r"'*[=+\-@]")
NUMBER_OR_SIGN = re.compile(r"[+-][0-9.,]+%?|[=+\-@]|-+")
_BREAKS = re.compile(r"[\x00-\x1f\x85\u2028\u2029]")


def write_tsv(pages: Iterable[Page], stream: IO[bytes], escaped: bool = True) -> None:
    """`escaped` guards words for spreadsheets. Tesseract does not, so its clients would keep the guards."""
    stream.write(_HEADER)
    source, offset, page_num = None, 0, 0
    for page in pages:
        # No column names the file, so the pages of the next one are counted on, as Tesseract does.
        if page.source != source or offset + page.number <= page_num:
            source, offset = page.source, page_num
        page_num = offset + page.number
        stream.write("".join(_rows(page, page_num, escaped)).encode(errors="replace"))


def _rows(page: Page, page_num: int, escaped: bool) -> Iterator[str]:
    def row(quad: Quad, *numbers: int, conf: str = "-1", text: str = "") -> str:
        box = bounding_box(quad, page)
        place = (page_num, *numbers, 0, 0, 0, 0)[:5]
        cells = (len(numbers) + 1, *place, box.left, box.top, box.width, box.height, conf, text)
        return "\t".join(map(str, cells)) + "\n"

    yield row(((0, 0), (page.width, 0), (page.width, page.height), (0, page.height)))
    for b, block in enumerate(page.blocks, 1):
        yield row(block.quad, b)
        yield row(block.quad, b, 1)
        for n, line in enumerate(block.lines, 1):
            yield row(line.quad, b, 1, n)
            for w, word in enumerate(line.words, 1):
                text = _cell(word.text) if escaped else word.text
                yield row(word.quad, b, 1, n, w, conf=f"{100 * word.confidence:.2f}", text=text)


def _cell(text: str) -> str:
    """Text that a spreadsheet will neither run as a formula nor take for the start of a quoted field."""
    text = _BREAKS.sub(" ", text).strip()
    if _FORMULA.match(text) and not NUMBER_OR_SIGN.fullmatch(text):
        return f"'{text}"
    return '"{}"'.format(text.replace('"', '""')) if text.startswith('"') else text
