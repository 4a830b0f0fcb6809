"""The column that ICDAR's multilingual sets (MLT) have before each text: `Latin,word`."""

import re
from collections.abc import Collection

from ocr_tf.source_files import SourceFile

_KNOWN_SCRIPT = re.compile(
    r"(?:Arabic|Bangla|Chinese|Hindi|Japanese|Korean|Latin|Mixed|None|Symbols)\s*[,\t]\s*\S", re.IGNORECASE
)
_AFTER_SCRIPT = re.compile(r"[A-Za-z]+\s*[,\t]\s*(.*)")


def name_scripts(fields: Collection[str], at_least: int = 1) -> bool:
    """Whether most of the fields have a script before their text."""
    named = sum(bool(_KNOWN_SCRIPT.match(field)) for field in fields)
    return named >= at_least and 2 * named > len(fields)


def without_script(file: SourceFile, number: int, field: str) -> str:
    if not (match := _AFTER_SCRIPT.fullmatch(field)):
        raise file.error(f"expected script,text as on the other MLT lines, found {field[:40]!r}", number)
    return match[1]
