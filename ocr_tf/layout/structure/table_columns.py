"""A table's columns, from its upright rules and from the white space that runs down it."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ocr_tf.layout.rows import Run, upright_run
from ocr_tf.layout.structure.phrases import Level
from ocr_tf.layout.structure.sheet import Rule, Sheet
from ocr_tf.layout.wording import is_figure

_COST_OF_A_CROSSING = 2
"""A gutter needs this many levels that it parts for each phrase that spans it."""


@dataclass(frozen=True)
class Columns:
    borders: list[float]
    """The x between each column and the next."""
    extents: list[tuple[float, float]]
    """Of each column's own text."""
    walls: list[list[Rule]]
    """The rules on each border."""

    def __len__(self) -> int:
        return len(self.extents)

    def span(self, phrase: Run) -> range:
        first, last = bisect(self.borders, phrase.left), bisect(self.borders, phrase.right)
        touched = [
            column
            for column in range(first, last + 1)
            if self.extents[column][0] < phrase.right and phrase.left < self.extents[column][1]
        ]
        if not touched:
            return range(first, last + 1)
        return range(touched[0], touched[-1] + 1)

    def parts(self, phrase: Run, sheet: Sheet) -> list[Run]:
        """`phrase` cut where it is the texts of neighbouring cells, set too close to be told apart before."""
        span = self.span(phrase)
        if len(span) == 1:
            return [phrase]
        words, cuts = phrase.words, []
        gaps = [(sheet.box(a).right, sheet.box(b).left) for a, b in pairwise(words)]
        space = min(min((end - start for start, end in gaps), default=0.0), 0.35 * phrase.height)
        for column in span[:-1]:
            left, right = self.extents[column][1], self.extents[column + 1][0]
            slack = 0.3 * phrase.height
            for index, (start, end) in enumerate(gaps, 1):
                if start < right and end > left and start < left + 3 * slack:
                    are_figures = is_figure(words[index - 1].text) and is_figure(words[index].text)
                    is_wide = end - start > space + slack / 2 and not words[index].text[0].islower()
                    if are_figures or (is_wide and phrase.left > self.extents[span.start][0] - 3 * slack):
                        cuts.append(index)
                        break
        if len(set(cuts)) < len(span) - 1:
            return [phrase]
        return [upright_run(words[a:b], sheet.angle) for a, b in pairwise([0, *sorted(cuts), len(words)])]

    def is_walled(self, border: int, y: float) -> bool:
        return any(rule.start < y < rule.end for rule in self.walls[border])


def find_columns(levels: Sequence[Level], rules: Sequence[Rule], unit: float) -> Columns:
    phrases = np.array([(p.left, p.right, n) for n, level in enumerate(levels) for p in level])
    middles = phrases[:, :2].mean(1)
    walls = _walls(rules, middles, unit)
    borders = dict(walls)
    for left, right in pairwise([-np.inf, *walls, np.inf]):
        inside = phrases[(phrases[:, 0] > left - unit / 2) & (phrases[:, 1] < right + unit / 2)]
        # Where rules part the columns, white space has to be plain to part more.
        least = max(3, len(np.unique(inside[:, 2])) / 3) if walls else 1
        borders |= {x: [] for x in _gutters(inside, least)}
    places = sorted(borders)
    extents = []
    for left, right in pairwise([-np.inf, *places, np.inf]):
        own = phrases[(phrases[:, 0] >= left) & (phrases[:, 1] <= right)]
        own = own if len(own) else phrases[(middles >= left) & (middles <= right)]
        extents.append((float(own[:, 0].min()), float(own[:, 1].max())) if len(own) else (left, right))
    return Columns(places, extents, [borders[x] for x in places])


def _walls(rules: Sequence[Rule], middles: np.ndarray, unit: float) -> dict[float, list[Rule]]:
    """Rules with no text between them are one wall, at the place of the longest."""
    ordered = np.sort(middles)
    groups: dict[int, list[Rule]] = {}
    for rule in rules:
        groups.setdefault(int(np.searchsorted(ordered, rule.at)), []).append(rule)
    walls: dict[float, list[Rule]] = {}
    for before, group in sorted(groups.items()):
        if 0 < before < len(ordered):
            x = max(group, key=lambda rule: rule.end - rule.start).at
            if walls and x - (last := max(walls)) < 0.7 * unit:
                walls[last] += group
            else:
                walls[x] = group
    return walls


def _gutters(phrases: np.ndarray, least: float) -> list[float]:
    """`phrases` holds left, right and level, in reading order."""
    found, pending = [], [phrases]
    while pending:
        part = pending.pop()
        if (x := _best_gutter(part, least)) is not None:
            found.append(x)
            pending += [part[part[:, 1] < x], part[part[:, 0] > x]]
    return found


def _best_gutter(phrases: np.ndarray, least: float) -> float | None:
    if len(phrases) < 2:
        return None
    lefts, rights, levels = phrases.T
    edges = np.unique(phrases[:, :2])
    places, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)

    def covering(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return np.searchsorted(np.sort(starts), places) - np.searchsorted(np.sort(ends), places)

    neighbours = (levels[1:] == levels[:-1]) & (lefts[1:] > rights[:-1])
    crossing, parted = covering(lefts, rights), covering(rights[:-1][neighbours], lefts[1:][neighbours])
    # Debits and credits share no level, but each side has many of its own.
    before = np.searchsorted(np.sort(rights), places)
    is_clear = (crossing == 0) & (np.minimum(before, len(phrases) - before) >= max(3, least))
    is_gutter = is_clear | ((parted >= least) & (parted >= _COST_OF_A_CROSSING * crossing))
    if not is_gutter.any():
        return None
    order = np.lexsort((-widths, -parted, crossing))
    return float(places[order[is_gutter[order]][0]])
