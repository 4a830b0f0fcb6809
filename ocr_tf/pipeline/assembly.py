"""From decoded words to the result types."""

from functools import partial
from typing import Any

import numpy as np

from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.results import Character, Line, Quad, Word


def as_line(words: list[DecodedWord], width: int, height: int) -> Line:
    return as_lines([words], width, height)[0]


def as_lines(lines: list[list[DecodedWord]], width: int, height: int) -> list[Line]:
    quads = iter(
        as_quads(np.array([w.quads[0] for line in lines for w in line]).reshape(-1, 4, 2), width, height)
    )

    def word(decoded: DecodedWord) -> Word:
        characters: Any = partial(_characters, decoded, width, height)
        return Word(decoded.text, round(decoded.confidence, 4), next(quads), characters, decoded.script)

    return [Line(tuple(map(word, line))) for line in lines]


def _characters(word: DecodedWord, width: int, height: int) -> tuple[Character, ...]:
    confidences = [round(probability, 4) for probability in word.probabilities]
    return tuple(map(Character, word.text, confidences, as_quads(word.quads[1:], width, height)))


def as_quads(quads: np.ndarray, width: int, height: int) -> list[Quad]:
    inside = np.minimum(np.maximum(quads, 0), (width, height)).round(1).reshape(-1, 8).tolist()
    return [((x0, y0), (x1, y1), (x2, y2), (x3, y3)) for x0, y0, x1, y1, x2, y2, x3, y3 in inside]
