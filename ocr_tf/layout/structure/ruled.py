"""Tables that are drawn: rules that cross each other, with text between them."""

from collections.abc import Iterator, Sequence

import numpy as np

from ocr_tf.layout.rows import Run, joined, upright_run
from ocr_tf.layout.structure.cells import Grid
from ocr_tf.layout.structure.phrases import Level, level_y, levels_of, phrases_of
from ocr_tf.layout.structure.sheet import Box, Rule, Sheet
from ocr_tf.layout.structure.verdict import is_ruled_table
from ocr_tf.layout.wording import CAPTION

_TOUCHING = 0.5
"""In text heights."""


def ruled_tables(
    runs: list[Run], labels: list[Run], sheet: Sheet
) -> tuple[list[tuple[Grid, list[Run]]], list[Run]]:
    """Each table with its runs, and the runs outside them all. Turned `labels` may head its columns."""
    found = []
    for frame, walls in sorted(_lattices(sheet), key=lambda lattice: _area(lattice[0])):
        inside, _ = _parted(runs, frame, sheet)
        phrases = [phrase for run in inside for phrase in phrases_of(run, sheet, walls)]
        levels = levels_of(phrases + [run for run in labels if _holds(frame, run)], sheet.unit, walls)
        levels, box = _without_title_and_notes(levels, frame, walls, sheet)
        if len(levels) < 2:
            continue
        grid = Grid(
            [phrase for level in levels for phrase in level],
            box,
            [wall for wall in walls if wall.start < box.bottom and box.top < wall.end],
            sheet,
        )
        if is_ruled_table(grid, sheet):
            inside, runs = _parted(runs, box, sheet)
            found.append((grid, inside + [run for run in labels if _holds(box, run)]))
            labels = [run for run in labels if not _holds(box, run)]
    return found, runs


def _lattices(sheet: Sheet) -> Iterator[tuple[Box, list[Rule]]]:
    """The box around each set of connected rules, and the upright ones within it."""
    if not sheet.across or not sheet.down:
        return
    across, down, reach = np.array(sheet.across), np.array(sheet.down), _TOUCHING * sheet.unit
    touches = (
        (across[:, 1:2] - reach < down[:, 0])
        & (down[:, 0] < across[:, 2:] + reach)
        & (down[:, 1] - reach < across[:, :1])
        & (across[:, :1] < down[:, 2] + reach)
    )
    unseen = touches.any(1)
    while unseen.any():
        level = np.arange(len(across)) == unseen.argmax()
        while True:
            upright = touches[level].any(0)
            if ((grown := touches[:, upright].any(1)) == level).all():
                break
            level = grown
        unseen &= ~level
        box = Box(
            float(across[level, 1].min()),
            float(min(down[upright, 1].min(), across[level, 0].min())),
            float(across[level, 2].max()),
            float(max(down[upright, 2].max(), across[level, 0].max())),
        )
        walls = [
            Rule(*r) for r in down[upright].tolist() if box.left + sheet.unit < r[0] < box.right - sheet.unit
        ]
        if walls:
            yield box, walls


def _parted(runs: Sequence[Run], box: Box, sheet: Sheet) -> tuple[list[Run], list[Run]]:
    """What lies in `box` and what does not; a run may be cut in two."""
    inside, outside = [], []
    for run in runs:
        if not box.top < run.y < box.bottom or run.right < box.left or run.left > box.right:
            outside.append(run)
        elif _holds(box, run):
            inside.append(run)
        else:
            middles = [(sheet.box(word).left + sheet.box(word).right) / 2 for word in run.words]
            sides = [(x > box.left) + (x > box.right) for x in middles]
            for side in set(sides):
                words = [word for word, own in zip(run.words, sides, strict=True) if own == side]
                (inside if side == 1 else outside).append(upright_run(words, sheet.angle))
    return inside, outside


def _without_title_and_notes(
    levels: list[Level], box: Box, walls: Sequence[Rule], sheet: Sheet
) -> tuple[list[Level], Box]:
    """A frame may hold them as well as the table."""
    top, bottom = min(wall.start for wall in walls), max(wall.end for wall in walls)
    for is_title in (True, False):
        open_levels = [
            level for level in levels if (level_y(level) < top if is_title else level_y(level) > bottom)
        ]
        texts = [joined(level) for level in open_levels]
        is_prose = sum(len(max(level, key=lambda p: p.width).words) > 6 for level in open_levels) > 0
        if is_prose or any(CAPTION.match(text.text) for text in texts):
            levels = levels[len(texts) :] if is_title else levels[: len(levels) - len(texts)]
            box = box._replace(top=top) if is_title else box._replace(bottom=bottom)
    return levels, box


def _holds(box: Box, run: Run) -> bool:
    return box.top < run.y < box.bottom and box.left < run.left and run.right < box.right


def _area(box: Box) -> float:
    return (box.right - box.left) * (box.bottom - box.top)
