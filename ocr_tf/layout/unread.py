"""A second look inside tables, where a lone digit or minus sign that the detector missed alters a figure."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np

from ocr_tf.geometry import box_quads
from ocr_tf.images.pyramid import Pyramid, as_grey
from ocr_tf.results import Character, Line, Word
from word_graph.page import WordPage

Recognise = Callable[[list[np.ndarray]], list[Line]]
"""Reads each quad of the page."""

_LARGEST_EM = 30
"""In pixels. A page with larger type is halved."""
_INK_CONTRAST, _STRAY_CONTRAST = 50, 80
_MOST_MARKS = 300
_LEAST_CONFIDENCE = 0.5
_LIKE_A_RULE = "|:;!.,'[]il"
_DASH_CONFIDENCE = 0.7
"""A dash is told by its shape, being too small for the recognizer. A speck may pass for one."""


def unread_words(
    tables: Sequence[np.ndarray],
    page: WordPage,
    em: float,
    image: Pyramid,
    axes: np.ndarray,
    recognise: Recognise,
) -> tuple[list[Word], np.ndarray]:
    """What can be made of the ink in these boxes that is neither word nor rule, and points on what cannot."""
    unit, words = 0.85 * em, np.hstack([page.quads.min(1), page.quads.max(1)])
    dashes, others = [], []
    for table in tables:
        # Without a frame, the last cell may end in a sign beyond every word.
        for mark in _stray_ink(np.add(table, (0, 0, 1.3 * unit, unit)), unit, words, page, image, axes)[
            :_MOST_MARKS
        ]:
            if _is_dash(mark, unit, words, page):
                dashes.append(mark)
            elif mark[3] < table[3] and _may_be_a_word(mark, unit, words, page):
                others.append(mark)
    found = [_dash(box_quads(mark) @ axes, "—" if mark[2] - mark[0] > unit else "-") for mark in dashes]
    illegible = []
    for mark, line in zip(
        others, recognise([box_quads(m) @ axes for m in others]) if others else [], strict=True
    ):
        if line.words and all(
            w.confidence > _LEAST_CONFIDENCE and w.text.strip(_LIKE_A_RULE) for w in line.words
        ):
            found += line.words
        else:
            illegible.append((mark[:2] + mark[2:]) / 2)
    return found, np.reshape(illegible, (-1, 2))


def _stray_ink(
    box: np.ndarray, unit: float, words: np.ndarray, page: WordPage, image: Pyramid, axes: np.ndarray
) -> list[np.ndarray]:
    """A box around each run of ink that has clean paper round it."""
    halvings = max(int(np.ceil(np.log2(unit / _LARGEST_EM))), 0)
    scale, grey = 0.5**halvings, as_grey(image.level(min(halvings, min(image.size).bit_length() - 1)))
    origin, size = np.floor(box[:2] * scale), unit * scale
    extent = (box[2:] * scale - origin).astype(int)
    if extent.min() < 3 or max(*extent, *grey.shape) >= 2**15 - 1:  # OpenCV warps nothing longer.
        return []
    matrix = np.column_stack([axes, axes @ (0.5, 0.5) - 0.5 - origin])
    window = cv2.warpAffine(grey, matrix, extent.tolist(), borderMode=cv2.BORDER_REPLICATE)
    operation = cv2.MORPH_BLACKHAT if cv2.mean(window)[0] > 110 else cv2.MORPH_TOPHAT
    strokes = cv2.morphologyEx(window, operation, np.ones((max(round(size / 2), 5) | 1,) * 2, np.uint8))
    rim, reach, out = max(0.1 * unit, 1.5), max(0.2 * unit, 2.5), np.array([-1, -1, 1, 1])
    known = [
        words + rim * out,
        np.tile(page.across, 2) + reach * out * (2, 1, 2, 1),
        np.tile(page.down, 2) + reach * out * (1, 2, 1, 2),
    ]
    for left, top, right, bottom in (
        (_touching(np.vstack(known), box) * scale - np.tile(origin, 2)).round().clip(0).astype(int).tolist()
    ):
        strokes[top:bottom, left:right] = 0
    ink = cv2.threshold(strokes, _STRAY_CONTRAST, 255, cv2.THRESH_BINARY)[1]
    joined = cv2.morphologyEx(ink, cv2.MORPH_CLOSE, np.ones((1, round(0.6 * size) | 1), np.uint8))

    def stands_clear(left: int, top: int, width: int, height: int) -> bool:
        """Unlike a speck of a tint or a dot of a dotted rule."""
        if not (width > 1 and left and top and left + width < extent[0] and top + height < extent[1]):
            return False
        near, far = (
            np.count_nonzero(
                strokes[max(top - d, 0) : top + height + d, max(left - d, 0) : left + width + d]
                > _INK_CONTRAST
            )
            for d in (1, max(round(size * (0.6 if height < size / 2 else 0.25)), 3))
        )
        return bool(far - near <= 0.1 * near)

    found = map(cv2.boundingRect, cv2.findContours(joined, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0])
    return [
        np.add((x, y, x + w, y + h), np.tile(origin, 2)) / scale
        for x, y, w, h in found
        if stands_clear(x, y, w, h)
    ]


def _touching(boxes: np.ndarray, box: Sequence[float] | np.ndarray) -> np.ndarray:
    """`boxes` may be points."""
    return boxes[((boxes[:, :2] <= box[2:]) & (boxes[:, -2:] >= box[:2])).all(1)]


def _is_dash(mark: np.ndarray, unit: float, words: np.ndarray, page: WordPage) -> bool:
    """An underscore, an accent or a piece of a broken rule has a word or a rule close by."""
    (width, height), (x, y) = mark[2:] - mark[:2], (mark[:2] + mark[2:]) / 2
    if height > max(0.25 * unit, 2.5) or not max(1.45 * height, 0.2 * unit) < width < 1.7 * unit:
        return False
    if len(_touching(page.across, (x - 2 * unit, y - 0.3 * unit, x + 2 * unit, y + 0.3 * unit))):
        return False
    beside = _touching(words, (mark[0] - unit, y, mark[2] + unit, y))
    is_clear = not len(_touching(words, (x, y - 0.3 * unit, x, y + 0.3 * unit)))
    return is_clear and bool((y < 0.85 * beside[:, 3] + 0.15 * beside[:, 1]).all())


def _may_be_a_word(mark: np.ndarray, unit: float, words: np.ndarray, page: WordPage) -> bool:
    """Not a piece of an upright rule, nor the edge of a word whose box is too tight."""
    (width, height), reach = mark[2:] - mark[:2], 0.25 * unit
    if not (0.55 * unit < height < 1.6 * unit and width > 0.15 * unit):
        return False
    if width < 0.5 * unit and len(_touching(page.down, np.add(mark, (-reach, -5 * unit, reach, 5 * unit)))):
        return False
    return not len(_touching(words, np.add(mark, (-reach, reach, reach, -reach))))


def _dash(corners: np.ndarray, text: str) -> Word:
    (a, b), (c, d), (e, f), (g, h) = corners.round(1).tolist()
    quad = (a, b), (c, d), (e, f), (g, h)
    return Word(text, _DASH_CONFIDENCE, quad, (Character(text, _DASH_CONFIDENCE, quad),))
