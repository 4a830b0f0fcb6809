"""What the pixels say beyond the words: ruling lines, the weight of type, and marks that were not read."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ocr_tf.layout.rows import Run
from ocr_tf.results import Quad, Word

_TALLEST_TEXT = 28
"""In pixels. A page with larger text is halved."""
_LONGEST_SIDE = 8000
_RULE_CONTRAST = 14
_INK_CONTRAST = 50
_STRAY_CONTRAST = 80
_SHORTEST_ACROSS, _SHORTEST_DOWN = 2.0, 1.2
"""Of a rule, in text heights."""
_MOST_RULES = 800
"""Each way. A photograph may have thousands of straight edges."""


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def holds(self, other: "Box") -> bool:
        """By its middle."""
        return (
            self.left < (other.left + other.right) / 2 < self.right
            and self.top < (other.top + other.bottom) / 2 < self.bottom
        )


class Rule(NamedTuple):
    """A ruling line, or the edge of a shaded area."""

    at: float
    start: float
    end: float


def box_around(runs: Sequence[Run], margin: float) -> Box:
    return Box(
        min(run.left for run in runs) - margin,
        min(run.top for run in runs) - margin,
        max(run.right for run in runs) + margin,
        max(run.bottom for run in runs) + margin,
    )


class Sheet:
    """The page in grey with its text level. Every coordinate is in the frame of `Run`."""

    def __init__(self, pixels: np.ndarray, words: Sequence[Word], angle: float, unit: float) -> None:
        self.angle, self.unit = angle, unit
        cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        self._axes = np.array([[cos, sin], [-sin, cos]])
        height, width = pixels.shape[:2]
        self._size = width, height
        corners = np.array([[0, 0], [width, 0], [width, height], [0, height]]) @ self._axes.T
        self.bounds = Box(*corners.min(0).tolist(), *corners.max(0).tolist())
        self._grey, self._scale = self._level_view(pixels)
        quads = np.array([word.quad for word in words]) @ self._axes.T
        self._boxes = np.concatenate([quads.min(1), quads.max(1)], axis=1)
        self._box_of = {id(word): Box(*box) for word, box in zip(words, self._boxes.tolist(), strict=True)}
        self.across, self.down = self._rules(0), self._rules(1)

    def box(self, word: Word) -> Box:
        if (box := self._box_of.get(id(word))) is None:
            corners = np.array(word.quad) @ self._axes.T
            box = Box(*corners.min(0).tolist(), *corners.max(0).tolist())
        return box

    def quads(self, boxes: Sequence[Box]) -> list[Quad]:
        """Back in the page's own pixels."""
        corners = np.array(boxes)[:, [[0, 1], [2, 1], [2, 3], [0, 3]]] @ self._axes
        points = corners.clip(0, self._size).round(1).tolist()
        return [((a[0], a[1]), (b[0], b[1]), (c[0], c[1]), (d[0], d[1])) for a, b, c, d in points]

    def word_boxes_in(self, box: Box) -> list[Box]:
        """Those that touch it."""
        touching = ((self._boxes[:, :2] <= box[2:]) & (self._boxes[:, 2:] >= box[:2])).all(1)
        return [Box(*each) for each in self._boxes[touching].tolist()]

    def is_clear_of_words(self, box: Box) -> bool:
        return not self.word_boxes_in(box)

    def ascent(self, run: Run) -> float:
        """From the baseline, where the ink thins most, to the top of the tallest letters."""
        right = min(run.right, run.left + 20 * run.height)
        window = self._window(Box(run.left, run.y - 0.7 * run.height, right, run.y + 0.75 * run.height))
        if min(window.shape) < 6:
            return 0.0
        edges = cv2.absdiff(window[:, 1:], window[:, :-1])
        ink, sharpest, middle = edges.sum(1, np.int64), edges.max(1), len(window) // 2
        baseline = middle + int((ink[middle - 1 : -2] - ink[middle + 1 :]).argmax())
        blank = np.flatnonzero(sharpest[:middle] < 0.35 * sharpest.max())
        return (baseline + 0.5 - (int(blank[-1]) + 1 if len(blank) else 0)) / self._scale

    def stray_ink(self, box: Box, unit: float) -> list[Box]:
        """Around each run of ink in `box` that is neither a word nor a rule, and has clean paper round it."""
        window, size = self._window(box), unit * self._scale
        if min(window.shape) < 3:
            return []
        operation = cv2.MORPH_BLACKHAT if cv2.mean(window)[0] > 110 else cv2.MORPH_TOPHAT
        strokes = cv2.morphologyEx(window, operation, np.ones((max(round(size / 2), 5) | 1,) * 2, np.uint8))
        x, y = self._pixel(box.left, box.top)
        rim, reach = max(0.1 * unit, 1.5), max(0.15 * unit, 2.5)
        known = [np.add(word, (-rim, -rim, rim, rim)) for word in self.word_boxes_in(box)]
        known += [
            (start - 2 * reach, at - reach, end + 2 * reach, at + reach) for at, start, end in self.across
        ]
        known += [
            (at - reach, start - 2 * reach, at + reach, end + 2 * reach) for at, start, end in self.down
        ]
        places = (np.reshape(known, (-1, 4)) - self.bounds[:2] * 2) * self._scale - (x, y, x, y)
        for left, top, right, bottom in places.round().clip(0).astype(int).tolist():
            strokes[top:bottom, left:right] = 0
        ink = cv2.threshold(strokes, _STRAY_CONTRAST, 255, cv2.THRESH_BINARY)[1]
        joined = cv2.morphologyEx(ink, cv2.MORPH_CLOSE, np.ones((1, round(0.6 * size) | 1), np.uint8))
        outlines = cv2.findContours(joined, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]

        def stands_clear(left: int, top: int, width: int, height: int) -> bool:
            """Unlike a speck of a tint or a dot of a dotted rule."""
            if not (left and top and left + width < window.shape[1] and top + height < len(window)):
                return False
            near, far = (
                np.count_nonzero(
                    strokes[max(top - d, 0) : top + height + d, max(left - d, 0) : left + width + d]
                    > _INK_CONTRAST
                )
                for d in (1, max(round(size * (0.6 if height < size / 2 else 0.25)), 3))
            )
            return bool(far - near <= 0.1 * near)

        boxes = (each for each in map(cv2.boundingRect, outlines) if each[2] > 1 and stands_clear(*each))
        return [self._placed(x + left, y + top, width, height) for left, top, width, height in boxes]

    def paper(self, run: Run) -> float:
        """The tone behind a run."""
        window = self._window(Box(run.left, run.top - run.height / 4, run.right, run.bottom + run.height / 4))
        return float(np.bincount(window[:, ::3].ravel()).argmax()) if window.size else 255.0

    def stroke_width(self, run: Run) -> float:
        """Ink over its outline, which unlike a count of dark pixels is finer than a pixel."""
        window = self._window(Box(run.left, run.top, run.right, run.bottom))
        if min(window.shape) < 3:
            return 0.0
        darkest, lightest = cv2.minMaxLoc(window)[:2]
        mean = cv2.mean(window)[0]
        ink = min(lightest - mean, mean - darkest) * window.size
        outline = cv2.norm(window[:, 1:], window[:, :-1], cv2.NORM_L1)
        return 2 * ink / max(outline, 1) / self._scale

    def marks(self, box: Box) -> list[tuple[Box, float]]:
        """The blots that lie wholly in `box`, each with the share of its own box that it fills."""
        window = self._window(box)
        if not window.size or np.ptp(window) < _INK_CONTRAST:
            return []
        ink = cv2.absdiff(window, np.full_like(window, np.bincount(window.ravel()).argmax()))
        stats = cv2.connectedComponentsWithStats((ink > ink.max() // 2).astype(np.uint8))[2][1:].tolist()
        left, top = self._pixel(box.left, box.top)
        return [
            (self._placed(left + x, top + y, w, h), area / (w * h))
            for x, y, w, h, area in stats
            if x and y and x + w < window.shape[1] and y + h < window.shape[0]
        ]

    def drawn_share(self, box: Box) -> float:
        """The share of the slanting edges in `box` that belong to no word."""
        window = self._window(box)
        if min(window.shape) < 3:
            return 0.0
        # A mixed difference is blind to whatever runs straight across or down.
        edges = np.abs(cv2.Sobel(window, cv2.CV_16S, 1, 1, ksize=1)) > _INK_CONTRAST
        total = int(np.count_nonzero(edges))
        margin, (x, y) = 0.3 * self.unit, self._pixel(box.left, box.top)
        near = (self._boxes[:, 3] > box.top) & (self._boxes[:, 1] < box.bottom)
        places = (self._boxes[near] + [-margin, -margin, margin, margin] - self.bounds[:2] * 2) * self._scale
        for left, top, right, bottom in (places - (x, y, x, y)).clip(0).astype(int).tolist():
            edges[top : bottom + 1, left : right + 1] = False
        return float(np.count_nonzero(edges) / max(total, 1))

    def _pixel(self, x: float, y: float) -> tuple[int, int]:
        column, row = (x - self.bounds.left) * self._scale, (y - self.bounds.top) * self._scale
        return max(round(column), 0), max(round(row), 0)

    def _placed(self, column: int, row: int, width: int, height: int) -> Box:
        left, top = self.bounds.left + column / self._scale, self.bounds.top + row / self._scale
        return Box(left, top, left + width / self._scale, top + height / self._scale)

    def _window(self, box: Box) -> np.ndarray:
        (left, top), (right, bottom) = self._pixel(box.left, box.top), self._pixel(box.right, box.bottom)
        return self._grey[top:bottom, left:right]

    def _level_view(self, pixels: np.ndarray) -> tuple[np.ndarray, float]:
        grey, scale = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), 1.0
        is_turned = abs(self.angle) > 1e-6
        while min(grey.shape) > 1 and (
            self.unit * scale > _TALLEST_TEXT or (is_turned and max(grey.shape) > _LONGEST_SIDE)
        ):
            height, width = (side // 2 for side in grey.shape)
            grey = cv2.resize(grey[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)
            scale /= 2
        if is_turned:
            left, top, right, bottom = (side * scale for side in self.bounds)
            matrix = np.column_stack([self._axes, self._axes @ (0.5, 0.5) - 0.5 - (left, top)])
            size = math.ceil(right - left), math.ceil(bottom - top)
            grey = cv2.warpAffine(grey, matrix, size, borderMode=cv2.BORDER_REPLICATE)
        return grey, scale

    def _rules(self, axis: int) -> list[Rule]:
        """Those that run across (axis 0) or down (axis 1), in order of their place."""
        grey = cv2.transpose(self._grey) if axis else self._grey
        if len(grey) < 3:
            return []
        length = (_SHORTEST_DOWN if axis else _SHORTEST_ACROSS) * self.unit * self._scale
        # Rules are long, so a coarse look along them will do.
        step = 4 if length >= 16 else 2
        columns = grey.shape[1] // step
        if not columns:
            return []
        edges = cv2.threshold(cv2.absdiff(grey[2:], grey[:-2]), _RULE_CONTRAST, 255, cv2.THRESH_BINARY)[1]
        coarse = cv2.erode(edges, np.ones((1, step), np.uint8))[:, step // 2 :: step]
        long = cv2.morphologyEx(coarse, cv2.MORPH_OPEN, np.ones((1, round(length / step) | 1), np.uint8))
        whole = cv2.morphologyEx(long, cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8))
        outlines = cv2.findContours(whole, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
        if not outlines:
            return []
        x, y, width, height = np.array([cv2.boundingRect(outline) for outline in outlines], float).T
        origin = self.bounds[1 - axis], self.bounds[axis], self.bounds[axis]
        found = np.column_stack([y + 1 + height / 2, x * step, (x + width) * step]) / self._scale + origin
        found = found[np.argsort(-width)[: 4 * _MOST_RULES]]
        return sorted(Rule(*rule) for rule in found[~self._are_in_words(found, axis)][:_MOST_RULES].tolist())

    def _are_in_words(self, rules: np.ndarray, axis: int) -> np.ndarray:
        """Serifs, stems and underlines are straight too."""
        starts, lows, ends, highs = (self._boxes[:, [1, 0, 3, 2]] if axis else self._boxes).T
        margin = (0.05 if axis else 0.15) * self.unit
        rule, word = np.nonzero((lows - margin < rules[:, :1]) & (rules[:, :1] < highs + margin))
        slack = 0.25 * self.unit
        shared = np.minimum(rules[rule, 2], ends[word] + slack) - np.maximum(
            rules[rule, 1], starts[word] - slack
        )
        return np.bincount(rule, shared.clip(0), len(rules)) > 0.85 * (rules[:, 2] - rules[:, 1])
