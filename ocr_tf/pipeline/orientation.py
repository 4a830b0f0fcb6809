"""Which way up a page and each of its words lie."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

import numpy as np

from ocr_tf.geometry import quad_sizes
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.pipeline.tuning import Tuning
from yolo_text.decoding import Detections

LEAST_TRIAL_WEIGHT = 2
"""A lone 6 or N says nothing of the page."""


def turned(quads: np.ndarray, quarter_turns: np.ndarray | int) -> np.ndarray:
    """The same boxes, starting from the top left corner of text that is turned clockwise."""
    order = (np.arange(4) + np.reshape(quarter_turns, (-1, 1))) % 4
    return quads[np.arange(len(quads))[:, None], order]


def page_turns(words: Detections, legibility: Callable[[np.ndarray], float], tuning: Tuning) -> int:
    """The page's clockwise quarter turns, by a trial reading: the detector often misses a half turn."""
    weights = trial_weights(words)
    if weights.sum() < LEAST_TRIAL_WEIGHT:
        return 0
    vote = weights @ words.turns / weights.sum()
    longest = np.argsort(-weights)
    standing = words.quads[longest[seems_upright(words)[longest] & (vote[0] > tuning.upright_share)]]
    if len(standing) and legibility(standing[: tuning.upright_words]) > tuning.plainly_legible:
        return 0
    sample = words.quads[longest[: tuning.trial_words]]
    ways = np.array([legibility(turned(sample, turns)) for turns in range(4)])
    best = int(np.argmax(np.add(ways, (tuning.upright_bonus, 0, 0, 0)) + tuning.turn_vote_weight * vote))
    if best and ways[best] < tuning.plainly_legible:
        alone = (legibility(quad[None]) for quad in standing[: tuning.second_trial_words])
        return 0 if sum(each > tuning.plainly_legible for each in alone) >= tuning.upright_words else best
    return best


def is_likely_upright(words: Detections, tuning: Tuning) -> bool:
    """Whether the page is worth reading before its way up is known, since that may spare the trial."""
    weights = trial_weights(words)
    return bool(weights @ words.turns[:, 0] > tuning.likely_upright * weights.sum())


def reads_plainly(words: Iterable[DecodedWord], tuning: Tuning) -> bool:
    """The trial's first test, on the longest level words of a page that has been read as it lies."""

    def is_level(word: DecodedWord) -> bool:
        across, down = word.quads[0, 1] - word.quads[0, 0]
        return across > abs(down)

    longest = islice(filter(is_level, sorted(words, key=lambda word: -len(word.text))), tuning.upright_words)
    total = sum(text_legibility(word.text, word.probabilities) for word in longest)
    return total > tuning.plainly_legible * tuning.upright_words


def text_legibility(text: str, probabilities: Iterable[float]) -> float:
    """How sure a network is of the letters and digits that it reads, from 0 to 1."""
    sure = sum(p**2 for p, character in zip(probabilities, text, strict=False) if character.isalnum())
    return sure / (len(text.replace(" ", "")) + 1)


def trial_weights(words: Detections, xp: Any = np) -> np.ndarray:
    """How much each word tells of the page's way up."""
    sizes = quad_sizes(words.quads, xp)
    return words.scores * xp.minimum(xp.maximum(*sizes) / xp.maximum(xp.minimum(*sizes), 1), 6)


def seems_upright(words: Detections, xp: Any = np) -> np.ndarray:
    """Which words the detector takes for upright, of those with room for the three letters that can tell."""
    widths, heights = quad_sizes(words.quads, xp)
    return (xp.argmax(words.turns, 1) == 0) & (widths > 2 * heights)


def sideways(words: Detections, tuning: Tuning, xp: Any = np) -> np.ndarray:
    """Which words run up or down an upright page."""
    widths, heights = quad_sizes(words.quads, xp)
    sure = words.turns[:, 1] + words.turns[:, 3] > tuning.surely_sideways
    return words.quarter_turned & (heights > xp.where(sure, 1.0, tuning.sideways_aspect) * widths)


def turn_back(points: np.ndarray, quarter_turns: int, height: int, width: int, xp: Any = np) -> np.ndarray:
    """From an image turned upright, of the given size, to the image as it was given."""
    for _ in range(quarter_turns):
        points = xp.stack([height - points[..., 1], points[..., 0]], axis=-1)
        height, width = width, height
    return points
