"""ICDAR's way of quoting a transcription."""

import re
from collections.abc import Mapping

from ocr_tf.source_files import SourceFile

_DOUBLED_QUOTES = re.compile(r'"[^"\\]*(?:""[^"\\]*)+"')


def is_quoted(field: str) -> bool:
    return len(field) > 1 and field[0] == field[-1] == '"'


def unquote(field: str) -> str:
    """Text in double quotes loses them and its escapes; any other is taken as it stands."""
    return re.sub(r'\\([\\"])', r"\1", field[1:-1]) if is_quoted(field) else field


def quote(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def check_text_fields(file: SourceFile, fields: Mapping[int, str]) -> None:
    """Refuse what a spreadsheet does to a file's texts, given by line number: it would pass for text."""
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
