"""Turning placed letterings into a sample's character, word and line labels."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ocr_tf.geometry import box_quads, transform
from ocr_tf.samples import Region, Sample
from ocr_tf.synth.typeset import Lettering


class Placement(NamedTuple):
    lettering: Lettering
    matrix: np.ndarray
    """The homography from the lettering's pixels to the image's."""


def labelled_sample(name: str, image: np.ndarray, placements: Sequence[Placement]) -> Sample:
    sample = Sample(name, image, text="\n".join(placement.lettering.text for placement in placements))
    for lettering, matrix in placements:
        text, boxes = lettering.text, lettering.boxes.tolist()
        spans = [match.span() for match in re.finditer(r"\S+", text)]
        word_boxes = [_word_box(boxes[start:end], lettering) for start, end in spans]
        line_box = [0, 0, lettering.width, lettering.height]
        x_band = [0, lettering.baseline - lettering.x_height, lettering.width, lettering.baseline]
        line, band, *quads = transform(box_quads(np.array([line_box, x_band, *word_boxes, *boxes])), matrix)

        x_height = float(np.hypot(*(band[3] - band[0] + band[2] - band[1]))) / 2
        sample.lines.append(Region(line, text, baseline=band[[3, 2]], x_height=x_height))
        sample.words += [Region(quad, text[a:b]) for quad, (a, b) in zip(quads, spans, strict=False)]
        sample.characters += [
            Region(q, c) for q, c in zip(quads[len(spans) :], text, strict=True) if c != " "
        ]
    return sample


def _word_box(boxes: list[list[float]], lettering: Lettering) -> list[float]:
    """Tight around the ink, but no lower than the x-height, so that a lone dash has a box to find."""
    left, top, right, bottom = zip(*boxes, strict=True)
    x_line = lettering.baseline - lettering.x_height
    return [min(left), min(*top, x_line), max(right), max(*bottom, lettering.baseline)]
