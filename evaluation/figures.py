"""The figures of docs/accuracy.md, for any engine's readings."""

import unicodedata
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ocr_tf import Page
from ocr_tf.datasets import Region, Sample
from ocr_tf.datasets.loading import load_with_images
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


def strict_f1(results: Results) -> float:
    """Word F1 in which case and all punctuation count."""
    truth, read = zip(*results, strict=True)
    cased = [replace(sample, cased=True) for sample in truth]
    return 100 * evaluate("word-f1", cased, read, fold=plain).scores["word_f1"]


def det_f1(results: Results) -> float:
    """Boxes matched one to one at an IoU over a half."""
    return 100 * evaluate("iou", *zip(*results, strict=True)).scores["hmean"]


def cer(results: Results) -> float:
    return 100 * error_rate([(plain(sample.text or ""), plain(read.text or "")) for sample, read in results])


def worst_cer(results: Results) -> float:
    return max(cer([page]) for page in results)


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
    "office": word_f1,
    "everyday": cer,
    "french": word_f1,
    "spanish": word_f1,
    "turkish": word_f1,
    "languages": cer,
    "handwriting": cer,
}
FURTHER_FIGURES: dict[str, Figure] = {
    "born-digital": det_f1,
    "icdar2015": det_f1,
    "office": strict_f1,
    "everyday": worst_cer,
    "languages": worst_cer,
}
CROPS = {"words": "word", "uw3": "line", "handwriting": "line"}
OTHER_SCRIPTS = {
    "russian": "cyrillic",
    "languages/bul,rus,srp,ukr": "cyrillic",
    "greek": "greek",
    "languages/ell": "greek",
    "world/ell_polytonic": "greek",
    "world/kaz": "cyrillic",
    "chinese": "chinese",
    "languages/cmn": "chinese",
    "fraktur": "fraktur",
    "handwriting": "latin-large",
}
"""Sets of cropped lines, or pages of a set, and the model that is made for them."""


def other_script(data: Path, name: str) -> tuple[list[Sample], bool]:
    """The samples of one of `OTHER_SCRIPTS`, and whether they are crops."""
    folder, _, pages = name.partition("/")
    samples = load_with_images(data / folder / "dev")
    return [sample for sample in samples if not pages or sample.name in pages.split(",")], not pages


def load_split(path: Path) -> list[Sample]:
    """Without the pages in other scripts, which `latin` does not claim to read."""

    def is_latin(text: str) -> bool:
        scripts = [unicodedata.name(c, "").startswith("LATIN") for c in text if c.isalpha()]
        return 2 * sum(scripts) >= len(scripts)

    return [sample for sample in load_with_images(path) if is_latin(sample.text or "")]
