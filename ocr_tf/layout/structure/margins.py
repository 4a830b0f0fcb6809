"""Running heads and page numbers, as far as one page shows them."""

from collections.abc import Sequence

from ocr_tf.layout.rows import Run
from ocr_tf.layout.structure.sheet import Sheet
from ocr_tf.layout.structure.text_lines import MeasuredLine, Style
from ocr_tf.layout.wording import CAPTION, PAGE_NUMBER, ends_sentence

_MARGIN, _WIDEST_MARGIN = 0.09, 0.17
"""Of the page's height. The wider is for a line with a page number, or one that is ruled off."""
_LEAST_LINES = 25
"""That the page has room for. Anything lower is a cutting."""


def margin_lines(
    lines: Sequence[MeasuredLine], tables: Sequence[Run], body: Style, sheet: Sheet, *, at_top: bool
) -> list[MeasuredLine]:
    page = sheet.bounds
    height = page.bottom - page.top
    if height < _LEAST_LINES * body.size:
        return []

    def depth(y: float) -> float:
        return y - page.top if at_top else page.bottom - y

    ordered = sorted(lines, key=lambda line: depth(line.run.y))
    outer = [line for line in ordered if depth(line.run.y) < depth(ordered[0].run.y) + 1.6 * body.size]
    if not all(PAGE_NUMBER.fullmatch(line.run.text) for line in outer) and PAGE_NUMBER.fullmatch(
        ordered[0].run.text
    ):
        outer = [line for line in outer if abs(line.run.y - ordered[0].run.y) < body.size / 2]
    inner = [depth(line.run.y) for line in ordered[len(outer) :]]
    inner += [depth(y) for table in tables for y in (table.top, table.bottom)]
    edge = depth(outer[-1].run.y)
    if not inner or edge > _WIDEST_MARGIN * height or any(CAPTION.match(line.run.text) for line in outer):
        return []
    gap = (min(inner) - edge) / body.size
    if all(PAGE_NUMBER.fullmatch(line.run.text) for line in outer):
        return outer if gap > 1.4 else []
    if gap < 2 or any(line.size > 1.15 * body.size or line.marker == "bullet" for line in outer):
        return []
    if any(_has_page_number(line.run, sheet) for line in outer):
        return outer
    if any(ends_sentence(line.run.text) or line.stroke > 1.25 * body.stroke for line in outer):
        return []
    is_ruled_off = any(
        edge < depth(rule.at) < edge + 1.5 * body.size
        and rule.end - rule.start > (page.right - page.left) / 2
        for rule in sheet.across
    )
    return outer if is_ruled_off or edge < _MARGIN * height else []


def _has_page_number(run: Run, sheet: Sheet) -> bool:
    """Alone, or far from the rest at either end."""
    if len(run.words) == 1:
        return bool(PAGE_NUMBER.fullmatch(run.text))
    boxes = [sheet.box(word) for word in run.words]
    gaps = boxes[1].left - boxes[0].right, boxes[-1].left - boxes[-2].right
    ends = zip((run.words[0], run.words[-1]), gaps, strict=True)
    return any(word.text.isdigit() and gap > 3 * run.height for word, gap in ends)
