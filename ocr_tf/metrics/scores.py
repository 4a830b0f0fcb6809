"""Pooling the matches of many images into scores, and labelling scores for people."""

from collections.abc import Sequence

import numpy as np

from ocr_tf.metrics.matching import Matching

Scores = dict[str, float]

_RATES = {
    "precision": "Precision",
    "recall": "Recall",
    "hmean": "H-mean",
    "average_precision": "Average precision",
    "word_f1": "Word F1",
    "wrr": "Word recognition rate",
    "crw": "Correct words (CRW)",
    "crw_ignoring_case": "CRW ignoring case",
    "cer": "Character error rate",
    "wer": "Word error rate",
}
_TOTALS = {"ted": "Total edit distance (TED)", "ted_ignoring_case": "TED ignoring case"}


def ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


def box_scores(matchings: Sequence[Matching]) -> Scores:
    regions = sum(int(matching.wanted.sum()) for matching in matchings)
    detections = sum(int(matching.kept.sum()) for matching in matchings)
    precision = ratio(sum(matching.precision_credit for matching in matchings), detections)
    recall = ratio(sum(matching.recall_credit for matching in matchings), regions)
    scores = {
        "precision": precision,
        "recall": recall,
        "hmean": ratio(2 * precision * recall, precision + recall),
    }
    if (curve := precision_recall_curve(matchings)) is not None:
        # The organisers' definition: not interpolated.
        scores["average_precision"] = float(np.diff(curve[:, 0], prepend=0) @ curve[:, 1])
    return scores | {"regions": regions, "detections": detections}


def precision_recall_curve(matchings: Sequence[Matching]) -> np.ndarray | None:
    """(recall, precision) after each detection, most confident first; None without confidences."""
    ranking = [entry for matching in matchings for entry in matching.ranking or ()]
    if not ranking or any(matching.ranking is None for matching in matchings):
        return None
    right = np.cumsum([is_right for _, is_right in sorted(ranking, key=lambda entry: -entry[0])])
    regions = sum(int(matching.wanted.sum()) for matching in matchings)
    return np.column_stack([right / max(regions, 1), right / np.arange(1, len(right) + 1)])


def labelled_scores(scores: Scores) -> dict[str, str]:
    labelled = {}
    for key, value in scores.items():
        if key in _RATES:
            labelled[_RATES[key]] = f"{value:.2%}"
        elif key in _TOTALS:
            labelled[_TOTALS[key]] = f"{value:.2f}"
        else:
            labelled[key.capitalize()] = f"{value:,}"
    return labelled
