"""The words in a file of `tesseract IMAGE NAME tsv`."""

import math
from pathlib import Path
from typing import NamedTuple

from ocr_tf.datasets.quads import rectangle
from ocr_tf.errors import InputError
from ocr_tf.samples import Region
from ocr_tf.text_files import read_text

_COLUMNS = "level page_num block_num par_num line_num word_num left top width height conf text"
_PAGE, _WORD = 1, 5


class TsvPage(NamedTuple):
    size: tuple[float, float]
    words: list[Region]


def read_tesseract_tsv(path: Path) -> dict[int, TsvPage]:
    """By page number. Tesseract quotes nothing, so every field is taken as it stands."""
    header, *rows = read_text(path).split("\n")
    if header.split() != _COLUMNS.split():
        raise InputError(f"{path}: not Tesseract's TSV; the first line should be its columns, {_COLUMNS}")
    pages: dict[int, TsvPage] = {}
    for number, row in enumerate(rows, start=2):
        if not row.strip():
            continue
        fields = row.split("\t")
        try:
            level, page, *_, left, top, width, height, confidence = numbers = [
                float(field) for field in fields[:11]
            ]
            if len(fields) not in (11, 12) or not all(map(math.isfinite, numbers)) or min(width, height) < 0:
                raise ValueError
        except ValueError:
            raise InputError(
                f"{path}, line {number}: expected 11 numbers and a text, parted by tabs"
            ) from None
        if level == _PAGE:
            pages[int(page)] = TsvPage((width, height), [])
        elif level == _WORD and (text := "".join(fields[11:]).strip()):
            if page not in pages:
                raise InputError(
                    f"{path}, line {number}: a word of page {page:g} comes before that page's own line"
                )
            quad = rectangle(left, top, left + width, top + height)
            pages[int(page)].words.append(Region(quad, text, confidence=confidence / 100))
    return pages
