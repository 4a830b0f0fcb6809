"""ICDAR's way of quoting a transcription."""

import re


def is_quoted(field: str) -> bool:
    return len(field) > 1 and field[0] == field[-1] == '"'


def unquote(field: str) -> str:
    """Text in double quotes loses them and its escapes; any other is taken as it stands."""
    return re.sub(r'\\([\\"])', r"\1", field[1:-1]) if is_quoted(field) else field


def quote(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
