"""Running the recognizer on regions of an image."""

from collections import defaultdict

import numpy as np

from crnn.alphabet import Alphabet
from crnn.crops import standardised_batch
from crnn.decoding import decode_greedy, log_softmax
from ocr_tf.errors import ModelError
from ocr_tf.geometry import quad_sizes, rectify
from ocr_tf.models.folder import RecognizerSpec
from ocr_tf.reading.engines import Network

MARGINS = np.array([-0.22, -0.13, 0.22, 0.13])
"""Added to the left, top, right and bottom of a tight box, in text heights."""
EXTRA_COLUMNS = 8
"""Short words are often seen at a slant, which leaves their letters too few frames."""
LONE_FRAMES = 10
"""A crop this short holds one character."""
MAX_CROP_WIDTH = 16_384
_BATCH_COLUMNS = 3072


def lone_character_prior(alphabet: Alphabet) -> np.ndarray:
    """Logits to add: a lone character is far more often a digit than the letter that looks like it."""
    return np.array(
        [0, *(-2.0 if character in "Ool" else 0 for character in alphabet.characters)], np.float32
    )


class Recognizer:
    def __init__(self, network: Network, spec: RecognizerSpec) -> None:
        self._network, self._spec = network, spec
        self.alphabet = Alphabet(spec.alphabet)
        self._lone_prior = lone_character_prior(self.alphabet)

    def log_probs(self, image: np.ndarray, windows: np.ndarray) -> list[np.ndarray]:
        """[frames, classes] for each quad of `windows`; the frames span the window evenly."""
        lengths, heights = quad_sizes(windows)
        widths = self._widths(lengths / np.maximum(heights, 1e-3) * self._spec.height + EXTRA_COLUMNS)
        by_width = defaultdict(list)
        for number, width in enumerate(widths.tolist()):
            by_width[width].append(number)

        results: dict[int, np.ndarray] = {}
        for width, numbers in by_width.items():
            size = max(_BATCH_COLUMNS // width, 1)
            for start in range(0, len(numbers), size):
                chosen = numbers[start : start + size]
                crops = [rectify(image, windows[number], width, self._spec.height) for number in chosen]
                results.update(zip(chosen, self._predict(standardised_batch(crops, width)), strict=True))
        return [results[number] for number in range(len(windows))]

    def legibility(self, log_probs: np.ndarray) -> float:
        """How sure the network is of the letters and digits it reads, from 0 to 1."""
        reading = decode_greedy(log_probs, self.alphabet)
        sure = sum(
            p**2 for p, c in zip(reading.probabilities.tolist(), reading.text, strict=True) if c.isalnum()
        )
        return sure / (len(reading.text.replace(" ", "")) + 1)

    def _predict(self, batch: np.ndarray) -> np.ndarray:
        logits, wanted = self._network(batch), self.alphabet.class_count
        if logits.shape[-1] != wanted:
            raise ModelError(
                f"model.json: the alphabet makes {wanted} classes, but the network has {logits.shape[-1]}"
            )
        return log_softmax(logits + self._lone_prior if logits.shape[1] <= LONE_FRAMES else logits)

    @staticmethod
    def _widths(natural: np.ndarray) -> np.ndarray:
        """Crops are stretched a little to a few common widths, so that they share batches without padding."""
        step = np.maximum(2 ** np.floor(np.log2(np.maximum(natural, 1) / 6)), 8)
        return np.clip(np.ceil(natural / step) * step, 16, MAX_CROP_WIDTH).astype(int)
