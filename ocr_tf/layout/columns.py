"""Cutting a page at the gutters between its columns, but not between those of a table, form or receipt."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, groupby, islice, pairwise
from statistics import median

from ocr_tf.layout.rows import Row, Run, find_rows, is_sign, joined, text_height

_MIN_LINES = 3
_MAX_GUTTERS_TRIED = 12
_LONGEST_RIVER = 7
_LEAST_GUTTER = 1.5
"""In spaces between words."""
_WIDEST_LEADING = 2.0
_GAP_UNDER_A_HEADER = 1.4
_GAP_OVER_A_FOOTER = 0.7
_GAP_UNDER_A_HEADING = 4.0
_SMALLEST_HEADING = 0.75
_SMALLEST_HEADLINE = 1.8
_WIDEST_MARKER = 2.5
_NARROWEST_COLUMN = 4.0
_LONG_LINE_WIDTH = 18.0
_WIDEST_JUSTIFIED_SPACE = 2.5
_BASELINE_TOLERANCE = 0.3
_BULLETS = frozenset("•◦‣▪■●○·")


def split_columns(runs: Sequence[Run]) -> list[list[Run]]:
    """Regions in reading order, each of which is read row by row."""
    regions = []
    pending = [sorted(runs, key=lambda run: run.y)]
    while pending:
        region = pending.pop()
        if parts := _cut_at_best_gutter(region):
            pending.extend(part for part in reversed(parts) if part)
        else:
            regions.append(region)
    return _with_sentences_unbroken(regions)


def _with_sentences_unbroken(regions: list[list[Run]]) -> list[list[Run]]:
    """Where text flows on under a headline or caption that spans later columns, move that out of its way."""
    for index in range(1, len(regions) - 1):
        before, spanning, after = regions[index - 1 : index + 2]
        if not _interrupts(before, spanning, after):
            continue
        del regions[index]
        if max(run.height for run in spanning) >= _SMALLEST_HEADLINE * text_height(after):
            place = index - 1
            while place and regions[place - 1][-1].y > spanning[0].top:
                place -= 1
        else:
            place, right = index + 1, max(run.right for run in spanning)
            while place < len(regions) and _is_next_column(regions[place - 1], regions[place]):
                if min(run.left for run in regions[place]) > right and not _begins_mid_sentence(
                    regions[place]
                ):
                    break
                place += 1
        regions.insert(place, spanning)
    return regions


def _interrupts(before: list[Run], spanning: list[Run], after: list[Run]) -> bool:
    return (
        _is_next_column(before, spanning)
        and _is_next_column(before, after)
        and spanning[-1].y < after[0].y
        and _begins_mid_sentence(after)
        and max(run.width for run in spanning) > 1.3 * max(run.width for run in after)
    )


def _is_next_column(before: list[Run], after: list[Run]) -> bool:
    middle = median(run.right for run in before)
    return after[0].top < before[-1].y and min(run.left for run in after) > middle


def _begins_mid_sentence(region: list[Run]) -> bool:
    first_row = [run for run in region if run.top < region[0].y]
    return min(first_row, key=lambda run: run.left).text[:1].islower()


def _cut_at_best_gutter(runs: list[Run]) -> list[list[Run]]:
    """`runs` and every part are sorted from top to bottom."""
    if sum(run.wordy for run in runs) < _MIN_LINES:
        return []
    unit = text_height(runs)
    gutters = [(x, list(_column_spans(runs, x, unit))) for x in _likely_gutters(runs, unit)]
    x, spans = max(gutters, key=lambda gutter: sum(map(len, gutter[1])), default=(0.0, []))
    if not spans:
        return []
    insets = _insets(runs, x, unit)
    if insets:
        flowing = [run for index, run in enumerate(runs) if index not in insets]
        longer = list(_column_spans(flowing, x, unit))
        if sum(map(len, longer)) >= sum(map(len, spans)):
            return _cut(flowing, longer, x, unit, [runs[index] for index in sorted(insets)])
    return _cut(runs, spans, x, unit, [])


def _cut(runs: list[Run], spans: list[range], x: float, unit: float, insets: list[Run]) -> list[list[Run]]:
    """Each inset follows the columns that flow round it."""
    parts, done = [], 0
    for span in spans:
        top, bottom = runs[span.start].top, runs[span.stop - 1].bottom
        above = [*runs[done : span.start], *(run for run in insets if run.y < top)]
        parts += [sorted(above, key=lambda run: run.y), *_sides(runs[span.start : span.stop], x, unit)]
        parts.append([run for run in insets if top <= run.y <= bottom])
        insets, done = [run for run in insets if run.y > bottom], span.stop
    return [*parts, sorted([*runs[done:], *insets], key=lambda run: run.y)]


def _insets(runs: Sequence[Run], x: float, unit: float) -> set[int]:
    """Which runs lie across the gutter with lines passing on both sides, as a caption or pull quote may."""
    levels = [run.y for run in runs]
    first = min(run.left for run in runs) + _NARROWEST_COLUMN * unit
    last = max(run.right for run in runs) - _NARROWEST_COLUMN * unit

    def is_passed(inset: Run) -> bool:
        reach = inset.height / 2 + 2 * unit
        near = runs[bisect_left(levels, inset.y - reach) : bisect_left(levels, inset.y + reach)]
        sides = (
            [run for run in near if run.right < inset.left],
            [run for run in near if run.left > inset.right],
        )
        lines = ([run.y for run in side if run.width > _WIDEST_MARKER * unit] for side in sides)
        return all(ys and ys[-1] - ys[0] > 0.8 * unit for ys in lines)

    return {i for i, run in enumerate(runs) if first < run.left < x < run.right < last and is_passed(run)}


def _likely_gutters(runs: Sequence[Run], unit: float) -> list[float]:
    """Just left of where many runs begin."""
    step = unit / 2
    margin = min(run.right for run in runs)
    starts = Counter(math.floor(run.left / step) for run in runs if run.left > margin)
    return [(start - 1) * step for start, _ in starts.most_common(_MAX_GUTTERS_TRIED)]


def _column_spans(runs: Sequence[Run], x: float, unit: float) -> Iterator[range]:
    """The stretches of `runs` in which nothing crosses `x`, and there is a column on either side."""
    for crosses, indices in groupby(range(len(runs)), lambda index: runs[index].left < x < runs[index].right):
        if crosses or len(stretch := list(indices)) <= _MIN_LINES:
            continue
        if not _may_be_columns(runs[stretch[0] : stretch[-1] + 1], x):
            continue
        span = _without_header_and_footer(runs, stretch, x, unit)
        if len(span) <= _MIN_LINES:
            continue
        headed = range(_start_of_headings(runs, stretch[0], span, x, unit), span.stop)
        for candidate in dict.fromkeys((headed, span)):
            sides = _sides(runs[candidate.start : candidate.stop], x, unit)
            if _are_columns(*sides) and not _is_river(*sides):
                yield headed
                break


def _may_be_columns(runs: Sequence[Run], x: float) -> bool:
    """A quick test for bullets, running text or lines on both sides, which most of a form fails."""
    if sum(_begins_in_lower_case(run) or run.words[0].text[:1] in _BULLETS for run in runs) >= 2:
        return True
    on_the_left = [run.left < x for run in runs if run.wordy]
    return 2 <= sum(on_the_left) <= len(on_the_left) - 2


def _start_of_headings(runs: Sequence[Run], first: int, body: range, x: float, unit: float) -> int:
    """Take in the rows just above `body` that head its columns. A running head keeps to the page's edges."""
    if body.start == first:
        return first
    start, columns = body.start, _sides(runs[body.start : body.stop], x, unit)
    widest_gap = _GAP_UNDER_A_HEADING * max(unit, runs[start - 1].height)
    while start > first and runs[start].top - (lowest := runs[start - 1]).bottom < widest_gap:
        top = start - 1
        while top > first and runs[top - 1].y > lowest.top:
            top -= 1
        row = sorted(runs[top:start], key=lambda run: run.left)
        left, right = [run for run in row if run.left < x], [run for run in row if run.left >= x]
        if not right and start == body.start:
            widest_gap = lowest.height  # Either heading may have more lines than the other.
        elif not right or not _heads(_first_cell(right), columns[1], unit):
            break
        if left and not _heads(_first_cell(left[::-1]), columns[0], unit):
            break
        start, widest_gap = top, lowest.height
    return start if any(run.left >= x for run in runs[start : body.start]) else body.start


def _heads(heading: Run, column: Sequence[Run], unit: float) -> bool:
    """Whether it has words, and is flush with the text under it or centred on it."""
    under = [run for run in column if run.left < heading.right and heading.left < run.right]
    if not under or heading.height < _SMALLEST_HEADING * unit or not any(map(str.isalpha, heading.text)):
        return False
    left, right = min(run.left for run in under), max(run.right for run in under)
    return min(abs(heading.left - left), abs(heading.left + heading.right - left - right) / 2) < unit


def _is_river(left: Sequence[Run], right: Sequence[Run]) -> bool:
    """The spaces of a few loosely justified lines may line up, but leave no more room than the others."""
    pairs = (pair for run in (*left, *right) for pair in pairwise(run.words))
    spaces = [math.dist(first.quad[2], second.quad[3]) for first, second in pairs]
    room = min(run.left for run in right) - max(run.right for run in left)
    return len(find_rows([*left, *right])) <= _LONGEST_RIVER and room < _LEAST_GUTTER * median(spaces or [0])


def _without_header_and_footer(runs: Sequence[Run], indices: list[int], x: float, unit: float) -> range:
    """Drop what a gap across both sides parts from the body: running heads, page numbers, a table."""
    bottoms = accumulate((runs[index].bottom for index in indices), max)
    gaps = {index: runs[index].top - bottom for index, bottom in zip(indices[1:], bottoms, strict=False)}
    # A gap far below zero is between two runs of one row.
    leading = min(
        median([max(gap, 0) for gap in gaps.values() if gap > -unit / 2] or [0.0]), _WIDEST_LEADING * unit
    )

    def bands(extra_gap: float) -> list[range]:
        cuts = [index for index, gap in gaps.items() if gap > leading + extra_gap * unit]
        return [range(*ends) for ends in pairwise([indices[0], *cuts, indices[-1] + 1])]

    coarse, fine = bands(_GAP_UNDER_A_HEADER), bands(_GAP_OVER_A_FOOTER)
    headed, footed = ([band for band in each if _is_body(runs, band, unit)] for each in (coarse, fine))
    if not footed:
        return range(0)
    body = range(headed[0].start, footed[-1].stop)
    for band in fine:
        is_next = band.start == body.stop and gaps[band.start] < leading + _GAP_UNDER_A_HEADER * unit
        if is_next and _ends_both_columns(
            runs[band.start : band.stop], runs[body.start : body.stop], x, unit
        ):
            body = range(body.start, band.stop)
    return body


def _ends_both_columns(row: Sequence[Run], body: Sequence[Run], x: float, unit: float) -> bool:
    """Two last paragraphs of one line are flush with their columns, where a footer keeps to the edges."""
    return all(
        len(ends) == 1 and column and _is_phrase(ends[0]) and abs(ends[0].left - column[-1].left) < 2 * unit
        for ends, column in zip(_sides(row, x, unit), _sides(body, x, unit), strict=True)
    )


def _is_body(runs: Sequence[Run], band: range, unit: float) -> bool:
    levels = [runs[index].y for index in band if runs[index].wordy]
    return bool(levels) and levels[-1] - levels[0] > 0.8 * unit


def _sides(runs: Sequence[Run], x: float, unit: float) -> tuple[list[Run], list[Run]]:
    """Bullets and numbers that hang in the gutter go with their items on the right."""
    texts = [run.right for run in runs if run.left < x and run.width > _WIDEST_MARKER * unit]
    if texts:
        middle = max((max(texts) + x) / 2, x - 2 * _WIDEST_MARKER * unit)
        hanging = [run for run in runs if max(texts) < run.left < x and run.right > middle]
        x = min((run.left for run in hanging if _is_marker(run)), default=x)
    return [run for run in runs if run.left < x], [run for run in runs if run.left >= x]


def _is_marker(run: Run) -> bool:
    return run.only_signs or (len(run.text) <= 4 and run.text.endswith((".", ")", "]")))


def _are_columns(left: Sequence[Run], right: Sequence[Run]) -> bool:
    """Whether the text on the two sides of a gutter is to be read one side after the other."""
    sides = (
        [_first_cell(row[::-1]) for row in find_rows(left)],
        [_first_cell(row) for row in find_rows(right)],
    )
    fewer, more = sorted(sides, key=len)
    if (
        len(fewer) < 2
        or len(more) < _MIN_LINES
        or _share(sides[0], lambda cell: cell.text.endswith(":")) > 0.4
    ):
        return False
    if all(_share(side, _is_list_item) >= 0.5 for side in sides):
        return True
    if _share(sides[1], _begins_with_operator) > 0.5:
        return False
    prose = [side for side in sides if _fills_a_column(side)]
    if len(prose) == 2 and all(map(_runs_on, sides)):
        return True
    if len(fewer) <= _MIN_LINES:
        return False
    if len(prose) == 2 and all(map(_has_long_lines, sides)):
        return True
    # A menu or side bar beside an article keeps a line spacing of its own.
    articles = [side for side in prose if _runs_on(side) and len(side) >= 2 * _MIN_LINES]
    return bool(articles) and not _share_baselines(fewer, more)


def _first_cell(row: Row) -> Run:
    """The runs up to the first gap that justification does not explain. The row may run either way."""
    cell = row[:1]
    for run in row[1:]:
        gap = max(run.left - cell[-1].right, cell[-1].left - run.right)
        if gap > _WIDEST_JUSTIFIED_SPACE * max(run.height, cell[-1].height):
            break
        cell.append(run)
    return joined(sorted(cell, key=lambda run: run.left))


def _is_list_item(cell: Run) -> bool:
    return cell.text[:1] in _BULLETS and cell.wordy


def _begins_with_operator(cell: Run) -> bool:
    """As a comment beside code does, or a cell behind a bar."""
    return is_sign(cell.words[0]) and cell.text[:1] in "#/|=:;<>%"


def _fills_a_column(cells: Sequence[Run]) -> bool:
    widths = sorted(cell.width for cell in cells)
    if _share(cells, _is_phrase) >= 0.6 and median(widths) >= 0.6 * widths[len(widths) * 4 // 5]:
        return True
    # Round a picture the measure changes, but it holds from most lines to one of the next.
    steady = sum(
        any(0.7 < line.width / max(below.width, 1) < 1 / 0.7 for below in cells[index + 1 : index + 3])
        for index, line in enumerate(cells)
        if len(line.words) > 1
    )
    return (
        steady >= max(0.6 * len(cells), 2 * _MIN_LINES)
        and _share(cells, lambda cell: cell.text[:1].islower()) >= 0.5
        and _share(cells, _is_phrase) >= 0.4
    )


def _is_phrase(cell: Run) -> bool:
    if not cell.wordy:
        return False
    words = (word for word in cell.words if not is_sign(word))
    return next(islice(words, 2, None), None) is not None or _is_caseless(cell.text[:1])


def _runs_on(cells: Sequence[Run]) -> bool:
    """Lines of prose begin in mid-sentence; the cells of a table begin with a capital or a figure."""
    return _share(cells[1:], _begins_in_lower_case) >= 0.3


def _begins_in_lower_case(run: Run) -> bool:
    """Or in a script that has no other."""
    first = run.words[0].text[:1]
    return first.islower() or _is_caseless(first)


def _has_long_lines(cells: Sequence[Run]) -> bool:
    return median(cell.width / cell.height for cell in cells) >= _LONG_LINE_WIDTH


def _share_baselines(fewer: Sequence[Run], more: Sequence[Run]) -> bool:
    levels = sorted(cell.y for cell in more)

    def has_partner(cell: Run) -> bool:
        tolerance = _BASELINE_TOLERANCE * cell.height
        return bisect_left(levels, cell.y - tolerance) < bisect_left(levels, cell.y + tolerance)

    return _share(fewer, has_partner) >= 0.6


def _is_caseless(character: str) -> bool:
    return character.isalpha() and character.lower() == character.upper()


def _share(cells: Sequence[Run], test: Callable[[Run], bool]) -> float:
    return sum(map(test, cells)) / len(cells)
