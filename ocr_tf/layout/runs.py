"""Runs of words, measured in a frame in which the text is upright."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean, median

from ocr_tf.results import Word

_WORDS_AT_AN_END = 3
_MIN_LINE_WIDTH = 6.0


@dataclass(frozen=True)
class Run:
    words: tuple[Word, ...]
    left: float
    right: float
    y: float
    """Of the middle of the text."""
    height: float
    start_y: float
    end_y: float
    """The ends are measured apart, so that a row can follow a curled page."""

    @property
    def top(self) -> float:
        return self.y - self.height / 2

    @property
    def bottom(self) -> float:
        return self.y + self.height / 2

    @property
    def width(self) -> float:
        return self.right - self.left

    @cached_property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)

    @cached_property
    def wordy(self) -> bool:
        """Several words' worth of letters, as against a label, a figure or a code."""
        is_wide = self.width >= _MIN_LINE_WIDTH * self.height
        return is_wide and sum(map(str.isalpha, self.text)) >= 0.55 * len(self.text)


def upright_run(words: Sequence[Word], angle: float) -> Run:
    """Measure words whose text is turned clockwise by `angle` degrees."""
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    along = [x * cos + y * sin for word in words for x, y in word.quad]
    middles = [sum(y * cos - x * sin for x, y in word.quad) / 4 for word in words]
    # Words without ascenders or descenders understate the height of their type.
    heights = sorted(math.dist(word.quad[0], word.quad[3]) for word in words)
    return Run(
        tuple(words),
        min(along),
        max(along),
        y=fmean(middles),
        height=max(heights[len(heights) * 2 // 3], 1.0),
        start_y=fmean(middles[:_WORDS_AT_AN_END]),
        end_y=fmean(middles[-_WORDS_AT_AN_END:]),
    )


def joined(row: Sequence[Run]) -> Run:
    """One run from several that stand left to right."""
    if len(row) == 1:
        return row[0]
    return Run(
        tuple(word for run in row for word in run.words),
        min(run.left for run in row),
        max(run.right for run in row),
        y=fmean([run.y for run in row], [len(run.words) for run in row]),
        height=text_height(row),
        start_y=row[0].start_y,
        end_y=row[-1].end_y,
    )


def text_height(runs: Iterable[Run]) -> float:
    """The height of the typical word: the unit of every distance in this package."""
    return median(run.height for run in runs for _ in run.words)
