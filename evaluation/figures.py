"""The figures of docs/accuracy.md, for any engine's readings."""

from collections.abc import Callable

import numpy as np

from ocr_tf import Page
from ocr_tf.datasets import Region, Sample
from ocr_tf.metrics import evaluate
from ocr_tf.metrics.text_scores import error_rate
from ocr_tf.metrics.words import plain

Results = list[tuple[Sample, Sample]]
"""Each image's truth, and what was read."""
Figure = Callable[[Results], float]


def as_reading(name: str, page: Page) -> Sample:
    words = [Region(np.array(word.quad), word.text, confidence=word.confidence) for word in page.words]
    return Sample(name, words=words, text=page.text)


def word_f1(results: Results) -> float:
    return 100 * evaluate("word-f1", *zip(*results, strict=True)).scores["word_f1"]


def det_f1(results: Results) -> float:
    """Boxes matched one to one at an IoU over a half."""
    return 100 * evaluate("iou", *zip(*results, strict=True)).scores["hmean"]


def cer(results: Results) -> float:
    return 100 * error_rate([(plain(sample.text or ""), plain(read.text or "")) for sample, read in results])


def accuracy(results: Results) -> float:
    """Crops whose letters and digits are right, case aside."""

    def letters(text: str) -> str:
        return "".join(filter(str.isalnum, plain(text).casefold()))

    return 100 * sum(letters(s.text or "") == letters(read.text or "") for s, read in results) / len(results)


FIGURES: dict[str, Figure] = {
    "born-digital": word_f1,
    "funsd": word_f1,
    "sroie": word_f1,
    "icdar2015": word_f1,
    "books": cer,
    "words": accuracy,
    "uw3": cer,
}
CROPS = {"words": "word", "uw3": "line"}
