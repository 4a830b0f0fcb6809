"""Looking over a page that has been read, for text that the result lacks or that cannot be trusted."""

import math
from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from crnn.alphabet import UNKNOWN
from ocr_tf.geometry import box_quads, quad_sizes, transform, translation
from ocr_tf.images.pyramid import Pyramid, as_grey
from ocr_tf.pipeline.tuning import Tuning
from ocr_tf.results import Line, PageWarning, Quad, Word
from ocr_tf.scripts import letter_weight, mixes_scripts, script_of

_VIEW_PIXELS = 800_000
_USUAL_HEIGHT = 12.0
"""Of text in the view, on a page that gave no word to measure."""
_RULE_LENGTH = 3
"""In text heights. No letter has so long a straight edge."""
_LARGEST_SPECK, _GROUND_REACH = 1.5, 3
_NEXT_ROW, _WIDEST_LETTER = 7, 1.6
"""In text heights too."""
_PAPER_SAMPLES = 16
_MOST_MARKS = 400
"""Only the largest are looked at, so that a photograph's thousands take no longer."""


def review_page(
    image: Pyramid,
    lines: Sequence[Line],
    angle: float,
    tuning: Tuning,
    cropped: bool = False,
    dropped: Sequence[np.ndarray] = (),
) -> tuple[PageWarning, ...]:
    """`angle` is the text's. A `cropped` image's one line covers all of it.

    `dropped` are the quads of words that were found, but read too badly to keep.
    """
    words = [word.quad for line in lines for word in line.words]
    dropped = dropped if words else ()  # Such a page gets one warning for all of it.
    seen = np.reshape([*words, *dropped], (-1, 4, 2))
    unread = () if cropped and lines else _unread_ink(image, seen, angle, tuning)
    found = [*(_unread(quad, image) for quad in dropped), *unread]
    return *_unreadable_lines(lines, tuning), *_without_border_specks(found, image, lines)


def without_read_ink(warnings: Sequence[PageWarning], words: Sequence[Word]) -> tuple[PageWarning, ...]:
    """For a page of which more has been read since its review."""
    quads = np.array([word.quad for word in words])
    lows, highs = quads.min(1) - 2, quads.max(1) + 2

    def is_read(warning: PageWarning) -> bool:
        middle = np.mean(warning.quad, axis=0)
        return warning.kind == "unread_ink" and ((lows < middle) & (middle < highs)).all(1).any()

    return tuple(warning for warning in warnings if not is_read(warning))


def _unreadable_lines(lines: Sequence[Line], tuning: Tuning) -> Iterator[PageWarning]:
    for line in lines:
        lengths = [letter_weight(script_of(w.text)) * sum(map(str.isalpha, w.text)) for w in line.words]
        sure = sum(length * word.confidence for length, word in zip(lengths, line.words, strict=True))
        if any(UNKNOWN in word.text for word in line.words):
            yield PageWarning("unreadable_line", "a line has letters that the model does not know", line.quad)
        elif sum(lengths) >= tuning.shortest_judged_line and sure < tuning.readable_line * sum(lengths):
            cause = "a line reads badly; it may be handwritten, damaged or in another script"
            yield PageWarning("unreadable_line", cause, line.quad)
        elif any(word.confidence < tuning.readable_line and _is_too_short(word) for word in line.words):
            yield PageWarning("unreadable_line", "a word has more ink than was read", line.quad)
        elif any(mixes_scripts(word.text) for word in line.words):
            yield PageWarning("unreadable_line", "a word mixes the letters of two scripts", line.quad)


def _is_too_short(word: Word) -> bool:
    """For its box, as when a name in another script is read as one sign."""
    width, height = quad_sizes(np.array(word.quad))
    return bool(width > _WIDEST_LETTER * height * len(word.text))


def _without_border_specks(
    warnings: list[PageWarning], image: Pyramid, lines: Sequence[Line]
) -> list[PageWarning]:
    """The black around a scanned leaf is full of white specks, each much like a lone character."""
    words = [word.quad for line in lines for word in line.words if _is_plain(word)] if warnings else []
    if not words:
        return warnings
    quads = np.array(words[:: 1 + len(words) // _PAPER_SAMPLES])
    size = max(float(np.median(quad_sizes(quads)[1])), 4)

    def ground(quad: np.ndarray) -> float:
        pixels, zoom = image.level(image.is_large), 0.5**image.is_large
        reach, step = round(_GROUND_REACH * size * zoom), math.ceil(size * zoom / 4)
        x, y = np.minimum(quad.mean(0) * zoom, np.subtract(pixels.shape[1::-1], 1)).astype(int).tolist()
        return pixels[max(y - reach, 0) : y + reach : step, max(x - reach, 0) : x + reach : step].mean()

    marks = np.array([warning.quad for warning in warnings])
    lone = np.ptp(marks, axis=1).max(1) < _LARGEST_SPECK * size
    black = min(map(ground, quads)) / 2 if lone.any() else 0
    return [
        w
        for w, mark, is_lone in zip(warnings, marks, lone, strict=True)
        if not (is_lone and ground(mark) < black)
    ]


def _is_plain(word: Word) -> bool:
    """Specks in a row may be read too, but as signs."""
    return sum(map(str.isalnum, word.text)) > 2


def _unread_ink(image: Pyramid, words: np.ndarray, angle: float, tuning: Tuning) -> Iterator[PageWarning]:
    """What looks like text, outside the quads `words`. No network has a say, as theirs has been heard."""
    width, height = image.size
    view, matrix = _level_view(image, angle)
    words = transform(words, matrix)
    size = max(float(np.median(quad_sizes(words)[1])), 4) if len(words) else _USUAL_HEIGHT
    strokes, ink = _uncovered_edges(view, words, size, tuning)
    if not len(words):
        if any(min(box[2] - box[0], box[3] - box[1]) > size / 2 for box in _marks(ink, size)):
            whole = _as_quad(box_quads(np.array([0, 0, width, height])))
            yield PageWarning("no_words", "the page has ink, but no word was found", whole)
        return
    rows = np.concatenate([words.min(1), words.max(1)], axis=1)
    for box in _marks(ink, size):
        if _stands_clear(view, ink, box, size) and (_is_writing(strokes, box) or _is_sign(box, rows, size)):
            yield _unread(transform(box_quads(np.array(box)), np.linalg.inv(matrix)), image)


def _unread(quad: np.ndarray, image: Pyramid) -> PageWarning:
    inside = _as_quad(quad.clip(0, image.size))
    return PageWarning("unread_ink", "ink that looks like text was not read", inside)


def _level_view(image: Pyramid, angle: float) -> tuple[np.ndarray, np.ndarray]:
    """The page in grey, small, and turned so that its text runs across; and the matrix that leads there."""
    width, height = image.size
    scale = min(max(math.sqrt(_VIEW_PIXELS / (height * width)), 0.3), 1)
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    view, matrix = as_grey(cv2.resize(image.level(image.is_large), size)), np.diag([scale, scale, 1])
    # OpenCV warps only images whose sides fit 16 bits.
    if abs(angle) < 1 or max(size) > 8000:
        return view, matrix
    turn = np.vstack([cv2.getRotationMatrix2D((0, 0), angle, 1), (0, 0, 1)])
    corners = transform(box_quads(np.array([0, 0, *size])), turn)
    turn, room = translation(*-corners.min(0)) @ turn, np.ceil(np.ptp(corners, axis=0)).astype(int).tolist()
    return cv2.warpAffine(view, turn[:2], room, borderMode=cv2.BORDER_REPLICATE), turn @ matrix


def _uncovered_edges(
    view: np.ndarray, words: np.ndarray, size: float, tuning: Tuning
) -> tuple[np.ndarray, np.ndarray]:
    """The edges of upright strokes, and all edges; without those of words and of rules."""
    uncovered = np.full(view.shape, 255, np.uint8)
    if len(words):
        margins = np.minimum(*quad_sizes(words))[:, None, None] * 0.15 + 0.1 * size + 1.5
        for quad in np.rint(words + np.sign(words - words.mean(1, keepdims=True)) * margins).astype(np.int32):
            cv2.fillConvexPoly(uncovered, quad, (0,))
    padded = cv2.copyMakeBorder(view, 1, 1, 1, 1, cv2.BORDER_REPLICATE)
    across = cv2.absdiff(padded[1:-1, 2:], padded[1:-1, :-2])
    down = cv2.absdiff(padded[2:, 1:-1], padded[:-2, 1:-1])
    # What is much fainter than the words is the leaf's other side, a watermark or a grid.
    read = across[::3, ::3][uncovered[::3, ::3] == 0]
    level = max(tuning.least_ink_contrast, tuning.faintest_ink * np.percentile(read, 95) if read.size else 0)
    length, edges = round(_RULE_LENGTH * size) | 1, []
    for change, rule in ((across, (length, 1)), (down, (1, length))):
        sharp = cv2.threshold(change, level, 255, cv2.THRESH_BINARY)[1]
        ruled = cv2.dilate(cv2.erode(sharp, np.ones(rule, np.uint8)), np.ones(np.add(rule, 2), np.uint8))
        edges.append(cv2.bitwise_and(cv2.subtract(sharp, ruled), uncovered))
    return edges[0], cv2.bitwise_or(*edges)


def _marks(ink: np.ndarray, size: float) -> list[tuple[int, int, int, int]]:
    """Boxes around runs of ink, joined over gaps as wide as a space."""
    joined = cv2.morphologyEx(ink, cv2.MORPH_CLOSE, np.ones((1, round(0.7 * size) | 1), np.uint8))
    outlines = cv2.findContours(joined, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    boxes = sorted(map(cv2.boundingRect, outlines), key=lambda box: -box[2] * box[3])[:_MOST_MARKS]
    return sorted(((x, y, x + w, y + h) for x, y, w, h in boxes if w > size / 3), key=lambda box: box[1::-1])


def _stands_clear(view: np.ndarray, ink: np.ndarray, box: tuple[int, int, int, int], size: float) -> bool:
    """Writing has plain ground around it, unlike the detail of a picture."""
    left, top, right, bottom = box
    reach = max(round(size / 3), 2)
    around = np.s_[max(top - reach, 0) : bottom + reach, max(left - reach, 0) : right + reach]
    inside = np.count_nonzero(ink[top:bottom, left:right])
    if np.count_nonzero(ink[around]) - inside > 0.15 * inside:
        return False
    step = 1 + (bottom - top) // 32  # A few rows of a large mark tell as much.
    tones = np.sort(view[around][::step, ::step], axis=None, kind="stable").astype(int)
    half = len(tones) // 2
    return bool((tones[half:] - tones[: len(tones) - half]).min() < 0.08 * (tones[-1] - tones[0]))


def _is_writing(strokes: np.ndarray, box: tuple[int, int, int, int]) -> bool:
    """A few letters' worth of strokes, which unlike a bar code's differ from row to row."""
    left, top, right, bottom = box
    height, width = bottom - top, right - left
    if height < 7 or width < 1.3 * height:
        return False
    window = strokes[top:bottom, left:right] > 0
    middle = window[height // 3 : height - height // 3]
    crossings = np.count_nonzero(middle[:, 1:] > middle[:, :-1]) / len(middle)
    alike = np.mean(window[height // 4] == window[-1 - height // 4])
    return bool(crossings >= max(3, width / height) and alike < 0.85)


def _is_sign(box: tuple[int, int, int, int], rows: np.ndarray, size: float) -> bool:
    """A digit or two in a row of words, or a dash there that is beside a word or in a column of them."""
    left, top, right, bottom = box
    middle, heights = (top + bottom) / 2, rows[:, 3] - rows[:, 1]
    level = (np.abs((rows[:, 1] + rows[:, 3]) / 2 - middle) < heights / 4) & (heights < 2 * size)
    gaps = np.maximum(rows[level, 0] - right, left - rows[level, 2])
    height, width = bottom - top - 2, right - left - 2  # Edges lie a pixel outside the ink.
    if not len(gaps) or width > 1.5 * size:
        return False
    if height < size / 4:
        in_column = (rows[:, 0] < right) & (left < rows[:, 2]) & (abs(rows[:, 1] - top) < _NEXT_ROW * size)
        return bool(width > max(2 * height, size / 4) and (gaps.min() < 1.5 * size or in_column.any()))
    return bool((np.abs(heights[level] - height) < 0.25 * height).any() and width > size / 4)


def _as_quad(points: np.ndarray) -> Quad:
    a, b, c, d = ((x, y) for x, y in points.astype(float).round(1).tolist())
    return a, b, c, d
