"""What the pixels tell the layout network beyond the words: rules, other ink, and the type's weight."""

from dataclasses import replace

import cv2
import numpy as np

from ocr_tf.images.pyramid import Pyramid, as_grey
from word_graph.graph import type_sizes, usual_size
from word_graph.page import WordPage

_LEAST_EM = 9.5
"""In pixels. A page is halved as long as its type stays larger."""
_MOST_PIXELS = 6_000_000
_RULE_CONTRAST, _INK_CONTRAST = 14, 45
_SHORTEST_ACROSS, _SHORTEST_DOWN = 1.8, 1.15
"""Of a rule, in ems."""
_PROBES = np.array([0.36, 0.47, 0.58, 0.69], np.float32), np.arange(48, dtype=np.float32)
"""Where a word's tones are taken: at these shares of its height, and these steps along it."""


def seen(page: WordPage, image: Pyramid, axes: np.ndarray) -> WordPage:
    """`page` with what its image shows. `axes` are the directions in the image of the page's x and y."""
    sizes = type_sizes(page)
    em, corners = usual_size(page, sizes), np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * image.size @ axes.T
    halvings = 0
    while min(image.size) >> halvings > 8 and (
        em / 2 ** (halvings + 1) >= _LEAST_EM or image.width * image.height >> 2 * halvings > _MOST_PIXELS
    ):
        halvings += 1
    across, down, ink = (
        points * 2**halvings
        for points in _marks(as_grey(image.level(halvings)), page.quads / 2**halvings, axes, em / 2**halvings)
    )
    finer = max(halvings - 1, image.is_large, 0) if halvings else 0
    tones = _tones(image.level(finer), page.quads @ axes / 2**finer, sizes / 2**finer)
    return replace(
        page, bounds=np.append(corners.min(0), corners.max(0)), tones=tones, across=across, down=down, ink=ink
    )


def _marks(grey: np.ndarray, quads: np.ndarray, axes: np.ndarray, em: float) -> list[np.ndarray]:
    """Points on the rules that run across and down, and on other ink, near the text."""
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * grey.shape[::-1] @ axes.T
    low = np.floor(np.maximum(quads.min((0, 1)) - 4 * em, corners.min(0)))
    size = (np.minimum(quads.max((0, 1)) + 4 * em, corners.max(0)) - low).astype(int)
    if size.min() < 4 or max(*size, *grey.shape) >= 2**15 - 1:  # OpenCV warps nothing longer.
        return [np.zeros((0, 2))] * 3
    if abs(axes - np.eye(2)).max() < 0.01:  # Rules this little askew are found as they lie.
        x, y = low = low.clip(0, np.array(grey.shape[::-1]) - 4).astype(int)
        grey, quads, back = grey[y : y + size[1], x : x + size[0]], quads @ axes, axes.T
    else:
        matrix = np.column_stack([axes, axes @ (0.5, 0.5) - 0.5 - low])
        grey, back = cv2.warpAffine(grey, matrix, size.tolist(), borderMode=cv2.BORDER_REPLICATE), np.eye(2)

    changes = cv2.absdiff(grey[2:, 1:-1], grey[:-2, 1:-1]), cv2.absdiff(grey[1:-1, 2:], grey[1:-1, :-2])
    outside = np.full(changes[0].shape, 255, np.uint8)
    words = quads - low - 1
    words += np.sign(words - words.mean(1, keepdims=True)) * (0.08 * em + 0.5)
    for corners in words.round().astype(np.int32):
        cv2.fillConvexPoly(outside, corners, (0,))

    def points(mask: np.ndarray, steps: tuple[float, float]) -> np.ndarray:
        x, y = (max(round(step * em), 1) for step in steps)
        pooled = cv2.dilate(mask, np.ones((y, x), np.uint8))[y // 2 :: y, x // 2 :: x]
        found = cv2.findNonZero(pooled) if pooled.size else None
        return np.zeros((0, 2)) if found is None else ((found.reshape(-1, 2) + 0.5) * (x, y) + low + 1) @ back

    rules = []
    for change, shape in zip(
        changes, ((1, round(_SHORTEST_ACROSS * em) | 1), (round(_SHORTEST_DOWN * em) | 1, 1)), strict=True
    ):
        edges = cv2.min(cv2.threshold(change, _RULE_CONTRAST, 255, cv2.THRESH_BINARY)[1], outside)
        rules.append(cv2.morphologyEx(edges, cv2.MORPH_OPEN, np.ones(shape, np.uint8)))
    known = cv2.dilate(cv2.max(cv2.max(*rules), ~outside), np.ones((3, 3), np.uint8))
    ink = cv2.subtract(cv2.threshold(cv2.max(*changes), _INK_CONTRAST, 255, cv2.THRESH_BINARY)[1], known)
    return [points(rules[0], (1 / 3, 0.2)), points(rules[1], (0.2, 1 / 3)), points(ink, (0.5, 0.5))]


def _tones(pixels: np.ndarray, quads: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """A stroke's width is its ink over its outline, which is finer than a pixel and needs no threshold."""
    (shares, steps), quads = _PROBES, quads.astype(np.float32) - 0.5
    along = quads[:, 1] - quads[:, 0]
    lengths, step = np.hypot(*along.T).clip(1), np.maximum(sizes / 22, 1).astype(np.float32)
    places = np.minimum(steps * (step / lengths)[:, None], 1)
    starts = quads[:, None, 0] + shares[:, None] * (quads[:, None, 3] - quads[:, None, 0])
    x, y = (
        (starts[..., a, None] + (places * along[:, a, None])[:, None] + 0.5)
        .astype(np.intp)
        .clip(0, pixels.shape[1 - a] - 1)
        for a in (0, 1)
    )
    grey = (pixels[y, x] if pixels.ndim == 2 else pixels[y, x, 1]).astype(np.float32)
    is_inside = (places < 1)[:, None]
    darkest, lightest = grey.min((1, 2)), grey.max((1, 2))
    count = len(shares) * is_inside.sum((1, 2))
    mean = (grey * is_inside).sum((1, 2)) / count
    # Bold letters may fill over half of their line, so the paper is told by the box's corners.
    x, y = ((quads[..., a] + 0.5).astype(np.intp).clip(0, pixels.shape[1 - a] - 1) for a in (0, 1))
    rim = np.median(pixels[y, x] if pixels.ndim == 2 else pixels[y, x, 1], 1)
    paper = np.where(rim > (darkest + lightest) / 2, lightest, darkest)
    outline = abs(np.diff(grey)).sum((1, 2))
    strokes = 2 * step * (abs(paper - mean) * count + 30) / (outline + 30)
    return np.stack([np.log(strokes), paper / 255], 1)
