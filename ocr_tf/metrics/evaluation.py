"""Scoring a system's results under a named protocol."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from ocr_tf.datasets import load_dataset, load_results
from ocr_tf.metrics.deteval import match_deteval, match_icdar2013
from ocr_tf.metrics.iou import match_end_to_end, match_iou, match_word_spotting
from ocr_tf.metrics.matching import Matching
from ocr_tf.metrics.pairing import Pair, pair_up, paired_boxes, paired_texts
from ocr_tf.metrics.scores import Scores, box_scores
from ocr_tf.metrics.text_scores import (
    Texts,
    edit_distance,
    error_rates,
    frequent_errors,
    word_recognition_scores,
)
from ocr_tf.metrics.words import Fold, match_identical_words, match_words_by_centre, word_recognition_rate
from ocr_tf.samples import Region, Sample

_Matcher = Callable[[Sequence[Region], Sequence[Region]], Matching]
_MATCHERS: dict[str, _Matcher] = {
    "iou": match_iou,
    "deteval": match_deteval,
    "icdar2013": match_icdar2013,
    "end-to-end": match_end_to_end,
    "word-spotting": match_word_spotting,
    "wrr": match_identical_words,
    "word-f1": match_words_by_centre,
}
_TEXT_SCORERS = {"word-recognition": word_recognition_scores, "cer": error_rates}

PROTOCOLS = (*_MATCHERS, *_TEXT_SCORERS)
LOCALISATION_PROTOCOLS = ("iou", "deteval", "icdar2013")


@dataclass(frozen=True)
class ImageEvaluation:
    truth: Sample
    result: Sample | None
    scores: Scores
    errors: float
    """How much this image costs: lost credit, normalised edit distance, or wrong characters."""
    comparison: Matching | Texts


@dataclass(frozen=True)
class Evaluation:
    protocol: str
    scores: Scores
    """Rates as fractions, and the counts behind them."""
    images: list[ImageEvaluation] = field(repr=False)
    frequent_errors: dict[str, list[dict[str, Any]]] = field(default_factory=dict, repr=False)


def evaluate(
    protocol: str,
    truth: Sequence[Sample] | str | Path,
    results: Sequence[Sample] | str | Path,
    *,
    fold: Fold | None = None,
) -> Evaluation:
    """Score `results` against `truth`. Each is a list of samples or a path; samples are paired by name.

    For word-f1, `fold` normalises each word in place of the usual loss of case and outer punctuation.
    """
    if protocol not in PROTOCOLS:
        raise ValueError(f"unknown protocol {protocol!r}; choose from {', '.join(PROTOCOLS)}")
    if fold and protocol != "word-f1":
        raise ValueError(f"fold goes with the protocol word-f1, not {protocol}")
    pairs = pair_up(
        load_dataset(truth) if isinstance(truth, str | Path) else truth,
        load_results(results) if isinstance(results, str | Path) else results,
    )
    if protocol in _TEXT_SCORERS:
        return _evaluate_texts(protocol, pairs)
    match = partial(match_words_by_centre, fold=fold) if fold else _MATCHERS[protocol]
    return _evaluate_boxes(protocol, match, pairs)


def _evaluate_boxes(protocol: str, match: _Matcher, pairs: Sequence[Pair]) -> Evaluation:
    def score(matchings: Sequence[Matching]) -> Scores:
        scores = box_scores(matchings)
        if protocol == "wrr":
            return {"wrr": word_recognition_rate(matchings)} | scores
        return {"word_f1": scores["hmean"]} | scores if protocol == "word-f1" else scores

    boxes = paired_boxes(
        pairs, need_text=protocol not in LOCALISATION_PROTOCOLS, read_words=protocol == "word-f1"
    )
    matchings = [match(regions, detections) for regions, detections in boxes]
    images = [
        ImageEvaluation(*pair, score([matching]), matching.lost_credit, matching)
        for pair, matching in zip(pairs, matchings, strict=True)
    ]
    return Evaluation(protocol, score(matchings), images)


def _evaluate_texts(protocol: str, pairs: Sequence[Pair]) -> Evaluation:
    score, texts = _TEXT_SCORERS[protocol], paired_texts(pairs, exact_spaces=protocol == "word-recognition")
    images = []
    for pair, compared in zip(pairs, texts, strict=True):
        scores = score([compared])
        errors = edit_distance(*compared) if protocol == "cer" else scores["ted"]
        images.append(ImageEvaluation(*pair, scores, errors, compared))
    return Evaluation(protocol, score(texts), images, frequent_errors(texts) if protocol == "cer" else {})
