"""From decoded words to the result types."""

from itertools import islice

import numpy as np

from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.results import Character, Line, Quad, Word


def as_line(words: list[DecodedWord], width: int, height: int) -> Line:
    quads = iter(as_quads(np.concatenate([w.quads for w in words]), width, height) if words else ())

    def word(decoded: DecodedWord) -> Word:
        quad, *boxes = islice(quads, len(decoded.quads))
        confidences = (round(probability, 4) for probability in decoded.probabilities)
        characters = tuple(map(Character, decoded.text, confidences, boxes))
        return Word(decoded.text, round(decoded.confidence, 4), quad, characters, decoded.script)

    return Line(tuple(map(word, words)))


def as_quads(quads: np.ndarray, width: int, height: int) -> list[Quad]:
    inside = np.minimum(np.maximum(quads, 0), (width, height)).round(1).reshape(-1, 8).tolist()
    return [((x0, y0), (x1, y1), (x2, y2), (x3, y3)) for x0, y0, x1, y1, x2, y2, x3, y3 in inside]
