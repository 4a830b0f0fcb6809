"""Which of a PDF page's characters show: those without which the page looks different.

So one test serves for all that hides text: covers, clipping, colour, alpha, layers and render modes.
"""

import ctypes
import math
from collections import defaultdict
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import cv2
import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as pdfium_c
import shapely

from ocr_tf.images.pdf_characters import bounds, is_set_invisible, level_origins, placed, to_page

HIDDEN, IN_DOUBT, SHOWN = range(3)
LEAST_CONTRAST = 12
EM = 24
"""The pixels that the page's small type gets, within the limits below."""
_MOST_PIXELS, _MOST_PIXELS_A_POINT = 24_000_000, 5
_SMALLEST_EM = 4
_MOST_ROUNDS = 6
_SLICES, _THIN = 8, 3
_LEAST_SPAN, _LEAST_SPAN_ASLANT, _LEAST_FILL = 0.75, 0.35, 0.35
"""Shares of a box's width and height. A colon spans its box, but does not fill it."""
_TWIN_REACH = 6
"""PDFium leaves out a text object that repeats one of so many before it."""


class Sight(NamedTuple):
    states: np.ndarray
    """For each character."""
    is_blank: np.ndarray
    """For each text object: whether it adds nothing to the page."""
    ground: np.ndarray
    """The page without its text, in grey."""
    zoom: float
    """Of `ground`, over the pixels in which the characters are placed."""
    retyped: np.ndarray
    """Indices of characters in one place, of which it cannot be told which stands."""


def look(
    objects: list[pdfium.PdfObject],
    characters: np.ndarray,
    to_pixels: np.ndarray,
    size: tuple[int, int],
    render: Callable[[int, int], np.ndarray],
) -> Sight:
    """`render` draws the page of `objects` at a width and height. The objects are left spoilt."""
    is_blank = np.array(list(map(is_set_invisible, objects)), bool)
    states, owners = np.full(len(characters), HIDDEN), characters["owner"]
    live = np.flatnonzero(~is_blank[owners])
    if not len(live):
        return Sight(states, is_blank, np.zeros((1, 1), np.uint8), 1, live)
    zoom = min(
        EM / np.percentile(characters["em"][live], 20),
        _MOST_PIXELS_A_POINT / math.hypot(*to_pixels[0, :2]),
        math.sqrt(_MOST_PIXELS / math.prod(size)),
    )
    width, height = (max(round(side * zoom), 1) for side in size)
    boxes = characters["box"] * np.tile((width / size[0], height / size[1]), 2)
    for owner in np.unique(owners[characters["lacks_glyph"]]):
        _stand_in(objects[owner], characters["box"][owners == owner], to_pixels)

    def without(gone: np.ndarray) -> np.ndarray:
        for item, is_gone in zip(objects, gone.tolist(), strict=True):
            pdfium_c.FPDFPageObj_SetIsActive(item, not is_gone)
        return render(width, height)

    pairs = live[_overlapping(boxes[live], owners[live])]
    twins = _twins(objects, owners)
    rounds = _rounds(owners[pairs], len(objects))[twins]
    whole, states[live] = render(width, height), IN_DOUBT
    for number in range(min(rounds.max() + 1, _MOST_ROUNDS)):
        rest, own = without(rounds == number), live[rounds[owners[live]] == number]
        states[own] = _states(_changes(whole, rest), boxes[own], characters["angle"][own] % 90 != 0)
    states[(states == SHOWN) & (characters["em"] * zoom < _SMALLEST_EM)] = IN_DOUBT
    modes = np.array([pdfium_c.FPDFTextObj_GetTextRenderMode(item) for item in objects])
    is_hidden = np.isin(twins, owners) & ~np.isin(twins, owners[states != HIDDEN])
    is_blank |= is_hidden & (modes < pdfium_c.FPDF_TEXTRENDERMODE_FILL_CLIP)  # Clipping shapes what follows.
    ground = cv2.cvtColor(without(rounds >= 0) if rounds.any() else rest, cv2.COLOR_RGB2GRAY)
    return Sight(states, is_blank, ground, zoom, _retyped(characters, states, pairs))


def lie_on_ink(boxes: np.ndarray, sight: Sight) -> np.ndarray:
    """Whether something that is no text, and yet not plain, shows in the middle of each box."""
    inner = boxes + np.tile(boxes[:, 2:] - boxes[:, :2], 2) * (0.2, 0.2, -0.2, -0.2)
    places = (inner * sight.zoom).clip(0, 2**30).round().astype(int).tolist()
    windows = (sight.ground[top:bottom, left:right] for left, top, right, bottom in places)
    return np.array([window.size and np.ptp(window) > LEAST_CONTRAST for window in windows], bool)


def _changes(whole: np.ndarray, rest: np.ndarray) -> np.ndarray:
    """The integral image of the pixels that differ."""
    differs = cv2.absdiff(whole, rest)
    cv2.threshold(differs, LEAST_CONTRAST, 255, cv2.THRESH_BINARY, differs)
    return cv2.integral(cv2.threshold(cv2.cvtColor(differs, cv2.COLOR_RGB2GRAY), 0, 1, cv2.THRESH_BINARY)[1])


def _states(changes: np.ndarray, boxes: np.ndarray, is_aslant: np.ndarray) -> np.ndarray:
    """A character shows if its ink reaches across its box both ways. The rim may hold a neighbour's."""
    is_thin = boxes[:, 2:] - boxes[:, :2] < _THIN  # A dash is drawn on whole pixels, and so may miss its box.
    cuts = np.linspace(boxes[:, :2] - 0.7 * is_thin, boxes[:, 2:] + 0.7 * is_thin, _SLICES + 1, axis=2)
    limits = np.subtract(changes.shape[::-1], 1)[:, None]
    lows, highs = (edge(cuts).clip(0, limits).astype(int) for edge in (np.floor, np.ceil))

    def has_ink(left: slice, right: slice, top: slice, bottom: slice) -> np.ndarray:
        x0, x1, y0, y1 = lows[:, 0, left], highs[:, 0, right], lows[:, 1, top], highs[:, 1, bottom]
        return changes[y1, x1] - changes[y0, x1] - changes[y1, x0] + changes[y0, x0] > 0

    first, last, starts, ends = np.s_[:1, -1:, :-1, 1:]
    columns, rows = has_ink(starts, ends, first, last), has_ink(first, last, starts, ends)
    slices = np.stack([columns, rows])
    span = 1 - (slices.argmax(2) + slices[..., ::-1].argmax(2)) / _SLICES
    is_whole = (span >= np.where(is_aslant, _LEAST_SPAN_ASLANT, _LEAST_SPAN)) & (
        slices.mean(2) >= _LEAST_FILL
    )
    is_whole |= is_thin.T & slices.any(2)
    return np.select([is_whole.all(0), columns[:, 2:-2].any(1)], [SHOWN, IN_DOUBT], HIDDEN)


def _overlapping(boxes: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """[2, n]: the characters of different objects that share much of their place, each pair both ways."""
    shapes = shapely.box(*boxes.T)
    first, second = pairs = shapely.STRtree(shapes).query(shapes)
    shared = np.minimum(boxes[first, 2:], boxes[second, 2:]) - np.maximum(boxes[first, :2], boxes[second, :2])
    areas = (boxes[:, 2:] - boxes[:, :2]).prod(1)
    is_close = shared.prod(1) > 0.3 * np.minimum(areas[first], areas[second])
    return pairs[:, is_close & (owners[first] != owners[second])]


def _rounds(rivals: np.ndarray, object_count: int) -> np.ndarray:
    """Objects that overlap are taken away in different rounds, or one's ink would vouch for the other."""
    earlier = defaultdict(set)
    for first, second in np.unique(rivals[:, rivals[0] > rivals[1]], axis=1).T.tolist():
        earlier[first].add(second)
    rounds = np.zeros(object_count, int)
    for owner, others in earlier.items():
        taken = set(rounds[list(others)].tolist())
        rounds[owner] = next(number for number in count() if number not in taken)
    return rounds


def _twins(objects: list[pdfium.PdfObject], owners: np.ndarray) -> np.ndarray:
    """For each object itself, or the one that it repeats, as for false bold, and whose fate it shares."""
    twins = np.arange(len(objects))
    for number in np.setdiff1d(twins[1:], owners).tolist():
        left, bottom, right, top = bounds(objects[number])
        if top - bottom > 0.01:  # Otherwise it is a space.
            near = np.array([bounds(item) for item in objects[max(number - _TWIN_REACH, 0) : number]])
            shared = np.minimum(near[:, 2:], (right, top)) - np.maximum(near[:, :2], (left, bottom))
            if (areas := shared.clip(0).prod(1)[::-1]).any():
                twins[number] = twins[number - 1 - areas.argmax()]
    return twins


def _retyped(characters: np.ndarray, states: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Both show, or the upper may have lost letters: PDFium drops one that repeats another in its place."""
    (first, second), (one, other) = characters[pairs], states[pairs]
    is_alnum = np.array([chr(code).isalnum() for code in characters["code"][pairs].flat], bool)
    ratio = np.abs(np.log(first["em"] / second["em"]))
    is_level = np.abs((level_origins(first) - level_origins(second)).imag) < 0.1 * first["em"]
    is_repeat = (first["font"] == second["font"]) & is_level & (ratio < 0.05) & (one + other > HIDDEN)
    both_show = (np.minimum(one, other) > HIDDEN) & (ratio < 0.5) & is_alnum.reshape(2, -1).all(0)
    return pairs[0, (first["angle"] == second["angle"]) & (is_repeat | both_show)]


def _stand_in(item: pdfium.PdfObject, boxes: np.ndarray, to_pixels: np.ndarray) -> None:
    """Puts a bar, a stretched hyphen, in the place of text that cannot be drawn. The same things hide it."""
    pdfium_c.FPDFText_SetText(item, (ctypes.c_ushort * 2)(ord("-"), 0))
    item.set_matrix(pdfium.PdfMatrix())
    left, bottom, right, top = item.get_bounds()
    if left < right and bottom < top:
        to_form = np.linalg.pinv(
            np.vstack([to_pixels, (0, 0, 1)])
            @ np.vstack([np.reshape(to_page(item).get(), (3, 2)).T, (0, 0, 1)])
        )
        x0, y0, x1, y1 = placed(np.append(boxes.min(0)[:2], boxes.max(0)[2:]), to_form[:2])[0]
        stretch = (x1 - x0) / (right - left), (y1 - y0) / (top - bottom)
        item.set_matrix(pdfium.PdfMatrix().translate(-left, -bottom).scale(*stretch).translate(x0, y0))
