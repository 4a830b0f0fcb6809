"""A line of running text, with all that is measured of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from ocr_tf.layout.rows import Run
from ocr_tf.layout.structure.sheet import Box, Sheet
from ocr_tf.layout.structure.typeface import is_fixed_pitch, measured_size
from ocr_tf.layout.wording import BULLETS, LIST_MARKER

_LIKE_A_BULLET = frozenset("eo0O°©®«».,*+='\"-_~")


@dataclass(frozen=True)
class MeasuredLine:
    run: Run
    size: float
    stroke: float
    paper: float
    is_fixed_pitch: bool | None
    marker: Literal["bullet", "label"] | None
    """A label, such as a number or a dash, may also stand at a line's start by chance."""
    left: float
    """Of the marker, if there is one."""
    text_left: float


class Style(NamedTuple):
    size: float
    stroke: float
    paper: float


def measured(run: Run, sheet: Sheet) -> MeasuredLine:
    size = measured_size(run, sheet)
    run = _with_bullet_restored(run, size, sheet)
    marker: Literal["bullet", "label"] | None = None
    left = text_left = run.left
    if LIST_MARKER.match(run.text) and not run.only_signs:
        marker = "bullet" if run.text[0] in BULLETS else "label"
        if LIST_MARKER.fullmatch(f"{run.words[0].text} "):
            text_left = sheet.box(run.words[1]).left
    elif any(map(str.isalpha, run.text)) and (bullet := _unread_bullet(run, size, sheet)):
        marker, left = "bullet", bullet.left
    return MeasuredLine(
        run,
        size,
        sheet.stroke_width(run),
        sheet.paper(run),
        is_fixed_pitch(run, sheet),
        marker,
        left,
        text_left,
    )


def usual_style(lines: Sequence[MeasuredLine]) -> Style:
    """That of most characters. Code has a say only where there is little else."""
    weights = [len(line.run.text) * (0.05 if line.is_fixed_pitch else 1) for line in lines]
    styles = np.array([(line.size, line.stroke) for line in lines])
    size, stroke = np.quantile(styles, 0.45, axis=0, weights=weights, method="inverted_cdf").tolist()
    paper = float(np.median([line.paper for line in lines if not line.is_fixed_pitch] or [lines[0].paper]))
    return Style(max(size, 1.0), max(stroke, 0.01), paper)


def _with_bullet_restored(run: Run, size: float, sheet: Sheet) -> Run:
    """A bullet may have been read as a letter or another sign."""
    first, *rest = run.words
    if not rest or first.text not in _LIKE_A_BULLET:
        return run
    box = sheet.box(first)
    window = Box(box.left - size / 4, run.y - 0.6 * size, box.right + size / 4, run.y + 0.6 * size)
    marks = sheet.marks(window)
    if len(marks) != 1 or not _is_bullet(marks[0][0], run, size) or marks[0][1] < 0.7:
        return run
    characters = tuple(replace(character, text="•") for character in first.characters)
    return replace(run, words=(replace(first, text="•", characters=characters), *rest))


def _unread_bullet(run: Run, size: float, sheet: Sheet) -> Box | None:
    marks = sheet.marks(
        Box(run.left - 2.2 * size, run.y - 0.6 * size, run.left - 0.1 * size, run.y + 0.6 * size)
    )
    if len(marks) != 1 or not _is_bullet(mark := marks[0][0], run, size):
        return None
    return mark if sheet.is_clear_of_words(Box(mark.left - size / 2, run.y, mark.left, run.y)) else None


def _is_bullet(mark: Box, run: Run, size: float) -> bool:
    width, height = mark.right - mark.left, mark.bottom - mark.top
    is_level = abs((mark.top + mark.bottom) / 2 - run.y) < 0.22 * size
    return is_level and 0.19 * size < height < 0.8 * size and 0.65 < width / height < 1.55
