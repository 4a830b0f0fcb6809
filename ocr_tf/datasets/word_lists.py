"""One file with a row for each cropped word or line: ICDAR task 3, MJSynth, or a spreadsheet's CSV."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from ocr_tf.datasets import mlt
from ocr_tf.datasets.quoting import check_text_fields, is_quoted, quote, rows_of, unquote
from ocr_tf.samples import Sample
from ocr_tf.source_files import IMAGE_SUFFIXES, ImageIndex, SourceFile, sample_name

_SUFFIX = "(?:" + "|".join(map(re.escape, sorted(IMAGE_SUFFIXES))) + ")"
_IMAGE = re.compile(rf".+{_SUFFIX}", re.IGNORECASE)
_ROW = re.compile(rf'"?([^,"]+?{_SUFFIX})"?\s*?([,;|\t])\s*(.*)', re.IGNORECASE)
_SPACED_ROW = re.compile(rf"(\S+{_SUFFIX})( )\s*(.*)", re.IGNORECASE)
_MJSYNTH = re.compile(r"((?:.*[/\\])?\d+_([^/\\]+)_\d+\.jpg)\s+\d+", re.IGNORECASE)
_IMAGE_HEAD = re.compile(r"(?:file|image|img)?[ _-]?(?:file|name|path|id)?s?", re.IGNORECASE)
_TEXT_HEAD = re.compile(
    r"text|labels?|words?|transcript(?:ion)?|content|caption|gt|(?:ground[ _-]?)?truth|prediction",
    re.IGNORECASE,
)
_JUDGED_ROWS = 5

_Line = tuple[int, str]
_Entry = tuple[int, str, str]
"""The line's number, the image and its text."""


def is_word_list(file: SourceFile) -> bool:
    first = list(islice(rows_of(file), _JUDGED_ROWS))
    return (
        file.relative.name.lower() == "gt.txt"
        or any(_MJSYNTH.fullmatch(line) or _ROW.fullmatch(line) for _, line in first)
        or (len(first) > 1 and all(_SPACED_ROW.fullmatch(line) for _, line in first))
        or _header(first) is not None
    )


def read_word_list(file: SourceFile, images: ImageIndex) -> list[Sample]:
    samples: dict[str, Sample] = {}
    for number, image, text in _entries(file):
        if image in samples:
            raise file.error(f"{image} is listed twice", number)
        samples[image] = Sample(sample_name(image), images.named_in(file, image), text=text)
    return list(samples.values())


def _entries(file: SourceFile) -> Iterator[_Entry]:
    if not (lines := list(rows_of(file))):
        return iter(())
    if _MJSYNTH.fullmatch(lines[0][1]):
        found = _matches(file, lines, _MJSYNTH, "1_word_2.jpg 2")
        return iter({match[1]: (number, match[1], match[2]) for number, match in found}.values())
    if header := _header(lines):
        place, delimiter, names = header
        return _table(file, lines[place + 1 :], delimiter, names)
    spaced = all(_SPACED_ROW.fullmatch(line) and not _ROW.fullmatch(line) for _, line in lines)
    rows = _matches(file, lines, _SPACED_ROW if spaced else _ROW, 'word_1.png, "text"')
    delimiter, scripts = rows[0][1][2], mlt.name_scripts([match[3] for _, match in rows])
    is_csv = delimiter == "," and file.suffix == ".csv" and not any(_is_icdar(match) for _, match in rows)
    if delimiter == ";" or (is_csv and not scripts):
        return _table(file, lines, delimiter, ("image", "text"))
    return _list(file, rows, scripts)


def _matches(
    file: SourceFile, lines: Sequence[_Line], pattern: re.Pattern[str], example: str
) -> list[tuple[int, re.Match[str]]]:
    matches: list[tuple[int, re.Match[str]]] = []
    for number, line in lines:
        if not (match := pattern.fullmatch(line)):
            header = "" if matches else ", or a header like filename,text"
            raise file.error(f"expected a line like {example}{header}, found {line[:80]!r}", number)
        matches.append((number, match))
    return matches


def _is_icdar(row: re.Match[str]) -> bool:
    """No spreadsheet puts a space before a quoted field."""
    return is_quoted(row[3]) and row[0].endswith(f", {row[3]}")


def _list(file: SourceFile, rows: Sequence[tuple[int, re.Match[str]]], scripts: bool) -> Iterator[_Entry]:
    """The text is the rest of the line, quoted in ICDAR's way or not at all."""
    fields = {}
    for number, row in rows:
        text = mlt.without_script(file, number, row[3]) if scripts else row[3]
        fields[number] = quote(unquote(text)) if _is_icdar(row) and '", "' not in text else text
    check_text_fields(file, fields, rows[0][1][2], strict=not scripts)
    return ((number, row[1], unquote(fields[number])) for number, row in rows)


def _header(lines: Sequence[_Line]) -> tuple[int, str, list[str]] | None:
    """Its place among the lines, its delimiter and its names. What stands above it is a title."""
    for place, (_, line) in enumerate(lines[:_JUDGED_ROWS]):
        if re.search(_SUFFIX, line, re.IGNORECASE):
            break
        delimiter = max(",;\t|", key=line.count)
        names = [name.strip('" ') for name in line.rstrip(delimiter).split(delimiter)]
        is_known = any(_TEXT_HEAD.fullmatch(name) or (name and _IMAGE_HEAD.fullmatch(name)) for name in names)
        below = lines[place + 1][1].split(delimiter) if place + 1 < len(lines) else []
        if len(names) > 1 and is_known and any(_IMAGE.fullmatch(cell.strip('" ')) for cell in below):
            return place, delimiter, names
    return None


def _table(
    file: SourceFile, lines: Sequence[_Line], delimiter: str, names: Sequence[str]
) -> Iterator[_Entry]:
    """CSV as spreadsheets write it, whose columns have these names."""
    rows = {}
    for number, line in lines:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            raise file.error('not valid CSV; close each quote, and write "" for one within', number) from None
        rows[number] = [cell.strip() for cell in cells]
    first = rows[lines[0][0]]
    image = next((column for column, cell in enumerate(first) if _IMAGE.fullmatch(cell)), 0)
    texts = [column for column, name in enumerate(names) if column != image and _TEXT_HEAD.fullmatch(name)]
    texts = [column for column in texts if names[column].lower() == "text"] or texts
    if len(texts) != 1:
        raise file.error(f"which of the columns {', '.join(names)} holds the labels? Call that one text")
    # Spreadsheets pad every row alike.
    width = max(len(names), min(map(len, rows.values())))
    for number, cells in rows.items():
        if len(cells) > width or any(cells[len(names) :]):
            remedy = "put the text in quotes, or name all columns in a header like filename,text,note"
            raise file.error(f"more than {len(names)} columns; {remedy}", number)
        if len(cells) <= max(image, texts[0]) or not _IMAGE.fullmatch(cells[image]):
            raise file.error(f"expected an image and its text, found {delimiter.join(cells)[:80]!r}", number)
        yield number, cells[image], cells[texts[0]]
