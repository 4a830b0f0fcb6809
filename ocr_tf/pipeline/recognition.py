"""Recognition: turning images of lines into text."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from crnn.alphabet import Alphabet
from crnn.beam_search import BeamSearch
from crnn.crops import squeezed, standardised_batch
from crnn.decoding import decode_greedy, log_softmax
from crnn.normalisation import SOURCE_HEIGHT, ShapeDictionary, normalised
from ocr_tf.errors import ModelError
from ocr_tf.geometry import box_quads, quad_sizes, rectify
from ocr_tf.images.pyramid import Pyramid, as_rgb
from ocr_tf.models.folder import RecognizerSpec
from ocr_tf.options import ReadOptions
from ocr_tf.pipeline.decoding import DecodedWord, Decoder
from ocr_tf.pipeline.greedy import StripFrames
from ocr_tf.pipeline.lines import Strip, lone_strip
from ocr_tf.pipeline.orientation import text_legibility
from ocr_tf.pipeline.runtime import Network
from ocr_tf.pipeline.spelling import Speller
from ocr_tf.pipeline.tuning import Tuning

MAX_CROP_WIDTH = 16_384
_LEAST_DETAIL = 0.6
"""Rows of the image for each row of a crop. More read no better."""
_BATCH_COLUMNS = 3072
_GROUP_SCORES = 400_000
"""Strips are decoded in groups of about this many class scores, which fit a core's cache."""


def lone_character_prior(alphabet: Alphabet, tuning: Tuning) -> np.ndarray:
    """Logits to add: a lone character is far more often a digit than the letter that looks like it."""
    return np.array(
        [0, *(-tuning.lone_letter_penalty if c in "Ool" else 0 for c in alphabet.characters)], np.float32
    )


def fitted_tuning(spec: RecognizerSpec, tuning: Tuning) -> Tuning:
    """A network of fixed width has frames for one word only."""
    return replace(tuning, strip_length=0) if spec.width else tuning


def with_margins(bounds: np.ndarray, margins: np.ndarray, tuning: Tuning, xp: Any = np) -> np.ndarray:
    """What is seen of strips with these `bounds`, on their own axes."""
    lengths, heights = bounds[:, 2:3] - bounds[:, :1], bounds[:, 3:] - bounds[:, 1:2]
    short, long = tuning.headroom_from, tuning.headroom_full
    headroom = xp.clip((lengths / (heights + 1e-9) - short) / (long - short), 0.0, 1.0)
    return bounds + heights * margins + heights * (margins * [0, tuning.headroom, 0, 0]) * headroom


def crop_widths(natural: np.ndarray, spec: RecognizerSpec, tuning: Tuning, xp: Any = np) -> np.ndarray:
    """Crops are stretched a little to a few common widths, so that they share batches without padding."""
    if spec.width:
        return xp.zeros_like(natural) + spec.width
    # A lone character gets the nearest width instead: stretched, a 0 is an O.
    extra = xp.where(natural + tuning.extra_columns < tuning.lone_columns, -4.0, float(tuning.extra_columns))
    wanted = xp.maximum(squeezed(natural, spec.squeeze) + extra, 8)
    step = xp.maximum(2 ** xp.floor(xp.log2(wanted / 6)), 8)
    return xp.clip(xp.ceil(wanted / step) * step, 16, MAX_CROP_WIDTH)


def cut_out(image: Pyramid, window: np.ndarray, width: int, height: int) -> np.ndarray:
    """An RGB crop. A large page is needed at its full size only for print that is too small at half."""
    halvings = int(image.is_large and quad_sizes(window)[1] / 2 >= _LEAST_DETAIL * height)
    return as_rgb(rectify(image.level(halvings), window / 2**halvings, width, height))


class Recognizer:
    """It holds all that belongs to its weights, so the lines of one page may go to different recognizers."""

    def __init__(
        self,
        network: Network,
        spec: RecognizerSpec,
        tuning: Tuning,
        search: BeamSearch | None = None,
        shapes: ShapeDictionary | None = None,
    ) -> None:
        self._network, self._spec, self._search, self._shapes = network, spec, search, shapes
        self.alphabet, self.tuning = Alphabet(spec.alphabet), fitted_tuning(spec, tuning)
        self.speller = Speller(self.alphabet, spec.script, search.language if search else None)
        self._lone_prior = lone_character_prior(self.alphabet, tuning)

    def read(
        self,
        image: Pyramid,
        strips: list[Strip],
        options: ReadOptions,
        *,
        margins: bool = True,
        trusts_boxes: bool = False,
    ) -> list[list[DecodedWord]]:
        """Each strip's words. `trusts_boxes` says that the strips' boxes are a detector's single words."""
        search = self._search if options.language_model else None
        decoder = Decoder(self.alphabet, self.tuning, options.lexicon, options.allow, trusts_boxes, search)
        windows, quads = self.windows(strips, self.tuning.margins if margins else np.zeros(4))
        words: dict[int, list[DecodedWord]] = {}
        for group in _in_groups(self.log_probs(image, quads)):
            frames = [StripFrames(log_probs, strips[n], windows[n]) for n, log_probs in group.items()]
            words.update(zip(group, decoder.decode(frames), strict=True))
        return [words[number] for number in range(len(strips))]

    def legibilities(self, image: Pyramid, quads: np.ndarray) -> np.ndarray:
        """How well each quad reads from its first corner on, from 0 to 1."""
        _, windows = self.windows([lone_strip(quad) for quad in quads], self.tuning.margins)
        legibilities = np.zeros(len(quads))
        for number, log_probs in self.log_probs(image, windows):
            reading = decode_greedy(log_probs, self.alphabet)
            legibilities[number] = text_legibility(reading.text, reading.probabilities.tolist())
        return legibilities

    def log_probs(self, image: Pyramid, windows: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Each window's number and its [frames, classes], which span it evenly.

        They come in any order, and a few at a time: a page's frames for thousands of classes fill a gigabyte.
        """
        lengths, heights = quad_sizes(windows)
        aspects, height = lengths / np.maximum(heights, 1e-3), self._spec.height
        lines = [
            self._normalised(image, *pair) for pair in zip(windows, aspects, strict=True) if self._shapes
        ]
        natural = np.array([line.shape[1] for line in lines]) if lines else aspects * height
        widths = crop_widths(natural, self._spec, self.tuning).astype(int)
        by_width = defaultdict(list)
        for number, width in enumerate(widths.tolist()):
            by_width[width].append(number)

        for width, numbers in by_width.items():
            size = max(_BATCH_COLUMNS // width, 1)
            for start in range(0, len(numbers), size):
                chosen = numbers[start : start + size]
                crops = [
                    cv2.resize(lines[n], (width, height))
                    if lines
                    else cut_out(image, windows[n], width, height)
                    for n in chosen
                ]
                yield from zip(chosen, self._predict(standardised_batch(crops, width)), strict=True)

    def windows(self, strips: list[Strip], margins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What is seen of each strip: as a box on the strip's axes, and as a quad in the image."""
        bounds = np.array([strip.bounds for strip in strips]).reshape(-1, 4)
        boxes = with_margins(bounds, margins, self.tuning)
        return boxes, box_quads(boxes) @ np.array([strip.axes for strip in strips]).reshape(-1, 2, 2)

    def _normalised(self, image: Pyramid, window: np.ndarray, aspect: float) -> np.ndarray:
        assert self._shapes
        width = min(max(round(aspect * SOURCE_HEIGHT), 8), MAX_CROP_WIDTH // 2)
        return normalised(
            cut_out(image, window, width, SOURCE_HEIGHT), self._shapes, self._spec.normalisation
        )

    def _predict(self, batch: np.ndarray) -> np.ndarray:
        logits = self._logits(batch)
        return log_softmax(
            logits + self._lone_prior if batch.shape[2] <= self.tuning.lone_columns else logits
        )

    def _logits(self, batch: np.ndarray) -> np.ndarray:
        logits, wanted = self._network(batch), self.alphabet.class_count
        if logits.shape[-1] != wanted:
            raise ModelError(
                f"model.json: the alphabet makes {wanted} classes, but the network has {logits.shape[-1]}"
            )
        return logits


def _in_groups(frames: Iterator[tuple[int, np.ndarray]]) -> Iterator[dict[int, np.ndarray]]:
    group, size = {}, 0
    for number, log_probs in frames:
        group[number], size = log_probs, size + log_probs.size
        if size > _GROUP_SCORES:
            yield group
            group, size = {}, 0
    if group:
        yield group
