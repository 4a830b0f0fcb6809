"""What ocr-tf has read, as samples that can be scored."""

import unicodedata
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from ocr_tf.datasets.quads import clockwise, points_of
from ocr_tf.results import Line, Page, Word
from ocr_tf.samples import Region, Sample
from ocr_tf.source_files import sample_name


def sample_of_page(name: str, page: Page) -> Sample:
    return _sample(name, page.lines, page.text, confidences=True)


def sample_of_record(record: dict[str, Any]) -> Sample:
    """One line of `ocr-tf read --format json`. Only `source`, and `words` or `text`, are needed."""
    name, number = sample_name(record["source"]), record.get("page", 1)
    words = record.get("words", []) if "text" in record else record["words"]
    by_line = groupby(words, key=lambda word: (word.get("block"), word.get("line")))
    lines = [Line(tuple(map(_word, line))) for _, line in by_line]
    text = record.get("text", "\n".join(line.text for line in lines))
    confidences = all("confidence" in word for word in words)
    return _sample(name if number == 1 else f"{name}#{number}", lines, text, confidences)


def _word(record: dict[str, Any]) -> Word:
    a, b, c, d = points_of(record["quad"]).tolist()
    return Word(record.get("text", "").strip(), float(record.get("confidence", 1)), (a, b, c, d))


def _sample(name: str, lines: Sequence[Line], text: str, confidences: bool) -> Sample:
    def region(part: Word | Line, confidence: float) -> Region:
        quad = clockwise(np.array(part.quad, dtype=float))
        return Region(quad, _composed(part.text), confidence=confidence if confidences else None)

    return Sample(
        name,
        words=[region(word, word.confidence) for line in lines for word in line.words],
        lines=[region(line, min(word.confidence for word in line.words)) for line in lines if line.words],
        text=_composed(text),
    )


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)
