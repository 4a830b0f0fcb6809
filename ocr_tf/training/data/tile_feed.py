"""Batches for a detector: square tiles of synthetic and real pages."""

from typing import NamedTuple

import cv2
import numpy as np

from ocr_tf.geometry import quad_sizes, transform, translation
from ocr_tf.samples import Sample
from ocr_tf.synth.rng import Rng
from ocr_tf.training.data.boxes import WordBoxes, as_arrays
from ocr_tf.training.data.sources import Batch, TrainingData
from yolo_text.targets import encode_words

TILE = 256
_KINDS = {
    "scene": 2.6,
    "page": 2.4,
    "form": 1.2,
    "receipt": 0.4,
    "table": 3.4,
    "screen": 2.9,
    "chart": 0.6,
    "slide": 0.8,
}
_FAR_SHARE = 0.3
"""Of the synthetic documents, those that are also seen from afar, as when the reader steps back."""
_NEAR_SHARE = 0.35
"""And those that are enlarged, as the reader does with a small image."""
_INVISIBLE_HEIGHT = 3.0
_QUARTER_TURNS = {0: 88, 1: 4, 2: 4, 3: 4}
_BATCHES_PER_ROUND = 12
_VALIDATION_TILES = 160


class Tile(NamedTuple):
    pixels: np.ndarray
    quads: np.ndarray
    ignored: np.ndarray


class TileFeed:
    def __init__(self, data: TrainingData) -> None:
        self._data = data
        self._words = WordBoxes(data)

    def round(self, number: int) -> list[Batch]:
        rng = Rng(f"{self._data.recipe.seed} {number}")
        tiles: list[Tile] = []
        count = _BATCHES_PER_ROUND * self._data.recipe.schedule.batch
        while len(tiles) < count:
            sample = self._data.pick(rng, examples_per_synthetic=4)
            tiles += [self._real(sample, rng)] if sample else self._synthetic(rng.getrandbits(60), rng)
        rng.shuffle(tiles)
        return self._batches([_turned(tile, rng.weighted(_QUARTER_TURNS)) for tile in tiles[:count]])

    def validation(self) -> list[Batch]:
        rng, samples = Rng(0), self._data.validation
        if samples:
            return self._batches([self._real(rng.choice(samples), rng) for _ in range(_VALIDATION_TILES)])
        return self._batches(
            [t for seed in range(_VALIDATION_TILES // 8) for t in self._synthetic(-1 - seed, rng)]
        )

    def _batches(self, tiles: list[Tile]) -> list[Batch]:
        size, batches = self._data.recipe.schedule.batch, []
        for start in range(0, len(tiles), size):
            chosen = tiles[start : start + size]
            targets = [encode_words(tile.quads, TILE, TILE, tile.ignored) for tile in chosen]
            batches.append(Batch(np.stack([tile.pixels for tile in chosen]), np.stack(targets)))
        return batches

    def _synthetic(self, seed: int, rng: Rng) -> list[Tile]:
        kind = rng.weighted(_KINDS)
        near = kind != "scene" and rng.chance(_NEAR_SHARE)
        side = round(2 * TILE / rng.uniform(1.2, 2.3)) if near else 2 * TILE
        sample = self._data.synthesiser.sample(kind, seed, width=side, height=side)
        pixels, (quads, ignored) = cv2.resize(sample.pixels(), (2 * TILE,) * 2), as_arrays(sample.words)
        quads = quads * 2 * TILE / side
        corners = [(x, y) for x in (0, TILE) for y in (0, TILE)]
        tiles = [Tile(pixels[y : y + TILE, x : x + TILE], quads - (x, y), ignored) for x, y in corners]
        far = kind != "scene" and rng.chance(_FAR_SHARE)
        return [*tiles, _from_afar(Tile(pixels, quads, ignored), rng)] if far else tiles

    def _real(self, sample: Sample, rng: Rng) -> Tile:
        image, augmentation = self._data.pixels(sample), self._data.augmentation
        quads, ignored = self._words.of(sample)

        centre = np.array([rng.uniform(0, side) for side in image.shape[1::-1]])
        scale = rng.log_uniform(0.5, 1.5)
        if not ignored.all() and rng.chance(0.8):
            word = quads[rng.choice(np.flatnonzero(~ignored).tolist())]
            height = max(float(quad_sizes(word)[1]), 1)
            # Near the word's own size, but never too small to see or too large for the tile.
            wanted = np.clip(
                height * rng.log_uniform(0.6, 1.7 if height > 14 else 2.6), 8, rng.log_uniform(30, 130)
            )
            scale = float(wanted) / height
            centre = word.mean(0) + [rng.uniform(-0.4, 0.4) * TILE / scale for _ in range(2)]
        reach = np.minimum(0.45 * TILE / scale, np.array(image.shape[1::-1]) / 2)
        centre = np.clip(centre, reach, image.shape[1::-1] - reach)

        pose = np.eye(3)
        degrees = rng.gauss(0, rng.choice((3, 12))) if augmentation.rotation and rng.chance(0.35) else 0
        pose[:2] = cv2.getRotationMatrix2D((0, 0), degrees, scale)
        pose[0] *= rng.log_uniform(0.8, 1.25) if augmentation.perspective else 1
        matrix = translation(TILE / 2, TILE / 2) @ pose @ translation(*-centre)
        pixels = augmentation.recolour(warp_tile(image, matrix, scale), rng)
        if rng.chance(0.3):
            pixels = augmentation.capture(pixels, rng, 0.8, harshness=0.5)
        return Tile(pixels, transform(quads, matrix), ignored)


def warp_tile(image: np.ndarray, matrix: np.ndarray, scale: float) -> np.ndarray:
    fineness = 2 if scale < 0.7 else 1
    centred = translation(-0.5, -0.5) @ np.diag([fineness, fineness, 1]) @ matrix @ translation(0.5, 0.5)
    border = np.median(image[[0, -1], ::8].reshape(-1, 3), axis=0).tolist()
    warped = cv2.warpAffine(image, centred[:2], (TILE * fineness,) * 2, borderValue=border)
    return warped if fineness == 1 else cv2.resize(warped, (TILE, TILE), interpolation=cv2.INTER_AREA)


def _from_afar(page: Tile, rng: Rng) -> Tile:
    """The page at several distances. Words too small to make out are background, and so are their columns."""
    ground = np.median(page.pixels[::16, ::16], axis=(0, 1)).astype(np.uint8)
    pixels, quads, x = np.tile(ground, (TILE, TILE, 1)), [], 0
    while (side := round(len(page.pixels) / rng.log_uniform(2, 12))) <= TILE - x:
        for y in range(rng.randint(0, TILE % side), TILE - side + 1, side):
            pixels[y : y + side, x : x + side] = cv2.resize(
                page.pixels, (side, side), interpolation=cv2.INTER_AREA
            )
            quads.append(page.quads * side / len(page.pixels) + (x, y))
        x += side
    shrunken = np.concatenate(quads)
    visible = shrunken[quad_sizes(shrunken)[1] > _INVISIBLE_HEIGHT]
    return Tile(pixels, visible, np.zeros(len(visible), bool))


def _turned(tile: Tile, quarter_turns: int) -> Tile:
    quads = tile.quads
    for _ in range(quarter_turns):
        quads = np.stack([TILE - quads[..., 1], quads[..., 0]], axis=-1)
    return Tile(np.rot90(tile.pixels, -quarter_turns), quads, tile.ignored)
