"""From an image's pixels to its lines of words, by Chargrid-OCR."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from chargrid import grid
from chargrid.decoding import Candidates, Characters, Word, find_characters, group_words, in_characters
from chargrid.grid import CHARACTER_HEIGHT, UNKNOWN
from crnn.alphabet import Alphabet
from ocr_tf.errors import ModelError
from ocr_tf.families.family import Architecture, ReaderFamily
from ocr_tf.geometry import box_quads, homography, quad_sizes, rectify, transform
from ocr_tf.images.pyramid import Pyramid, as_grey
from ocr_tf.models.folder import ChargridSpec, ModelFolder
from ocr_tf.options import ReadOptions
from ocr_tf.pipeline.decoding import DecodedWord, Decoder
from ocr_tf.pipeline.detection import Detector
from ocr_tf.pipeline.lines import Strip, chain_lines
from ocr_tf.pipeline.orientation import turn_back
from ocr_tf.pipeline.page import ScaledImage, predict_cells
from ocr_tf.pipeline.predictor import Predictor
from ocr_tf.pipeline.recognition import MAX_CROP_WIDTH
from ocr_tf.pipeline.runtime import Network
from ocr_tf.pipeline.spelling import Speller
from ocr_tf.pipeline.tuning import Tuning

if TYPE_CHECKING:
    import tensorflow as tf

    from chargrid.targets import Targets
    from ocr_tf.training.data.sources import Batch, Feed, TrainingData

_SCALES = 0.1, 3.0
_MAX_PIXELS = 40_000_000
_TILE_PIXELS = 300_000
_STRIP_HEIGHT, _STRIP_BORDER = 26, 24
_NEVER = -30.0
_SOME_UNKNOWN = "§©±£{}"


class Chargrid(ReaderFamily[ChargridSpec]):
    """Its words are grouped in NumPy, so it has no graph."""

    blank = ChargridSpec(kind="chargrid", alphabet="")
    tuning_groups = ("chargrid", "lines", "review")
    finds_words = finds_characters = True

    def predictor(
        self,
        network: Network,
        folder: ModelFolder,
        tuning: Tuning,
        detector: Detector | None,
        language_model: bool,
    ) -> Predictor:
        return ChargridPipeline(network, self.spec, tuning)

    @staticmethod
    def architectures() -> dict[str, Architecture]:
        from chargrid.network import build_chargrid

        return {"chargrid": Architecture(build_chargrid)}

    def with_alphabet(self, characters: str) -> tuple[ChargridSpec, str]:
        """A grid has no class for the space, but one for whatever else it does not know."""
        from ocr_tf.training.data.grid_feed import TYPOGRAPHY

        classes = Alphabet(characters.replace(" ", "") + UNKNOWN)
        drawn = Alphabet(f" {characters.replace(UNKNOWN, '')}{''.join(TYPOGRAPHY)}{_SOME_UNKNOWN}")
        return replace(self.spec, alphabet=classes.characters), drawn.characters

    def feed(self, data: TrainingData) -> Feed:
        from ocr_tf.training.data.grid_feed import GridFeed

        return GridFeed(data)

    def loss(self, targets: tuple[Targets, tf.Tensor], outputs: tf.Tensor) -> tf.Tensor:
        from chargrid.loss import chargrid_loss

        return sum(chargrid_loss(outputs, *targets, self.spec.symbols.upper_case_classes()).values())

    def validate(self, predict: Network, batches: Sequence[Batch]) -> dict[str, float]:
        """How many of the cells in characters get their class, case aside."""
        right, capitals = [], self.spec.symbols.upper_case_classes()
        for images, (targets, _) in batches:
            inked = (targets.classes > 0) & (targets.weight > 0)
            guesses = predict(images)[inked][:, grid.CLASSES].argmax(1)
            right += (capitals[guesses] == capitals[targets.classes[inked]]).tolist()
        return {"cells_right": 100 * sum(right) / max(len(right), 1)}


class _View(NamedTuple):
    characters: Characters
    scale: float
    turns: int = 0

    @property
    def sureness(self) -> np.ndarray:
        return np.exp(self.characters.log_probs[:, 1:].max(1))


class ChargridPipeline:
    adjustable = False

    def __init__(self, network: Network, spec: ChargridSpec, tuning: Tuning) -> None:
        self._network, self._spec = network, spec
        self.alphabet, self.tuning = spec.symbols, tuning
        self.speller = Speller(self.alphabet)

    def locate(self, image: Pyramid) -> tuple[np.ndarray, np.ndarray]:
        words = [word for line in self.read(image, ReadOptions()) for word in line]
        return np.array([word.quads[0] for word in words]).reshape(-1, 4, 2), np.array(
            [word.score for word in words]
        )

    def read(self, image: Pyramid, options: ReadOptions) -> list[list[DecodedWord]]:
        grey = as_grey(image.level(0))
        view = self._upright(grey)
        words, size = _decode(view.characters, self._decoder(options)), np.rot90(grey, view.turns).shape
        lines = chain_lines(np.array([word.quads[0] for word in words]).reshape(-1, 4, 2), self.tuning)
        return [
            [words[n]._replace(quads=turn_back(words[n].quads / view.scale, view.turns, *size)) for n in line]
            for line in lines
        ]

    def read_strips(
        self, image: Pyramid, strips: list[Strip], options: ReadOptions, *, margins: bool = True
    ) -> list[list[DecodedWord]]:
        grey, lines = as_grey(image.level(0)), []
        decoder, added = self._decoder(options), self.tuning.margins if margins else np.zeros(4)
        for strip in strips:
            window = box_quads(strip.bounds + added * (strip.bounds[3] - strip.bounds[1])) @ strip.axes
            length, height = quad_sizes(window)
            width = int(np.clip(_STRIP_HEIGHT * length / max(height, 1e-3), 1, MAX_CROP_WIDTH))
            crop = rectify(grey, window, width, _STRIP_HEIGHT)
            page = np.pad(crop, _STRIP_BORDER, constant_values=np.median(crop))
            back = homography(box_quads(np.array([0, 0, width, _STRIP_HEIGHT]) + _STRIP_BORDER), window)
            words = sorted(
                _decode(self._look(page, 1).characters, decoder), key=lambda word: word.quads[0, 0, 0]
            )
            lines.append([word._replace(quads=transform(word.quads, back)) for word in words])
        return lines

    def _decoder(self, options: ReadOptions) -> Decoder:
        return Decoder(self.alphabet, self.tuning, options.lexicon, options.allow)

    def _upright(self, grey: np.ndarray) -> _View:
        def turned(turns: int) -> _View:
            return self._at_best_scale(np.ascontiguousarray(np.rot90(grey, turns)))._replace(turns=turns)

        views = [turned(0)]
        for enough, others in (
            (self.tuning.grid_surely_upright, [2]),
            (self.tuning.grid_surely_level, [1, 3]),
        ):
            if not any(len(view.sureness) and view.sureness.mean() > enough for view in views):
                views += map(turned, others)
        return max(views, key=lambda each: (each.sureness**4).sum() * (1 if each.turns else 1.2))

    def _at_best_scale(self, grey: np.ndarray) -> _View:
        closest = min(_SCALES[1], math.sqrt(_MAX_PIXELS / grey.size))
        view = self._look(
            grey,
            min(float(np.clip(math.sqrt(self.tuning.grid_first_look_pixels / grey.size), 0.5, 1.2)), closest),
        )
        for _ in range(2):
            boxes = view.characters.boxes
            wanted = self.tuning.grid_enlargement * CHARACTER_HEIGHT
            ratio = wanted / np.median(boxes[:, 3] - boxes[:, 1]) if len(boxes) else 1
            scale = float(np.clip(view.scale * ratio, _SCALES[0], closest))
            if 1 / self.tuning.grid_tolerated_ratio < scale / view.scale < self.tuning.grid_tolerated_ratio:
                break
            view = self._look(grey, scale)
        return view

    def _look(self, grey: np.ndarray, scale: float) -> _View:
        stride, wanted = self._spec.stride, self._spec.symbols.class_count
        view = ScaledImage(Pyramid(grey), scale)
        cells = predict_cells(self._network, view, stride, _TILE_PIXELS, in_characters, in_colour=False)
        found = find_characters(Candidates(*cells), stride)
        if (classes := found.log_probs.shape[1]) != wanted:
            raise ModelError(
                f"model.json: the alphabet makes {wanted} classes, but the network has {classes}"
            )
        real = np.exp(found.log_probs[:, grid.BACKGROUND]) < 1 - self.tuning.grid_min_character
        return _View(Characters(*(values[real] for values in found)), scale)


def _decode(characters: Characters, decoder: Decoder) -> list[DecodedWord]:
    allowed = [decoder.allow is None or c in decoder.allow for c in decoder.alphabet.characters]
    log_probs = np.where([False, *allowed], characters.log_probs, -np.inf)
    boxes = characters.boxes
    least_height = (
        decoder.tuning.grid_min_word_height * np.median(boxes[:, 3] - boxes[:, 1]) if len(boxes) else 0
    )
    words = (
        _decoded(word, boxes, log_probs, least_height, decoder)
        for word in group_words(boxes, characters.word_centres)
    )
    return [word for word in words if word.score > decoder.tuning.grid_min_word]


def _decoded(
    word: Word, boxes: np.ndarray, log_probs: np.ndarray, least_height: float, decoder: Decoder
) -> DecodedWord:
    own, quads = log_probs[word.characters], box_quads(boxes[word.characters])
    text, probabilities = decoder.alphabet.decode(own.argmax(1).tolist()), np.exp(own.max(1))
    cos, sin = math.cos(word.angle), math.sin(word.angle)
    axes = np.array([[cos, sin], [-sin, cos]])
    corners = quads.reshape(-1, 2) @ axes.T
    box = np.concatenate([corners.min(0), corners.max(0)])
    box[1] = min(box[1], box[3] - least_height)  # Or a lone dash or comma would join no line.
    confidence, score = float(probabilities.prod()), float(probabilities.mean())
    if decoder.lexicon is not None and (entry := decoder.corrected(text, _as_frames(own))[0]) != text:
        if len(entry) != len(text):
            edges = np.linspace(box[0], box[2], len(entry) + 1)
            quads = (
                box_quads(np.stack(np.broadcast_arrays(edges[:-1], box[1], edges[1:], box[3]), axis=1)) @ axes
            )
        text, probabilities = entry, np.full(len(entry), confidence ** (1 / len(entry)))
    return DecodedWord(
        text, confidence, score, np.concatenate([box_quads(box[None]) @ axes, quads]), probabilities.tolist()
    )


def _as_frames(log_probs: np.ndarray) -> np.ndarray:
    """As CTC would give the characters, for a lexicon to score. A character may be false or missing."""
    frames = np.full((2 * len(log_probs) + 1, log_probs.shape[1]), _NEVER / 3, np.float32)
    frames[1::2] = np.maximum(log_probs, _NEVER)
    frames[::2, grid.BACKGROUND], frames[1::2, grid.BACKGROUND] = 0, _NEVER / 5
    return frames
