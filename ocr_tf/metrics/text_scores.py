"""Scores of text without positions: ICDAR task 3, and character and word error rates."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from rapidfuzz.distance import Editops, Levenshtein

from ocr_tf.metrics.scores import Scores, ratio

MOST_FREQUENT = 10
_USUAL_ERROR_RATE = 0.02


class Texts(NamedTuple):
    truth: str
    reading: str


def edit_distance(truth: Sequence[str], reading: Sequence[str]) -> int:
    return Levenshtein.distance(truth, reading, score_hint=_usual_distance(truth))


def edits(truth: Sequence[str], reading: Sequence[str]) -> Editops:
    return Levenshtein.editops(truth, reading, score_hint=_usual_distance(truth))


def _usual_distance(truth: Sequence[str]) -> int:
    """A hint leaves the result exact. It keeps a book with few errors from costing its length squared."""
    return round(_USUAL_ERROR_RATE * len(truth))


def error_rate(pairs: Sequence[tuple[Sequence[str], Sequence[str]]]) -> float:
    """Edits over true length, of (truth, reading) pairs: the CER of strings, or the WER of word lists."""
    return ratio(sum(edit_distance(*pair) for pair in pairs), sum(len(truth) for truth, _ in pairs))


def word_recognition_scores(pairs: Sequence[Texts]) -> Scores:
    """The share of correctly recognised words (CRW) and the total normalised edit distance (TED)."""
    caseless = [Texts(truth.upper(), reading.upper()) for truth, reading in pairs]
    scores = {}
    for suffix, texts in (("", pairs), ("_ignoring_case", caseless)):
        scores[f"crw{suffix}"] = ratio(sum(truth == reading for truth, reading in texts), len(texts))
        scores[f"ted{suffix}"] = float(sum(edit_distance(a, b) / max(len(a), 1) for a, b in texts))
    return scores | {"words": len(pairs)}


def error_rates(pairs: Sequence[Texts]) -> Scores:
    words = [(truth.split(), reading.split()) for truth, reading in pairs]
    return {
        "cer": error_rate(pairs),
        "wer": error_rate(words),
        "characters": sum(len(truth) for truth, _ in pairs),
        "words": sum(len(truth) for truth, _ in words),
    }


def frequent_errors(pairs: Sequence[Texts]) -> dict[str, list[dict[str, Any]]]:
    """The commonest insertions, deletions and substitutions, of characters and of words."""
    words = [(truth.split(), reading.split()) for truth, reading in pairs]
    return {
        f"{unit}_{kind}": [
            {"truth": truth, "reading": reading, "count": count}
            for (truth, reading), count in counts.most_common(MOST_FREQUENT)
        ]
        for unit, sequences in (("character", pairs), ("word", words))
        for kind, counts in _count_edits(sequences).items()
    }


def _count_edits(pairs: Sequence[tuple[Sequence[str], Sequence[str]]]) -> dict[str, Counter[Texts]]:
    counts: dict[str, Counter[Texts]] = {
        "insertions": Counter(),
        "deletions": Counter(),
        "substitutions": Counter(),
    }
    for truth, reading in pairs:
        for edit in edits(truth, reading):
            if edit.tag == "insert":
                counts["insertions"][Texts("", reading[edit.dest_pos])] += 1
            elif edit.tag == "delete":
                counts["deletions"][Texts(truth[edit.src_pos], "")] += 1
            else:
                counts["substitutions"][Texts(truth[edit.src_pos], reading[edit.dest_pos])] += 1
    return counts
