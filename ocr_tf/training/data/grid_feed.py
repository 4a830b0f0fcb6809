"""Batches for Chargrid-OCR: square tiles of synthetic and real pages, labelled by character."""

from typing import NamedTuple

import cv2
import numpy as np

from chargrid.grid import CHARACTER_HEIGHT, UNKNOWN
from chargrid.targets import Labels, Targets, encode_targets
from crnn.alphabet import Alphabet
from ocr_tf.geometry import quad_sizes, transform, translation
from ocr_tf.models.folder import ChargridSpec
from ocr_tf.samples import Region, Sample
from ocr_tf.synth.degradations import degraded
from ocr_tf.synth.rng import Rng
from ocr_tf.training.data.boxes import WordBoxes, as_arrays, estimate_characters
from ocr_tf.training.data.sources import Batch, TrainingData
from ocr_tf.training.data.tile_feed import TILE, warp_tile

TYPOGRAPHY = {"‘": "'", "’": "'", "‚": ",", "“": '"', "”": '"', "„": '"', "–": "-", "—": "-"}
"""An alphabet that lacks these learns them as their plain twins."""
_KINDS = {"page": 6, "form": 2, "receipt": 2}
_BATCHES_PER_ROUND = 12
_VALIDATION_TILES = 64
_TEXT_SIZES = 16, 32
"""In smaller type, two thin characters can fall into one cell."""


class PageLabels(NamedTuple):
    quads: np.ndarray
    """[characters, 2, 4, 2]: each one's own, and its word's."""
    classes: np.ndarray
    dont_care: np.ndarray

    def as_boxes(self) -> Labels:
        boxes = np.concatenate([self.quads.min(2), self.quads.max(2)], axis=2)
        return Labels(boxes[:, 0], self.classes, boxes[:, 1])


class _Tile(NamedTuple):
    grey: np.ndarray
    labels: PageLabels
    cased: bool = True


def page_labels(words: list[Region], characters: list[Region], symbols: Alphabet) -> PageLabels:
    """`characters` are those of the words that are not don't-care, in order."""
    quads, ignored = as_arrays(words)
    owners = np.repeat(quads[~ignored], [len(word.text) for word in words if not word.ignore], axis=0)
    known = ((c.text, TYPOGRAPHY.get(c.text), UNKNOWN) for c in characters)
    classes = symbols.encode(
        "".join(next(c for c in choices if symbols.names_one(c)) or "" for choices in known)
    )
    return PageLabels(
        np.stack([as_arrays(characters)[0], owners], axis=1), np.array(classes, np.int32), quads[ignored]
    )


class GridFeed:
    def __init__(self, data: TrainingData) -> None:
        spec = data.sources.spec
        assert isinstance(spec, ChargridSpec)
        self._data, self._stride, self._symbols = data, spec.stride, spec.symbols
        data.text_sizes = _TEXT_SIZES
        self._words = WordBoxes(data)
        self._labels: dict[Sample, PageLabels] = {}

    def round(self, number: int) -> list[Batch]:
        rng, count = (
            Rng(f"{self._data.recipe.seed} {number}"),
            _BATCHES_PER_ROUND * self._data.recipe.schedule.batch,
        )
        tiles: list[_Tile] = []
        while len(tiles) < count:
            sample = self._data.pick(rng, examples_per_synthetic=4)
            tiles += [self._real(sample, rng)] if sample else self._synthetic(rng.getrandbits(60), rng)
        rng.shuffle(tiles)
        return self._batches(tiles[:count])

    def validation(self) -> list[Batch]:
        rng, samples = Rng(0), self._data.validation
        real = [self._real(rng.choice(samples), rng) for _ in range(_VALIDATION_TILES // 2) if samples]
        seeds = range(
            (_VALIDATION_TILES - len(real)) // 4 * bool(self._data.recipe.synthetic.weight or not real)
        )
        return self._batches(real + [tile for seed in seeds for tile in self._synthetic(-1 - seed, rng)])

    def _batches(self, tiles: list[_Tile]) -> list[Batch]:
        size, batches = self._data.recipe.schedule.batch, []
        for start in range(0, len(tiles), size):
            images, labels, cased = zip(*tiles[start : start + size], strict=True)
            targets = [
                encode_targets(each.as_boxes(), each.dont_care, TILE, TILE, self._stride) for each in labels
            ]
            stacked = Targets(*map(np.stack, zip(*targets, strict=True)))
            batches.append(Batch(np.stack(images)[..., None], (stacked, np.array(cased))))
        return batches

    def _synthetic(self, seed: int, rng: Rng) -> list[_Tile]:
        sample = self._data.synthesiser.sample(rng.weighted(_KINDS), seed, width=2 * TILE, height=2 * TILE)
        labels = page_labels(sample.words, sample.characters, self._symbols)
        grey = cv2.cvtColor(sample.pixels(), cv2.COLOR_RGB2GRAY)
        augmentation = self._data.synthesiser.studio_for(seed).augmentation
        grey, quads = degraded(grey, labels.quads, augmentation, rng)
        corners = [(x, y) for x in (0, TILE) for y in (0, TILE)]
        return [
            _Tile(grey[y : y + TILE, x : x + TILE], labels._replace(quads=quads - (x, y))) for x, y in corners
        ]

    def _real(self, sample: Sample, rng: Rng) -> _Tile:
        image, augmentation, labels = (
            self._data.pixels(sample),
            self._data.augmentation,
            self._labels_of(sample),
        )
        centre, scale = np.array(image.shape[1::-1]) / 2, rng.log_uniform(0.7, 1.4)
        if len(labels.classes):
            scale *= CHARACTER_HEIGHT / max(float(np.median(quad_sizes(labels.quads[:, 0])[1])), 4)
            centre = rng.choice(labels.quads)[0, 0] + [
                rng.uniform(-0.3, 0.3) * TILE / scale for _ in range(2)
            ]
        pose = np.eye(3)
        pose[:2] = cv2.getRotationMatrix2D((0, 0), rng.gauss(0, 1.5) * augmentation.rotation, scale)
        pose[0] *= rng.log_uniform(0.85, 1.2) if augmentation.perspective else 1
        matrix = translation(TILE / 2, TILE / 2) @ pose @ translation(*-centre)
        pixels = warp_tile(image, matrix, scale)
        pixels = augmentation.capture(pixels, rng, 0.7, harshness=0.5) if rng.chance(0.3) else pixels
        moved = PageLabels(
            transform(labels.quads, matrix), labels.classes, transform(labels.dont_care, matrix)
        )
        return _Tile(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), moved, sample.cased)

    def _labels_of(self, sample: Sample) -> PageLabels:
        if sample not in self._labels:
            words = [
                w if w.text.split() == [w.text] else Region(w.quad, ignore=True)
                for w in self._words.regions(sample)
            ]
            wanted, characters = [word for word in words if not word.ignore], sample.characters
            if [c.text for c in characters] != [c for word in wanted for c in word.text]:
                characters = [
                    c for word in wanted for c in estimate_characters(self._data.pixels(sample), word)
                ]
            self._labels[sample] = page_labels(words, characters, self._symbols)
        return self._labels[sample]
