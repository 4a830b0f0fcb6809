"""From an image's pixels to its lines of words, by Chargrid-OCR."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from chargrid import grid
from chargrid.decoding import Candidates, Characters, Word, find_characters, group_words, in_characters
from chargrid.grid import CHARACTER_HEIGHT
from ocr_tf.errors import ModelError
from ocr_tf.geometry import box_quads, homography, quad_sizes, rectify, transform
from ocr_tf.models.folder import ChargridSpec
from ocr_tf.reading.chaining import Strip, chain_lines
from ocr_tf.reading.engines import Network
from ocr_tf.reading.orientation import turn_back
from ocr_tf.reading.recognising import MARGINS, MAX_CROP_WIDTH
from ocr_tf.reading.scaling import Scaled
from ocr_tf.reading.spelling import Spelled, Speller
from ocr_tf.reading.tiling import predict_cells

_READING_HEIGHT = 1.1 * CHARACTER_HEIGHT
"""Fewer thin characters are lost when they are a little larger."""
_TOLERATED_RATIO = 1.2
_FIRST_LOOK_PIXELS = 1_600_000
_SCALES = 0.1, 3.0
_MAX_PIXELS = 40_000_000
_TILE_PIXELS = 300_000
_SURELY_UPRIGHT, _SURELY_LEVEL = 0.87, 0.75
"""Mean probabilities of a page's characters. Upside down, many letters still look like others."""
_LEAST_CHARACTER, _LEAST_WORD = 0.3, 0.35
"""The probability that a character is not background, and the mean probability of a word's characters."""
_LEAST_WORD_HEIGHT = 0.8
_STRIP_HEIGHT, _STRIP_BORDER = 26, 24
_NEVER = -30.0


class _View(NamedTuple):
    characters: Characters
    scale: float
    turns: int = 0

    @property
    def sureness(self) -> np.ndarray:
        return np.exp(self.characters.log_probs[:, 1:].max(1))


class GridPipeline:
    def __init__(self, network: Network, spec: ChargridSpec) -> None:
        self._network, self._spec = network, spec

    def locate(self, image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        words = [word for line in self.read(image, Speller(self._spec.symbols)) for word in line]
        return np.array([word.quads[0] for word in words]).reshape(-1, 4, 2), np.array(
            [word.score for word in words]
        )

    def read(self, image: np.ndarray, speller: Speller) -> list[list[Spelled]]:
        grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
        view = self._upright(grey)
        words, size = _spell(view.characters, speller), np.rot90(grey, view.turns).shape
        lines = chain_lines(np.array([word.quads[0] for word in words]).reshape(-1, 4, 2))
        return [
            [words[n]._replace(quads=turn_back(words[n].quads / view.scale, view.turns, *size)) for n in line]
            for line in lines
        ]

    def read_strips(
        self, image: np.ndarray, strips: list[Strip], speller: Speller, margins: np.ndarray = MARGINS
    ) -> list[list[Spelled]]:
        grey, lines = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY), []
        for strip in strips:
            window = box_quads(strip.bounds + margins * (strip.bounds[3] - strip.bounds[1])) @ strip.axes
            length, height = quad_sizes(window)
            width = int(np.clip(_STRIP_HEIGHT * length / max(height, 1e-3), 1, MAX_CROP_WIDTH))
            crop = rectify(grey, window, width, _STRIP_HEIGHT)
            page = np.pad(crop, _STRIP_BORDER, constant_values=np.median(crop))
            back = homography(box_quads(np.array([0, 0, width, _STRIP_HEIGHT]) + _STRIP_BORDER), window)
            words = sorted(
                _spell(self._look(page, 1).characters, speller), key=lambda word: word.quads[0, 0, 0]
            )
            lines.append([word._replace(quads=transform(word.quads, back)) for word in words])
        return lines

    def _upright(self, grey: np.ndarray) -> _View:
        def turned(turns: int) -> _View:
            return self._at_best_scale(np.ascontiguousarray(np.rot90(grey, turns)))._replace(turns=turns)

        views = [turned(0)]
        for enough, others in ((_SURELY_UPRIGHT, [2]), (_SURELY_LEVEL, [1, 3])):
            if not any(len(view.sureness) and view.sureness.mean() > enough for view in views):
                views += map(turned, others)
        return max(views, key=lambda each: (each.sureness**4).sum() * (1 if each.turns else 1.2))

    def _at_best_scale(self, grey: np.ndarray) -> _View:
        closest = min(_SCALES[1], math.sqrt(_MAX_PIXELS / grey.size))
        view = self._look(
            grey, min(float(np.clip(math.sqrt(_FIRST_LOOK_PIXELS / grey.size), 0.5, 1.2)), closest)
        )
        for _ in range(2):
            boxes = view.characters.boxes
            ratio = _READING_HEIGHT / np.median(boxes[:, 3] - boxes[:, 1]) if len(boxes) else 1
            scale = float(np.clip(view.scale * ratio, _SCALES[0], closest))
            if 1 / _TOLERATED_RATIO < scale / view.scale < _TOLERATED_RATIO:
                break
            view = self._look(grey, scale)
        return view

    def _look(self, grey: np.ndarray, scale: float) -> _View:
        stride, wanted = self._spec.stride, self._spec.symbols.class_count
        cells = predict_cells(self._network, Scaled(grey, scale), stride, _TILE_PIXELS, in_characters)
        found = find_characters(Candidates(*cells), stride)
        if (classes := found.log_probs.shape[1]) != wanted:
            raise ModelError(
                f"model.json: the alphabet makes {wanted} classes, but the network has {classes}"
            )
        real = np.exp(found.log_probs[:, grid.BACKGROUND]) < 1 - _LEAST_CHARACTER
        return _View(Characters(*(values[real] for values in found)), scale)


def _spell(characters: Characters, speller: Speller) -> list[Spelled]:
    allowed = [speller.allow is None or c in speller.allow for c in speller.alphabet.characters]
    log_probs = np.where([False, *allowed], characters.log_probs, -np.inf)
    boxes = characters.boxes
    least_height = _LEAST_WORD_HEIGHT * np.median(boxes[:, 3] - boxes[:, 1]) if len(boxes) else 0
    words = (
        _spelled(word, boxes, log_probs, least_height, speller)
        for word in group_words(boxes, characters.word_centres)
    )
    return [word for word in words if word.score > _LEAST_WORD]


def _spelled(
    word: Word, boxes: np.ndarray, log_probs: np.ndarray, least_height: float, speller: Speller
) -> Spelled:
    own, quads = log_probs[word.characters], box_quads(boxes[word.characters])
    text, probabilities = speller.alphabet.decode(own.argmax(1).tolist()), np.exp(own.max(1))
    cos, sin = math.cos(word.angle), math.sin(word.angle)
    axes = np.array([[cos, sin], [-sin, cos]])
    corners = quads.reshape(-1, 2) @ axes.T
    box = np.concatenate([corners.min(0), corners.max(0)])
    box[1] = min(box[1], box[3] - least_height)  # Or a lone dash or comma would join no line.
    confidence, score = float(probabilities.prod()), float(probabilities.mean())
    if speller.lexicon is not None and (entry := speller.corrected(text, _as_frames(own))) != text:
        if len(entry) != len(text):
            edges = np.linspace(box[0], box[2], len(entry) + 1)
            quads = (
                box_quads(np.stack(np.broadcast_arrays(edges[:-1], box[1], edges[1:], box[3]), axis=1)) @ axes
            )
        text, probabilities = entry, np.full(len(entry), confidence ** (1 / len(entry)))
    return Spelled(
        text, confidence, score, np.concatenate([box_quads(box[None]) @ axes, quads]), probabilities.tolist()
    )


def _as_frames(log_probs: np.ndarray) -> np.ndarray:
    """As CTC would give the characters, for a lexicon to score. A character may be false or missing."""
    frames = np.full((2 * len(log_probs) + 1, log_probs.shape[1]), _NEVER / 3, np.float32)
    frames[1::2] = np.maximum(log_probs, _NEVER)
    frames[::2, grid.BACKGROUND], frames[1::2, grid.BACKGROUND] = 0, _NEVER / 5
    return frames
