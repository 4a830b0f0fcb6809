"""How well given spellings explain a recognizer's output."""

from collections.abc import Sequence

import numpy as np

from crnn.alphabet import BLANK


def ctc_likelihoods(probabilities: np.ndarray, spellings: Sequence[Sequence[int]]) -> np.ndarray:
    """The probability of each list of classes, summed over its alignments with `[frames, classes]`.

    This is the CTC forward pass, run on all spellings at once.
    """
    lengths = np.array([len(spelling) for spelling in spellings])
    states = np.full((len(spellings), 2 * lengths.max() + 1), BLANK)
    for row, spelling in zip(states, spellings, strict=True):
        row[1 : 2 * len(spelling) : 2] = spelling
    may_skip_blank = states[:, 2:] != states[:, :-2]

    forward = np.zeros(states.shape)
    forward[:, 0] = 1
    for frame in probabilities:
        reached = forward.copy()
        reached[:, 1:] += forward[:, :-1]
        reached[:, 2:] += forward[:, :-2] * may_skip_blank
        forward = reached * frame[states]

    rows = np.arange(len(spellings))
    return forward[rows, 2 * lengths] + np.where(lengths > 0, forward[rows, 2 * lengths - 1], 0)
