"""Scores in words and figures for people, alike in the terminal and in the report."""

from ocr_tf.metrics.box_scores import Scores

_RATES = {
    "precision": "Precision",
    "recall": "Recall",
    "hmean": "H-mean",
    "average_precision": "Average precision",
    "wrr": "Word recognition rate",
    "crw": "Correct words (CRW)",
    "crw_ignoring_case": "CRW ignoring case",
    "cer": "Character error rate",
    "wer": "Word error rate",
}
_TOTALS = {"ted": "Total edit distance (TED)", "ted_ignoring_case": "TED ignoring case"}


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
