"""Taking a PDF's own text where the pixels bear it out, and finding what is then left to read."""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING, NamedTuple

import cv2
import numpy as np
import shapely
from rapidfuzz.distance import Levenshtein

from crnn.alphabet import Alphabet
from crnn.scripts import SHAPES
from ocr_tf.geometry import box_quads
from ocr_tf.layout.unread import Recognise
from ocr_tf.results import Character, Line, Quad, Word
from ocr_tf.scripts import LATIN, word_scripts

if TYPE_CHECKING:
    from ocr_tf.images.pdf_text import PdfText, PdfWord

_MEANINGLESS = re.compile("[\x00-\x1f\x7f-\x9f\ue000-\uf8ff\ufffd-\uffff\U000f0000-\U0010ffff]")
_SHAPES = str.maketrans(SHAPES)
"""A word that is read alone may get the twins of its letters."""
_SAMPLES_OF_A_FONT = 4
_MOST_FONTS = 24
_LEAST_AGREEMENT = 0.5
_SURE = 0.9
_WIDEST_SPACE = 0.9
"""In ems."""


class OwnText(NamedTuple):
    lines: list[Line]
    angle: float
    unread: list[np.ndarray]
    """Boxes in which the pixels may show other words."""


def own_text(text: "PdfText", pixels: np.ndarray, recognise: Recognise, alphabet: Alphabet) -> OwnText:
    height, width = pixels.shape[:2]
    boxes = np.reshape([_bounds(word) for word in text.words], (-1, 4))
    middles = (boxes[:, :2] + boxes[:, 2:]) / 2
    inside = ((middles >= 0) & (middles < (width, height))).all(1)  # The pixels may be those of a region.
    words, boxes = list(compress(text.words, inside)), boxes[inside]
    garbled = _garbled_fonts(
        [w for w in words if w.is_legible and not (w.in_doubt or w.struck_out)], recognise, alphabet
    )
    is_sound = [word.font not in garbled and not word.in_doubt and _is_text(word.text) for word in words]
    sound = [word for word, good in zip(words, is_sound, strict=True) if good]
    angles: Counter[float] = Counter()
    for word in sound:
        angles[word.angle] += len(word.text)
    return OwnText(
        list(_lines(sound, width, height)),
        max(angles, key=angles.__getitem__, default=0.0),
        [*map(np.array, text.pictures), *boxes[~np.array(is_sound, bool)]],
    )


def read_remainder(
    pixels: np.ndarray,
    known: Sequence[Line],
    boxes: Sequence[np.ndarray],
    read: Callable[[np.ndarray, tuple[int, int]], list[Line]],
) -> list[Line]:
    """The words in and between `boxes`, but for the `known`. `read` takes a cutting and its top left."""
    quads = np.array([word.quad for line in known for word in line.words])
    margin = 2 * float(np.median(np.linalg.norm(quads[:, 3] - quads[:, 0], axis=1)))
    size = pixels.shape[1::-1]
    left, top = np.clip(np.min(boxes, axis=0)[:2] - margin, 0, size).astype(int).tolist()
    right, bottom = np.clip(np.max(boxes, axis=0)[2:] + margin, 0, size).astype(int).tolist()
    if left >= right or top >= bottom:
        return []
    cutting = pixels[top:bottom, left:right].copy()
    for quad in quads - (left, top):
        _paint_out(cutting, quad)
    taken = shapely.STRtree(shapely.polygons(quads))
    lines = (
        tuple(w for w in line.words if not len(taken.query(shapely.Point(np.mean(w.quad, 0)), "within")))
        for line in read(cutting, (left, top))
    )
    return [Line(words) for words in lines if words]


def _paint_out(pixels: np.ndarray, quad: np.ndarray) -> None:
    (left, top), (right, bottom) = (
        (quad.min(0) - 2).clip(0).astype(int),
        (quad.max(0) + 3).clip(0).astype(int),
    )
    if (window := pixels[top:bottom, left:right]).size:
        ground = np.median(np.concatenate([window[0, ::4], window[-1, ::4]]), axis=0).tolist()
        grown = quad + 1.5 * np.sign(quad - quad.mean(0))
        cv2.fillConvexPoly(pixels, grown.round().astype(np.int32), ground)


def _bounds(word: "PdfWord") -> list[float]:
    lefts, tops, rights, bottoms = word.boxes.T.tolist()
    return [min(lefts), min(tops), max(rights), max(bottoms)]


def _is_text(text: str) -> bool:
    """A glyph of unknown meaning comes as a control code, a private one or the replacement character."""
    return _MEANINGLESS.search(text) is None


def _garbled_fonts(words: Sequence["PdfWord"], recognise: Recognise, alphabet: Alphabet) -> set[int]:
    """A font may name its glyphs wrongly and yet plausibly, so a few words in each are read."""
    fonts = defaultdict(list)
    for word in words:
        if 2 < len(word.text) < 25 and _is_text(word.text) and len(set(word.text)) > 1:
            fonts[word.font].append(word)
    samples = [
        word
        for own in sorted(fonts.values(), key=len, reverse=True)[:_MOST_FONTS]
        for word in own[:: math.ceil(len(own) / _SAMPLES_OF_A_FONT)]
    ]
    readings = recognise([_quads([word])[0] for word in samples]) if samples else []
    votes: Counter[int] = Counter()
    for word, line in zip(samples, readings, strict=True):
        claimed, seen = (_plain(text.translate(_SHAPES)) for text in (word.text, line.text))
        if Levenshtein.normalized_similarity(claimed, seen) >= _LEAST_AGREEMENT:
            votes[word.font] += len(claimed)
        # The model cannot judge another script, unless it plainly sees its own.
        elif 2 * sum(letter in alphabet for letter in claimed) > len(claimed) or (
            len(seen) > 3 and min(each.confidence for each in line.words) > _SURE
        ):
            votes[word.font] -= len(claimed)
        else:
            votes[word.font] += len(claimed) // 2
    return {font for font, balance in votes.items() if balance < 0}


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter) and letter != " ")


def _quads(words: Sequence["PdfWord"]) -> np.ndarray:
    """Each word's, and then those of all their characters."""
    counts = [len(word.boxes) for word in words]
    radians = np.repeat(np.radians([word.angle for word in words]), counts)
    cos, sin = np.cos(radians), np.sin(radians)
    axes = np.stack([cos, sin, -sin, cos], axis=1).reshape(-1, 2, 2)
    level = box_quads(np.concatenate([word.boxes for word in words])) @ axes.transpose(0, 2, 1)
    lows, highs, starts = level.min(1), level.max(1), np.cumsum([0, *counts[:-1]])
    whole = np.concatenate([np.minimum.reduceat(lows, starts), np.maximum.reduceat(highs, starts)], axis=1)
    return box_quads(np.concatenate([whole, np.concatenate([lows, highs], axis=1)])) @ np.concatenate(
        [axes[starts], axes]
    )


def _lines(words: Sequence["PdfWord"], width: int, height: int) -> Iterator[Line]:
    """Runs of words that are drawn one after the other and stand side by side."""
    if not words:
        return
    points = _quads(words).clip(0, (width, height)).round(1).reshape(-1, 8).tolist()
    quads: list[Quad] = [((a, b), (c, d), (e, f), (g, h)) for a, b, c, d, e, f, g, h in points]
    boxes = iter(quads[len(words) :])
    line: list[Word] = []
    for index, (word, quad) in enumerate(zip(words, quads, strict=False)):
        if line and not _follows(line[-1].quad, quad, words[index - 1], word):
            yield _with_scripts(line)
            line = []
        characters = tuple([Character(c, 1.0, next(boxes)) for c in word.text])
        line.append(Word(word.text, 1.0, quad, characters, struck_out=word.struck_out))
    yield _with_scripts(line)


def _with_scripts(words: list[Word]) -> Line:
    scripts = word_scripts([word.text for word in words], LATIN)
    return Line(tuple(replace(word, script=script) for word, script in zip(words, scripts, strict=True)))


def _follows(before: Quad, quad: Quad, previous: "PdfWord", word: "PdfWord") -> bool:
    cos, sin = math.cos(math.radians(word.angle)), math.sin(math.radians(word.angle))
    (left, top), (right, bottom), (start, upper), (end, lower) = (
        (x * cos + y * sin, y * cos - x * sin) for x, y in (before[0], before[2], quad[0], quad[2])
    )
    em = min(previous.em, word.em)
    runs_leftward = any(unicodedata.bidirectional(each.text[0]) in ("R", "AL") for each in (previous, word))
    gap = max(start - right, left - end) if runs_leftward else start - right
    is_level = abs(top + bottom - upper - lower) / 2 < 0.55 * em
    return previous.angle == word.angle and is_level and -em / 2 < gap < _WIDEST_SPACE * em
