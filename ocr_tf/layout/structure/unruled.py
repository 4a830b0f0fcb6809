"""Tables that only their alignment shows: rows whose gaps lie one under the other."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from ocr_tf.layout.rows import Row, Run, joined
from ocr_tf.layout.structure.cells import Grid
from ocr_tf.layout.structure.phrases import Level, level_y, phrases_of, with_signs_attached
from ocr_tf.layout.structure.sheet import Sheet, box_around
from ocr_tf.layout.structure.verdict import is_unruled_table
from ocr_tf.layout.wording import CAPTION, LIST_MARKER

# In text heights.
_WIDEST_STEP = 5.0
_WIDEST_LEADING = 2.2
_WIDEST_JUSTIFIED_SPACE = 1.8

_MOST_LONE_LINES = 3
_MOST_HEAD_LINES = 5


def unruled_tables(rows: Sequence[Row], sheet: Sheet) -> Iterator[tuple[range, Grid]]:
    """Each table among a region's rows, and the rows that it takes."""
    levels = [_level(row, sheet) for row in rows]
    start = done = 0
    while start < len(levels):
        if len(levels[start]) < 2:
            start += 1
            continue
        stop = _end(levels, start, sheet)
        if sum(len(level) > 1 for level in levels[start:stop]) > 1:
            span = range(_beginning(levels, done, start, stop, sheet), stop)
            grid = _grid([run for row in rows[span.start : stop] for run in row], sheet)
            if is_unruled_table(grid, sheet):
                yield span, grid
                done = stop
        start = stop


def _level(row: Row, sheet: Sheet) -> Level:
    """The row's phrases; or the row as one, if it is running text."""
    phrases = with_signs_attached([phrase for run in row for phrase in phrases_of(run, sheet)], sheet.unit)
    if len(phrases) < 2:
        return phrases or [joined(row)]
    whole = joined(phrases)
    if CAPTION.match(whole.text) or (len(phrases) == 2 and LIST_MARKER.fullmatch(f"{phrases[0].text} ")):
        return [whole]
    spaces = [sheet.box(b).left - sheet.box(a).right for a, b in pairwise(whole.words)]
    widest = min(_WIDEST_JUSTIFIED_SPACE * whole.height, 2.5 * sorted(spaces)[len(spaces) // 3])
    return [whole] if whole.wordy and len(spaces) > 2 and max(spaces) < widest else phrases


def _end(levels: Sequence[Level], start: int, sheet: Sheet) -> int:
    last, recent = start, [levels[start]]
    for index in range(start + 1, len(levels)):
        level, step = levels[index], level_y(levels[index]) - level_y(levels[index - 1])
        model = max(reversed(recent), key=len)
        if step > _WIDEST_STEP * sheet.unit or CAPTION.match(level[0].text):
            break
        if len(level) > 1:
            is_apart = step > 1.5 * _WIDEST_LEADING * sheet.unit or any(
                _crossed(lone[0], model) for lone in levels[last + 1 : index]
            )
            if is_apart and last == start and len(level) > len(model) + 1:  # It was a running head.
                break
            if _agreement(level, model) < (0.75 if is_apart else 0.01):
                break
            if (
                is_apart
                and len(level) < len(model)
                and any(_crossed(phrase, model) > 1 and len(phrase.words) > 5 for phrase in level)
            ):
                break
            last, recent = index, [*recent[-3:], level]
        elif _crossed(level[0], model):
            if len(level[0].words) > 9 and level[0].left < model[0].right:
                break
        elif _is_wrapped(level[0], levels[index - 1], model, sheet) and index == last + 1:
            last = index
        if index - last > _MOST_LONE_LINES:
            break
    return last + 1


def _is_wrapped(phrase: Run, above: Level, model: Level, sheet: Sheet) -> bool:
    """Whether it goes on from a cell above."""
    top = level_y(above)
    if phrase.y - top > _WIDEST_LEADING * sheet.unit or any(
        top < rule.at < phrase.y and rule.start < phrase.right and phrase.left < rule.end
        for rule in sheet.across
    ):
        return False
    return phrase.left > model[0].right or phrase.text[0].islower() or phrase.y - top < 1.05 * sheet.unit


def _beginning(levels: Sequence[Level], first: int, start: int, stop: int, sheet: Sheet) -> int:
    """Takes in the lines above that head some of the columns, or begin a cell."""
    model = max(levels[start:stop], key=len)
    right = max(level[-1].right for level in levels[start:stop])
    first = max(first, start - _MOST_HEAD_LINES)
    while start > first:
        level, below = levels[start - 1], level_y(levels[start])
        step = below - level_y(level)
        rules = [
            r
            for r in sheet.across
            if level_y(level) < r.at < below and r.start < right and model[0].left < r.end
        ]
        is_closed = any(rule.start < model[0].right and rule.end > model[-1].left for rule in rules)
        is_interleaved = step < 1.05 * sheet.unit and not _crossed(level[0], model)
        is_heading = level[0].left > model[0].right and level[-1].right < right + 2 * sheet.unit
        if is_closed or step > (1.3 if rules else 1) * _WIDEST_LEADING * sheet.unit:
            break
        if not (is_interleaved or is_heading) or CAPTION.match(level[0].text):
            break
        start -= 1
    return start


def _crossed(phrase: Run, model: Level) -> int:
    """How many of the model's gaps the phrase bridges."""
    return sum(phrase.left < a.right and b.left < phrase.right for a, b in pairwise(model))


def _agreement(level: Level, model: Level) -> float:
    """The share of the shorter one's gaps that the other has too."""
    fewer, more = sorted((level, model), key=len)
    gaps = [(a.right, b.left) for a, b in pairwise(more)]
    shared = sum(any(a.right < end and start < b.left for start, end in gaps) for a, b in pairwise(fewer))
    return shared / (len(fewer) - 1)


def _grid(runs: Sequence[Run], sheet: Sheet) -> Grid:
    return Grid(
        [phrase for run in runs for phrase in phrases_of(run, sheet)],
        box_around(runs, sheet.unit / 4),
        [],
        sheet,
    )
