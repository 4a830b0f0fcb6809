"""ICDAR's way of quoting a transcription, and what a spreadsheet does to such a file."""

import re
from collections.abc import Iterator, Mapping

from ocr_tf.source_files import SourceFile

_DOUBLED_QUOTES = re.compile(r'"[^"\\]*(?:""[^"\\]*)+"')
_QUOTED_THEN_MORE = re.compile(r'"(?:[^"\\]|\\.)*"\s*,\s*(?:"[^"]*"|[^"]*)')
_COMMA_IN_AMOUNT = re.compile(r"(?<=\d),(?=\d{2,3}(?!\d))")


def rows_of(file: SourceFile) -> Iterator[tuple[int, str]]:
    """Its lines, less a spreadsheet's empty rows."""
    return ((number, line) for number, line in file.lines() if line.strip(',;\t" '))


def is_quoted(field: str) -> bool:
    return len(field) > 1 and field[0] == field[-1] == '"'


def unquote(field: str) -> str:
    """Text in double quotes loses them and its escapes; any other is taken as it stands."""
    return re.sub(r'\\([\\"])', r"\1", field[1:-1]) if is_quoted(field) else field


def quote(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def check_text_fields(
    file: SourceFile, fields: Mapping[int, str], delimiter: str = ",", *, strict: bool = False
) -> None:
    """Refuse what a spreadsheet does to a file's texts, given by line number: it would pass for text.

    A bare text may hold the delimiter. A further column shows by being on every line, or if `strict` on any.
    """
    bare = {n: _COMMA_IN_AMOUNT.sub("", field) for n, field in fields.items() if not is_quoted(field)}
    tight = {n for n, field in bare.items() if re.search(rf"\S{re.escape(delimiter)}\S", field)}
    counts = {field.count(delimiter) for field in bare.values()}
    is_regular = len(bare) == len(fields) > (1 if strict else 2) and len(counts) == 1 and counts != {0}
    has_columns = delimiter != " " and (is_regular or len(tight) == len(fields) > 1)
    quoted = sum(field.startswith('"') for field in fields.values())
    mostly_quoted = quoted > max(1, len(fields) / 2)
    all_end_in_commas = len(fields) > 2 and all(field.endswith(",") for field in fields.values())
    for number, field in fields.items():
        if _DOUBLED_QUOTES.fullmatch(field):
            raise file.error('the text has doubled quotes, as in CSV; write \\" for a quote', number)
        if mostly_quoted and field.startswith('"') and not is_quoted(field):
            raise file.error("the line does not end with the text's closing quote", number)
        if all_end_in_commas:
            raise file.error("every line ends in a comma; remove it, or put the text in quotes", number)
        is_suspect = has_columns or (strict and delimiter != " " and number in tight)
        if is_suspect or "\t" in field or _QUOTED_THEN_MORE.fullmatch(field):
            cause = f"{field[:40]!r} looks like several columns"
            raise file.error(f"{cause}; remove all but the text, or put the text in quotes", number)
