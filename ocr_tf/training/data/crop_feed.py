"""Batches for a recognizer: synthetic lines and real crops, grouped by width."""

import logging
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from crnn.alphabet import UNKNOWN, encode_texts
from crnn.crops import STRIDE, UNSQUEEZED_COLUMNS, frames_needed, squeezed, standardised_batch
from crnn.normalisation import SOURCE_HEIGHT, normalised
from ocr_tf.errors import InputError
from ocr_tf.geometry import box_quads, quad_sizes, rectify
from ocr_tf.models.folder import RecognizerSpec
from ocr_tf.pipeline.trimming import loose_ink
from ocr_tf.samples import Sample
from ocr_tf.synth import Augmentation
from ocr_tf.synth.corpus import respelled
from ocr_tf.synth.jitter import loosened
from ocr_tf.synth.rng import Rng
from ocr_tf.training.data.sources import Batch, TrainingData

COLUMNS_PER_CROP = 128
"""A batch holds as many columns as `batch` crops of this width, so every step costs about the same."""
_BATCHES_PER_ROUND = 24
_WIDTH_STEP = 16
_VALIDATION_CROPS = 600
_ONE_BLANK_IN = 50
"""Crops without text teach the network to read nothing where the detector errs."""
_ONE_MIRRORED_IN = 41
"""So do mirrored ones, for the print that shows through from a leaf's other side."""
_LOPSIDED = re.compile(r"([acefghjkrsty].*){3}")
_STILL = Augmentation.without(["all"])

_log = logging.getLogger(__name__)


class _Crop(NamedTuple):
    pixels: np.ndarray
    text: str
    cased: bool = True


class _Source(NamedTuple):
    sample: Sample
    quad: np.ndarray | None
    """None where the image is already the crop."""
    text: str


class CropFeed:
    def __init__(self, data: TrainingData) -> None:
        self._data, recipe = data, data.recipe
        self._warned: set[str] = set()
        spec = data.sources.spec or RecognizerSpec(alphabet=data.alphabet.characters)
        assert isinstance(spec, RecognizerSpec)
        data.single_words |= bool(spec.width)
        self._spec, self._shapes = spec, data.sources.shapes
        self._height = SOURCE_HEIGHT if self._shapes else spec.height
        self._columns = recipe.schedule.batch * (spec.width or COLUMNS_PER_CROP)
        self._pools = [
            self._sources(samples, d.path) for samples, d in zip(data.datasets, recipe.datasets, strict=True)
        ]
        self._weights = [recipe.synthetic.weight, *(dataset.weight for dataset in recipe.datasets)]

    def round(self, number: int) -> list[Batch]:
        rng, crops, columns = Rng(f"{self._data.recipe.seed} {number}"), [], 0
        while columns < _BATCHES_PER_ROUND * self._columns:
            pool = rng.choices([None, *self._pools], self._weights)[0]
            source = rng.choice(pool) if pool else None
            if source and not self._data.readable(source.sample):
                continue
            crop = self._real(source, rng) if source else self._drawn(rng.getrandbits(60))
            crops.append(self._squeezed(crop, rng) if self._spec.squeeze < 1 else crop)
            columns += self._spec.width or crops[-1].pixels.shape[1]
        batches = self._batches(crops, rng)
        rng.shuffle(batches)
        return batches

    def validation(self) -> list[Batch]:
        rng = Rng(0)
        if not self._data.validation:
            return self._batches([self._synthetic(-seed) for seed in range(1, _VALIDATION_CROPS // 2)], None)
        sources = self._sources(self._data.validation, "validation")
        chosen = rng.sample(sources, min(len(sources), _VALIDATION_CROPS))
        return self._batches(
            [self._real(source, None) for source in chosen if self._data.readable(source.sample)], None
        )

    def _sources(self, samples: Sequence[Sample], name: str) -> list[_Source]:
        found = []
        for sample in samples:
            regions = sample.words + sample.lines
            if not regions and sample.text:
                found.append(_Source(sample, None, "" if "\n" in sample.text.strip() else sample.text))
            for region in regions:
                width, height = quad_sizes(region.quad)
                # Boxes far higher than wide hold stacked or turned letters, which no reader would crop so.
                if (
                    not region.ignore
                    and min(width, height) > 2
                    and (height < 1.5 * width or len(region.text) < 3)
                ):
                    found.append(_Source(sample, region.quad, region.text))
        found = [source._replace(text=self._label(source)) for source in found]
        usable = [
            source
            for source in found
            if source.text and source.text in self._data.alphabet and self._fits(source.text)
        ]
        if not usable:
            raise InputError(f"{name}: no word or line here is labelled with characters of the alphabet")
        if len(usable) < len(found):
            _log.warning(
                "%s: %d of %d labels are left out: empty, several lines, too long, or not in the alphabet",
                name,
                len(found) - len(usable),
                len(found),
            )
        return usable

    def _label(self, source: _Source) -> str:
        """An uncased one is in capitals, as far as the alphabet has them."""
        replacements = self._data.replacements.get(source.sample, ())
        text = " ".join(respelled(source.text.strip(), replacements).split())
        if source.sample.cased:
            return text
        return "".join(c.upper() if c.upper() in self._data.alphabet else c for c in text)

    def _warn_if_cramped(self, source: _Source, quad: np.ndarray) -> None:
        """Far more characters than the image has room for usually means a wrong label."""
        length, height = quad_sizes(quad)
        width = self._height * length / height
        if width < 0.7 * STRIDE * frames_needed(source.text) and source.sample.name not in self._warned:
            self._warned.add(source.sample.name)
            _log.warning("%s: the label %r is too long for its image", source.sample.image, source.text)

    def _columns_needed(self, text: str) -> int:
        return math.ceil(self._data.sources.stride * (frames_needed(text) + 1))

    def _fits(self, text: str) -> bool:
        return not self._spec.width or self._columns_needed(text) <= self._spec.width

    def _drawn(self, seed: int) -> _Crop:
        """A synthetic crop, from a finite set if the recipe asks for one."""
        settings = self._data.recipe.synthetic
        if not settings.lines:
            return self._synthetic(seed)
        return self._synthetic(
            seed % (settings.lines * (settings.instances or seed + 1)), seed % settings.lines
        )

    def _synthetic(self, seed: int, text_seed: int | None = None) -> _Crop:
        synthesiser = self._data.synthesiser
        if seed % _ONE_BLANK_IN:
            sample = synthesiser.sample("line", seed, height=self._height, text_seed=text_seed)
            if self._fits(sample.lines[0].text):
                text = re.sub(f"{UNKNOWN}+", UNKNOWN, sample.lines[0].text)
                if seed % _ONE_MIRRORED_IN == 1 and _LOPSIDED.search(text):
                    return _Crop(self._normalised(np.ascontiguousarray(sample.pixels()[:, ::-1])), "")
                return _Crop(self._normalised(sample.pixels()), text)
        return _Crop(self._normalised(synthesiser.texture(seed, 24 + seed % 97, self._height)), "")

    def _squeezed(self, crop: _Crop, rng: Rng) -> _Crop:
        """Around the model's squeeze, and up to all of it: a short crop also stands for part of a line."""
        height, width = crop.pixels.shape[:2]
        narrowest = width * self._spec.squeeze * 0.9
        wanted = round(rng.triangular(narrowest, width, squeezed(width, self._spec.squeeze)))
        if width <= UNSQUEEZED_COLUMNS or wanted < self._columns_needed(crop.text):
            return crop
        return crop._replace(pixels=cv2.resize(crop.pixels, (wanted, height)))

    def _normalised(self, pixels: np.ndarray) -> np.ndarray:
        return normalised(pixels, self._shapes, self._spec.normalisation) if self._shapes else pixels

    def _real(self, source: _Source, rng: Rng | None) -> _Crop:
        """Augmented, unless there is no `rng`."""
        image, augmentation = (
            self._data.pixels(source.sample),
            self._data.augmentation if rng else _STILL,
        )
        rng = rng or Rng(0)
        whole = box_quads(np.array([0, 0, *image.shape[1::-1]]))
        if source.quad is None and (ink := loose_ink(image)) is not None:
            whole = box_quads(ink)  # As the reader trims it.
        self._warn_if_cramped(source, whole if source.quad is None else source.quad)
        if source.quad is None:
            as_cut = augmentation is _STILL or rng.chance(0.3)
            window = whole if as_cut else loosened(whole, rng, augmentation, 0.5, slack=0.3)
        else:
            window = loosened(source.quad, rng, augmentation, 0.5, slack=0.85)
        width, height = quad_sizes(window)
        stretch = rng.log_uniform(0.8, 1.25) if augmentation.perspective else 1
        crop = rectify(
            image, window, max(round(self._height * stretch * width / height), STRIDE), self._height
        )
        crop = augmentation.recolour(augmentation.ripple(crop, rng, self._height, chance=0.3), rng)
        if height > 20 and rng.chance(0.6):
            crop = augmentation.capture(crop, rng, 0.45, harshness=0.5)
        return _Crop(self._normalised(crop), source.text, source.sample.cased)

    def _batches(self, crops: list[_Crop], rng: Rng | None) -> list[Batch]:
        def width(crop: _Crop) -> int:
            needed = max(crop.pixels.shape[1], self._columns_needed(crop.text))
            return self._spec.width or -(-needed // _WIDTH_STEP) * _WIDTH_STEP

        crops, batches = sorted(crops, key=width), []
        while crops:
            columns = width(crops[-1])
            count = max(self._columns // columns, 1)
            # A few left-over crops would make a noisy step, so they join the last full batch.
            count = len(crops) if len(crops) < 1.4 * count else count
            crops, chosen = crops[:-count], crops[-count:]
            batches.append(self._batch(chosen, columns, rng))
        return batches

    def _batch(self, crops: list[_Crop], columns: int, rng: Rng | None) -> Batch:
        images = []
        for pixels, text, _ in crops:
            cramped = self._spec.width or pixels.shape[1] < self._columns_needed(text)
            # Most crops are stretched to fill the batch; the rest teach that padding is not text.
            if cramped or (rng and rng.chance(0.6) and columns < 1.4 * pixels.shape[1]):
                pixels = cv2.resize(pixels, (columns, self._spec.height))
            images.append(pixels)
        _, texts, cased = zip(*crops, strict=True)
        return Batch(standardised_batch(images, columns), encode_texts(texts, self._data.alphabet, cased))
