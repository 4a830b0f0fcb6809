"""Running the recognizer on regions of an image."""

from collections import defaultdict
from collections.abc import Iterator

import cv2
import numpy as np

from crnn.alphabet import Alphabet
from crnn.crops import squeezed, standardised_batch
from crnn.decoding import decode_greedy, log_softmax
from crnn.normalisation import SOURCE_HEIGHT, ShapeDictionary, normalised
from ocr_tf.errors import ModelError
from ocr_tf.geometry import quad_sizes, rectify
from ocr_tf.models.folder import RecognizerSpec
from ocr_tf.reading.chaining import STRIP_LENGTH
from ocr_tf.reading.engines import Network

MARGINS = np.array([-0.22, -0.13, 0.22, 0.13])
"""Added to the left, top, right and bottom of a tight box, in text heights."""
HEADROOM_LENGTHS = (6.0, 14.0)
"""The top margin doubles between these lengths of a strip, in heights. Boxes can miss the accents of words
without ascenders, as in "même année"; short strips are mostly signs, where more margin shows clutter."""
EXTRA_COLUMNS = 8
"""Short words are often seen at a slant, which leaves their letters too few frames."""
LONE_COLUMNS = 40
"""A crop this short holds one character."""
MAX_CROP_WIDTH = 16_384
_BATCH_COLUMNS = 3072


def lone_character_prior(alphabet: Alphabet) -> np.ndarray:
    """Logits to add: a lone character is far more often a digit than the letter that looks like it."""
    return np.array(
        [0, *(-2.0 if character in "Ool" else 0 for character in alphabet.characters)], np.float32
    )


def strip_length(spec: RecognizerSpec) -> float:
    """A network of fixed width has frames for one word only."""
    return 0 if spec.width else STRIP_LENGTH


class Recognizer:
    def __init__(self, network: Network, spec: RecognizerSpec, shapes: ShapeDictionary | None = None) -> None:
        self._network, self._spec, self._shapes = network, spec, shapes
        self.strip_length = strip_length(spec)
        self.alphabet = Alphabet(spec.alphabet)
        self._lone_prior = lone_character_prior(self.alphabet)

    def log_probs(self, image: np.ndarray, windows: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Each window's number and its [frames, classes], which span it evenly.

        They come in any order, and a few at a time: a page's frames for thousands of classes fill a gigabyte.
        """
        lengths, heights = quad_sizes(windows)
        aspects, height = lengths / np.maximum(heights, 1e-3), self._spec.height
        lines = [
            self._normalised(image, *pair) for pair in zip(windows, aspects, strict=True) if self._shapes
        ]
        widths = self._widths(np.array([line.shape[1] for line in lines]) if lines else aspects * height)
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
                    else rectify(image, windows[n], width, height)
                    for n in chosen
                ]
                yield from zip(chosen, self._predict(standardised_batch(crops, width)), strict=True)

    def legibility(self, log_probs: np.ndarray) -> float:
        """How sure the network is of the letters and digits it reads, from 0 to 1."""
        reading = decode_greedy(log_probs, self.alphabet)
        sure = sum(
            p**2 for p, c in zip(reading.probabilities.tolist(), reading.text, strict=True) if c.isalnum()
        )
        return sure / (len(reading.text.replace(" ", "")) + 1)

    def _normalised(self, image: np.ndarray, window: np.ndarray, aspect: float) -> np.ndarray:
        assert self._shapes
        width = min(max(round(aspect * SOURCE_HEIGHT), 8), MAX_CROP_WIDTH // 2)
        return normalised(
            rectify(image, window, width, SOURCE_HEIGHT), self._shapes, self._spec.normalisation
        )

    def _predict(self, batch: np.ndarray) -> np.ndarray:
        logits = self._logits(batch)
        return log_softmax(logits + self._lone_prior if batch.shape[2] <= LONE_COLUMNS else logits)

    def _logits(self, batch: np.ndarray) -> np.ndarray:
        logits, wanted = self._network(batch), self.alphabet.class_count
        if logits.shape[-1] != wanted:
            raise ModelError(
                f"model.json: the alphabet makes {wanted} classes, but the network has {logits.shape[-1]}"
            )
        return logits

    def _widths(self, natural: np.ndarray) -> np.ndarray:
        """Crops are stretched a little to a few common widths, so that they share batches without padding."""
        if self._spec.width:
            return np.full(len(natural), self._spec.width)
        wanted = squeezed(natural, self._spec.squeeze) + EXTRA_COLUMNS
        step = np.maximum(2 ** np.floor(np.log2(wanted / 6)), 8)
        return np.clip(np.ceil(wanted / step) * step, 16, MAX_CROP_WIDTH).astype(int)
