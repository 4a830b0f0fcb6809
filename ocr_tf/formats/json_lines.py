"""JSON Lines, a page on each line: the format that loads back."""

import json
import math
import os
from collections.abc import Iterable
from dataclasses import fields
from itertools import count, groupby
from pathlib import Path
from typing import IO, Any, get_args

from ocr_tf.errors import InputError
from ocr_tf.results import Block, Cell, Character, Document, Line, Page, PageWarning, Quad, Role, Table, Word
from ocr_tf.text_files import exact_text, json_values, read_bytes

FORMAT_VERSION = 1
_MOST_CELLS = 1_000_000
_DEEPEST_LEVEL = 6
# Legal inside a JSON string, but `str.splitlines` and some editors break the line there.
_LINE_SEPARATORS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}


def write_json(pages: Iterable[Page], stream: IO[bytes], characters: bool) -> None:
    for page in pages:
        row = json.dumps(_record(page, characters), ensure_ascii=False, separators=(",", ":"), default=float)
        # A file name that is not UTF-8 holds lone surrogates, whose backslash escapes are also JSON's.
        stream.write(f"{row.translate(_LINE_SEPARATORS)}\n".encode(errors="backslashreplace"))


def load_json(source: str | os.PathLike[str] | IO[bytes] | IO[str]) -> Document:
    """Load the output of `--format json` from a path or an open file."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "<stream>")
    try:
        content = read_bytes(Path(source)) if isinstance(source, str | os.PathLike) else source.read()
        text = content if isinstance(content, str) else exact_text(content, str(name))
        rows = json_values(text.removeprefix("\ufeff"))
        # `jq -s` gathers the pages in a list.
        pages = ((line, page) for line, row in rows for page in (row if row and type(row) is list else [row]))
        return Document(tuple(_load_row(page, f"{name}, line {line}") for line, page in pages))
    except OSError as error:
        raise InputError(f"{name}: {(error.strerror or str(error)).lower()}") from error
    except UnicodeError as error:
        raise InputError(f"{name}: not a JSON Lines file of results") from error
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: not valid JSON") from error


def _record(page: Page, characters: bool) -> dict[str, Any]:
    line_numbers = count()
    words = []
    for block_number, block in enumerate(page.blocks):
        for line, line_number in zip(block.lines, line_numbers, strict=False):
            for word in line.words:
                record = {**_fields(word), "line": line_number, "block": block_number, "script": word.script}
                if word.struck_out:
                    record["struck_out"] = True
                if characters:
                    record["characters"] = [_fields(character) for character in word.characters]
                words.append(record)
    return {
        "format_version": FORMAT_VERSION,
        "source": page.source,
        "page": page.number,
        "width": page.width,
        "height": page.height,
        "angle": page.angle,
        "dpi": page.dpi,
        "text": page.text,
        "words": words,
        "warnings": [{"kind": w.kind, "message": w.message, "quad": w.quad} for w in page.warnings],
        **_structure(page),
    }


def _structure(page: Page) -> dict[str, Any]:
    if not page.tables and not any(block.role for block in page.blocks):
        return {}
    names = [field.name for field in fields(Cell)]
    return {
        "blocks": [{"role": block.role, "level": block.level} for block in page.blocks],
        "tables": [
            {
                "quad": table.quad,
                "header_rows": table.header_rows,
                "cells": [{name: getattr(cell, name) for name in names} for cell in table.cells],
            }
            for table in page.tables
        ],
    }


def _fields(item: Word | Character) -> dict[str, Any]:
    return {"text": item.text, "confidence": item.confidence, "quad": item.quad}


def _load_row(row: Any, place: str) -> Page:
    try:
        record = _typed(row, dict)
        if (version := _typed(record.get("format_version", FORMAT_VERSION), int)) > FORMAT_VERSION:
            raise InputError(f"{place}: format version {version} needs a newer ocr-tf")
        return _page(record)
    except KeyError as error:
        raise InputError(f"{place}: the field {error} is missing") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{place}: {error}") from error


def _page(record: dict[str, Any]) -> Page:
    words = [_typed(word, dict) for word in _typed(record["words"], list)]
    roles = dict(enumerate(_typed(record.get("blocks", []), list)))
    blocks = tuple(
        _block(block, _typed(roles.get(number, {}), dict))
        for number, block in groupby(words, lambda word: word["block"])
    )
    return Page(
        _typed(record["source"], str),
        _typed(record["page"], int),
        _typed(record["width"], int),
        _typed(record["height"], int),
        blocks,
        _number(record.get("angle", 0)),
        None if record.get("dpi") is None else _number(record["dpi"]),
        tuple(_warning(_typed(warning, dict)) for warning in _typed(record.get("warnings", []), list)),
        tuple(_table(_typed(table, dict)) for table in _typed(record.get("tables", []), list)),
    )


def _block(words: Iterable[dict[str, Any]], record: dict[str, Any]) -> Block:
    lines = tuple(Line(tuple(map(_word, line))) for _, line in groupby(words, lambda word: word["line"]))
    role, level = record.get("role"), record.get("level")
    if role is not None and _typed(role, str) not in get_args(Role):
        role = "paragraph"  # A later release may know more roles.
    return Block(lines, role, None if level is None else min(_count(level, 1), _DEEPEST_LEVEL))


def _table(record: dict[str, Any]) -> Table:
    cells = tuple(_cell(_typed(cell, dict)) for cell in _typed(record["cells"], list))
    table = Table(_quad(record), cells, _count(record.get("header_rows", 0), 0))
    if not 0 < table.row_count * table.column_count <= _MOST_CELLS:
        raise ValueError(f"a table must have from 1 to {_MOST_CELLS:,} cells")
    if table.header_rows > table.row_count:
        raise ValueError("a table has more header rows than rows")
    return table


def _cell(record: dict[str, Any]) -> Cell:
    return Cell(
        _count(record["row"], 0),
        _count(record["column"], 0),
        _count(record["row_span"], 1),
        _count(record["column_span"], 1),
        _typed(record["text"], str),
        _quad(record),
        _number(record.get("confidence", 1)),
    )


def _count(value: Any, least: int) -> int:
    if _typed(value, int) < least:
        raise ValueError(f"expected {least} or more, not {value}")
    return value


def _warning(record: dict[str, Any]) -> PageWarning:
    return PageWarning(_typed(record["kind"], str), _typed(record["message"], str), _quad(record))


def _word(record: dict[str, Any]) -> Word:
    characters = (
        Character(*_load_fields(_typed(c, dict))) for c in _typed(record.get("characters", []), list)
    )
    script = None if record.get("script") is None else _typed(record["script"], str)
    struck_out = _typed(record.get("struck_out", False), bool)
    return Word(*_load_fields(record), tuple(characters), script, struck_out)


def _load_fields(record: dict[str, Any]) -> tuple[str, float, Quad]:
    return _typed(record["text"], str), _number(record["confidence"]), _quad(record)


def _quad(record: dict[str, Any]) -> Quad:
    points = _typed(record["quad"], list)
    if [len(_typed(point, list)) for point in points] != [2] * 4:
        raise ValueError("a quad must be four [x, y] points")
    a, b, c, d = ((_number(x), _number(y)) for x, y in points)
    return a, b, c, d


def _number(value: Any) -> float:
    if type(value) not in (int, float) or not math.isfinite(value):
        raise ValueError(f"expected a number, not {value!r:.40}")
    return float(value)


def _typed(value: Any, expected: type) -> Any:
    if type(value) is not expected:
        raise TypeError(f"expected {expected.__name__}, not {value!r:.40}")
    return value
