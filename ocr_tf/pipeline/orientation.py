"""Which way up a page and each of its words lie."""

from collections.abc import Callable

import numpy as np

from ocr_tf.geometry import quad_sizes
from ocr_tf.pipeline.tuning import Tuning
from yolo_text.decoding import Detections


def turned(quads: np.ndarray, quarter_turns: np.ndarray | int) -> np.ndarray:
    """The same boxes, starting from the top left corner of text that is turned clockwise."""
    order = (np.arange(4) + np.reshape(quarter_turns, (-1, 1))) % 4
    return quads[np.arange(len(quads))[:, None], order]


def page_turns(words: Detections, legibility: Callable[[np.ndarray], float], tuning: Tuning) -> int:
    """The page's clockwise quarter turns, by a trial reading: the detector often misses a half turn."""
    if not len(words.scores):
        return 0
    sizes = np.stack(quad_sizes(words.quads))
    lengths = sizes.max(0) / np.maximum(sizes.min(0), 1)
    weights = words.scores * np.minimum(lengths, 6)
    vote = weights @ words.turns / weights.sum()
    if weights.sum() < 2:  # A lone 6 or N says nothing of the page.
        return 0
    longest = np.argsort(-weights)
    if vote[0] > tuning.upright_share:
        telling = (words.turns.argmax(1) == 0) & (sizes[0] > 1.5 * sizes[1])
        standing = longest[telling[longest]][: tuning.trial_words]
        if len(standing) and legibility(words.quads[standing]) > tuning.plainly_legible:
            return 0
    sample = words.quads[longest[: tuning.trial_words]]
    upright = legibility(sample)
    others = (legibility(turned(sample, turns)) for turns in (1, 2, 3))
    return int(
        np.argmax(np.array([upright + tuning.upright_bonus, *others]) + tuning.turn_vote_weight * vote)
    )


def sideways(words: Detections, tuning: Tuning) -> np.ndarray:
    """Which words run up or down an upright page."""
    widths, heights = quad_sizes(words.quads)
    sure = words.turns[:, 1::2].sum(1) > tuning.surely_sideways
    return words.quarter_turned & (heights > np.where(sure, 1, tuning.sideways_aspect) * widths)


def turn_back(points: np.ndarray, quarter_turns: int, height: int, width: int) -> np.ndarray:
    """From an image turned upright, of the given size, to the image as it was given."""
    for _ in range(quarter_turns):
        points = np.stack([height - points[..., 1], points[..., 0]], axis=-1)
        height, width = width, height
    return points
