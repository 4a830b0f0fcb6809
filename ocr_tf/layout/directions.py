"""Which way text runs."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ocr_tf.layout.rows import is_sign
from ocr_tf.results import Line

_SAME_DIRECTION_DEGREES = 25
# Nearest first, so that a tie leaves the angle as it was given.
_CORRECTIONS_DEGREES = np.array(sorted(np.arange(-25, 26) / 10, key=abs))
_COST_OF_A_DEGREE = 0.02
_BINS_IN_A_TEXT_HEIGHT = 8
_BLUR = np.bartlett(_BINS_IN_A_TEXT_HEIGHT - 1)
_MAX_BINS = 100_000


def by_direction(lines: Sequence[Line], angle: float) -> Iterator[tuple[list[Line], float]]:
    """Lines that run the same way, with their angle: first the page's own, then the rest by length."""
    # The box of a lone sign does not show which way it runs.
    rest = [(line, angle if all(map(is_sign, line.words)) else _direction(line)) for line in lines]
    rest.sort(key=lambda pair: -sum(len(word.text) + 1 for word in pair[0].words))
    while rest:
        if group := [line for line, direction in rest if _alike(direction, angle)]:
            yield group, refined_angle(group, angle)
        rest = [(line, direction) for line, direction in rest if not _alike(direction, angle)]
        angle = rest[0][1] if rest else angle


def refined_angle(lines: Sequence[Line], angle: float) -> float:
    """The nearby angle at which words line up best. One degree off is a whole row across a wide table."""
    quads = np.array([word.quad for line in lines for word in line.words], float)
    x, y = quads.mean(axis=1).T
    height = float(np.median(np.linalg.norm(quads[:, 3] - quads[:, 0], axis=1)))
    bin_size = max(max(height, 1) / _BINS_IN_A_TEXT_HEIGHT, (np.ptp(x) + np.ptp(y)) / _MAX_BINS)

    radians = np.radians(angle + _CORRECTIONS_DEGREES)[:, None]
    across = y * np.cos(radians) - x * np.sin(radians)
    bins = ((across - across.min(1, keepdims=True)) / bin_size).astype(int)
    # The profiles lie end to end, with room for the blur between them.
    length = bins.max() + len(_BLUR)
    counts = np.bincount(
        (bins + length * np.arange(len(bins))[:, None]).ravel(), minlength=length * len(bins)
    )
    profiles = np.convolve(counts, _BLUR)[: len(counts)].reshape(-1, length)
    sharpness = np.einsum("ij,ij->i", profiles, profiles) * (
        1 - _COST_OF_A_DEGREE * abs(_CORRECTIONS_DEGREES)
    )
    return angle + float(_CORRECTIONS_DEGREES[sharpness.argmax()])


def _direction(line: Line) -> float:
    quads = [word.quad for word in line.words]
    return math.degrees(
        math.atan2(sum(q[1][1] - q[0][1] for q in quads), sum(q[1][0] - q[0][0] for q in quads))
    )


def _alike(first: float, second: float) -> bool:
    return not abs((first - second + 180) % 360 - 180) > _SAME_DIRECTION_DEGREES
