"""Tables as CSV (RFC 4180), an empty row between one and the next."""

import csv
import io
import re
from collections.abc import Iterable
from typing import IO

from ocr_tf.formats.amounts import is_amount
from ocr_tf.formats.struck import with_tildes
from ocr_tf.formats.tables import rows_of
from ocr_tf.formats.tsv import NUMBER_OR_SIGN
from ocr_tf.results import Table

_FORMULA = re.compile(r"['\s]*[=+\-@]")


def write_csv(tables: Iterable[Table], stream: IO[bytes]) -> None:
    rows = io.StringIO()
    for index, table in enumerate(tables):
        csv.writer(rows).writerows([[]] * bool(index) + [list(map(_field, row)) for row in rows_of(table)])
    text = rows.getvalue()
    # Without a byte-order mark, Excel on Windows takes the file to be in the system's code page.
    stream.write(text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace"))


def _field(text: str) -> str:
    """Text that a spreadsheet will not run."""
    text = with_tildes(text)
    is_harmless = not _FORMULA.match(text) or NUMBER_OR_SIGN.fullmatch(text) or is_amount(text)
    return text if is_harmless else f"'{text}"
