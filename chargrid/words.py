"""From characters to words: connected components of overlapping word proposals."""

from typing import NamedTuple

import numpy as np

from chargrid.characters import touching_pairs

MIN_OVERLAP = 0.5
_SAME_CENTRE, _SAME_LINE = 0.2, 0.6
"""In sizes of the larger character of a pair."""
_OWN_DIRECTION = np.radians(20)
_LONG_WORD = 2.5
"""A word's ends must lie this many characters' sizes apart to tell its direction well."""


class Word(NamedTuple):
    characters: np.ndarray
    """Their numbers, in reading order."""
    angle: float
    """Radians, clockwise on screen."""


def group_words(boxes: np.ndarray, word_centres: np.ndarray) -> list[Word]:
    if not len(boxes):
        return []
    centres, sizes = (boxes[:, :2] + boxes[:, 2:]) / 2, (boxes[:, 2:] - boxes[:, :2]).max(1)
    first, second = _same_word(boxes, word_centres, word_centres - centres, sizes)
    words = np.unique(_components(first, second, len(boxes)), return_inverse=True)[1]
    angles = _directions(words, centres, sizes)
    along = centres[:, 0] * np.cos(angles[words]) + centres[:, 1] * np.sin(angles[words])
    members = np.split(np.lexsort((along, words)), np.bincount(words).cumsum()[:-1])
    return list(map(Word, members, angles.tolist()))


def _same_word(
    boxes: np.ndarray, word_centres: np.ndarray, arms: np.ndarray, sizes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    # A character proposes the box from itself to its reflection about the word's centre.
    reach = np.abs(arms) + (boxes[:, 2:] - boxes[:, :2]) / 2
    first, second, shared = touching_pairs(np.hstack([word_centres - reach, word_centres + reach]))
    areas, size = 4 * reach.prod(1), np.maximum(sizes[first], sizes[second])
    apart = word_centres[first] - word_centres[second]
    # Two additions to the paper. The proposals of a dash and an l cross, and so overlap too little.
    close = (shared > MIN_OVERLAP * np.minimum(areas[first], areas[second])) | (
        np.hypot(*apart.T) < _SAME_CENTRE * size
    )
    # And those of tilted lines overlap too much, but their centres lie beside each other.
    lengths = np.hypot(*arms.T) + 1e-6
    arm = (arms / lengths[:, None])[np.where(lengths[first] > lengths[second], first, second)]
    linked = close & (np.abs(apart[:, 0] * arm[:, 1] - apart[:, 1] * arm[:, 0]) < _SAME_LINE * size)
    return first[linked], second[linked]


def _components(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    labels = np.arange(count)
    while (labels[first] != labels[second]).any():
        lowest = np.minimum(labels[first], labels[second])
        np.minimum.at(labels, first, lowest)
        np.minimum.at(labels, second, lowest)
        labels = labels[labels]
    return labels


def _directions(words: np.ndarray, centres: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Along most long words, but for a long word that clearly runs another way."""
    counts = np.bincount(words)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(words, values) / counts

    x, y = (values - mean(values)[words] for values in centres.T)
    own = np.arctan2(2 * mean(x * y), mean(x * x - y * y)) / 2
    long = np.sqrt(12 * mean(x * x + y * y)) > _LONG_WORD * mean(sizes)
    long &= counts > 2
    usual = float(np.median(own[long])) if long.any() else 0.0
    return np.where(long & (np.abs(own - usual) > _OWN_DIRECTION), own, usual)
