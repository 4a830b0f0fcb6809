"""ICDAR, MLT and SROIE files: one for each image, with a box, and perhaps more, on each line."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ocr_tf.datasets import mlt
from ocr_tf.datasets.quads import clockwise, rectangle
from ocr_tf.datasets.quoting import check_text_fields, rows_of, unquote
from ocr_tf.samples import Region, Sample
from ocr_tf.source_files import ImageIndex, SourceFile, sample_name

DONT_CARE = "###"

_NUMBER = r"[-+]?(?:\d{1,9}(?:\.\d*)?|\.\d+)(?:[eE](?:-\d+|\+?0*\d))?"
_COMMA = r"\s*,\s*"


def _line_pattern(count: int) -> re.Pattern[str]:
    """Commas or white space part the fields, but not both: `1,2,3,4,5 6 7 8` is a rectangle with text."""
    numbers = [f"({_NUMBER})"] * count
    with_commas = _COMMA.join(numbers) + rf"(?:{_COMMA}(.*))?"
    with_spaces = r"\s+".join(numbers) + r"(?:\s+(.*))?"
    return re.compile(f"{with_commas}|{with_spaces}")


_LINES = {4: _line_pattern(4), 8: _line_pattern(8)}
_CONFIDENCE = re.compile(rf"({_NUMBER})(?:\s*[,\t]\s*(.*))?")
_MORE_COORDINATES = {
    4: re.compile(rf"(?:{_NUMBER}{_COMMA}){{2}}|(?:{_NUMBER}\s+){{3}}{_NUMBER}"),
    8: re.compile(rf"(?:{_NUMBER}{_COMMA}){{4}}"),
}
_GROUPED_DIGITS = re.compile(r"\d{1,3}(?:,\d{3})+(?:\.\d+)?")
_FIELD_BEFORE_DONT_CARE = re.compile(rf'([^",\t]+)[,\t]\s*"?{DONT_CARE}"?')
_HEADER = re.compile(r"(?:x1 y1 x2 y2(?: x3 y3 x4 y4)?|left top right bottom|xmin ymin xmax ymax)(?: \w+)?")

_Row = tuple[np.ndarray, str]


def is_box_line(line: str) -> bool:
    # Four numbers parted by spaces could as well be a transcription.
    line = line.replace(";", ",")  # Such a file is refused, and not taken for a transcription.
    parted = "," in line or "\t" in line or line.endswith('"')
    return bool(_LINES[4 if parted else 8].fullmatch(line))


def box_lines(file: SourceFile) -> Iterator[tuple[int, str]]:
    """Its rows, less a header that names the columns which we expect."""
    for place, (number, line) in enumerate(rows_of(file)):
        if place or not _HEADER.fullmatch(" ".join(re.findall(r"\w+", line.lower()))):
            yield number, line


def read_box_files(
    files: Sequence[SourceFile], images: ImageIndex, *, confidences: bool | None = False
) -> list[Sample]:
    """`confidences` says whether one follows the coordinates; None decides it from the lines."""
    lines = [list(box_lines(file)) for file in files]
    # One line can be ambiguous, so the whole set votes on its layout.
    votes = [bool(_LINES[8].fullmatch(line)) for found in lines for _, line in found]
    count = 8 if 2 * sum(votes) >= len(votes) else 4
    rows = [
        {number: _parse(file, number, line, count) for number, line in found}
        for file, found in zip(files, lines, strict=True)
    ]
    if count == 8:
        rows = _without_scripts(files, rows)
    if confidences is None:
        confidences = _hold_confidences([rest for found in rows for _, rest in found.values()])
    regions = [_regions(file, found, confidences) for file, found in zip(files, rows, strict=True)]
    phrases = count == 8 and _are_receipt_phrases([region.text for found in regions for region in found])
    samples = []
    for file, found in zip(files, regions, strict=True):
        name = sample_name(file.relative.name)
        image = images.find(name, file)
        samples.append(
            Sample(name, image, lines=found, cased=False) if phrases else Sample(name, image, found)
        )
    return samples


def _parse(file: SourceFile, number: int, line: str, count: int) -> _Row:
    match = _LINES[count].fullmatch(line)
    if not match:
        wanted = "x1,y1,x2,y2,x3,y3,x4,y4" if count == 8 else "left,top,right,bottom"
        raise file.error(
            f"expected {wanted} and then any text, parted by commas; found {line[:80]!r}", number
        )
    fields = [field for field in match.groups() if field is not None]
    values, rest = [float(field) for field in fields[:count]], "".join(fields[count:])
    if _MORE_COORDINATES[count].match(rest) and not _GROUPED_DIGITS.fullmatch(rest):
        raise file.error(f"more than {count} coordinates; if {rest[:40]!r} is text, put it in quotes", number)
    if count == 8:
        return clockwise(np.array(values).reshape(4, 2)), rest
    left, top, right, bottom = values
    if right < left or bottom < top:
        raise file.error(
            "right is less than left, or bottom than top; expected left,top,right,bottom", number
        )
    return rectangle(left, top, right, bottom), rest


def _without_scripts(files: Sequence[SourceFile], rows: list[dict[int, _Row]]) -> list[dict[int, _Row]]:
    """The set may be MLT's as a whole, or hold some of its files."""
    whole = mlt.name_scripts([rest for found in rows for _, rest in found.values()])
    return [
        {number: (quad, mlt.without_script(file, number, rest)) for number, (quad, rest) in found.items()}
        if whole or mlt.name_scripts([rest for _, rest in found.values()], at_least=2)
        else found
        for file, found in zip(files, rows, strict=True)
    ]


def _regions(file: SourceFile, rows: dict[int, _Row], with_confidences: bool) -> list[Region]:
    regions, fields = [], {}
    for number, (quad, rest) in rows.items():
        confidence = None
        if with_confidences:
            if not (match := _CONFIDENCE.fullmatch(rest)):
                raise file.error(f"expected a confidence after the coordinates, found {rest[:40]!r}", number)
            confidence, rest = float(match[1]), match[2] or ""
        if extra := _FIELD_BEFORE_DONT_CARE.fullmatch(rest):
            cause = f"an unknown field, {extra[1][:40]!r}, stands before {DONT_CARE}; remove that column"
            raise file.error(f"{cause}, or put the text in quotes", number)
        fields[number], text = rest, unquote(rest)
        regions.append(Region(quad, text, ignore=text == DONT_CARE, confidence=confidence))
    check_text_fields(file, fields)
    return regions


def _hold_confidences(rests: Sequence[str]) -> bool:
    """Whether most lines go on with a fraction, or with a number and a word. The others are then errors."""
    found = [match for rest in rests if (match := _CONFIDENCE.fullmatch(rest))]
    before_text = sum(not (match[2] or "0")[0].isdigit() for match in found)
    fractions = [match[1] for match in found if 0 <= float(match[1]) <= 1]
    most = len(rests) / 2
    if len(fractions) > most and any("." in fraction for fraction in fractions):
        return True
    return len(found) > most and 2 * before_text > len(found)


def _are_receipt_phrases(texts: Sequence[str]) -> bool:
    """SROIE shares Challenge 4's syntax, but its boxes hold phrases and its labels are all capitals."""
    phrases = sum(" " in text for text in texts)
    lower_case = sum(text != text.upper() for text in texts)
    return phrases > 0.2 * len(texts) and lower_case <= 0.01 * len(texts) and DONT_CARE not in texts
