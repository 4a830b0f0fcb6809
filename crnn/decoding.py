"""Greedy CTC decoding, with each character's place and probability."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import ArrayLike

from crnn.alphabet import BLANK, Alphabet


class Reading(NamedTuple):
    text: str
    starts: np.ndarray
    """The first frame of each character."""
    ends: np.ndarray
    """The frame after each character's last."""
    probabilities: np.ndarray


def log_softmax(logits: np.ndarray) -> np.ndarray:
    rows = logits.reshape(-1, logits.shape[-1]).astype(np.result_type(logits, np.float32), copy=False)
    # These are about twice as quick as NumPy's max, exp and sum.
    shifted = rows - rows[np.arange(len(rows)), rows.argmax(1), None]
    shifted -= np.log(cv2.reduce(cv2.exp(shifted), 1, cv2.REDUCE_SUM))
    return shifted.reshape(logits.shape)


def decode_texts(logits: ArrayLike, alphabet: Alphabet) -> list[str]:
    """The greedy reading of each crop in a recognizer's output, [crops, frames, classes]."""
    return [" ".join(decode_greedy(log_softmax(each), alphabet).text.split()) for each in np.asarray(logits)]


def decode_greedy(log_probs: np.ndarray, alphabet: Alphabet, bias: np.ndarray | float = 0.0) -> Reading:
    """The best path through [frames, classes]; `bias` steers it, but not the probabilities."""
    return decode_path((log_probs + bias).argmax(1), log_probs, alphabet)


def decode_path(path: np.ndarray, log_probs: np.ndarray, alphabet: Alphabet) -> Reading:
    """`path` holds a class for each frame."""
    borders = np.concatenate([[0], (path[1:] != path[:-1]).nonzero()[0] + 1, [len(path)]])
    starts, ends = borders[:-1], borders[1:]
    peaks = np.maximum.reduceat(log_probs[np.arange(len(path)), path], starts)
    inked = path[starts] != BLANK
    return Reading(alphabet.decode(path[starts].tolist()), starts[inked], ends[inked], np.exp(peaks[inked]))
