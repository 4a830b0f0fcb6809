"""Finding each image's result, and the boxes or texts of the two that a protocol compares."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ocr_tf.errors import InputError
from ocr_tf.metrics.text_scores import Texts
from ocr_tf.samples import Region, Sample
from ocr_tf.source_files import match_key

Pair = tuple[Sample, Sample | None]
"""An image's ground truth, and its result if there is one."""


def pair_up(truth: Sequence[Sample], results: Sequence[Sample]) -> list[Pair]:
    expected, given = _by_key(truth, "ground truth"), _by_key(results, "results")
    for key in given.keys() - expected.keys():
        # Task 3 calls the same crop `word_7` and `7`.
        other = f"word_{key}" if key.isdigit() else re.sub(r"^word_(?=\d+$)", "", key)
        if other in expected and other not in given:
            given[other] = given.pop(key)
    if strays := [sample.name for key, sample in given.items() if key not in expected]:
        more = f" and {len(strays) - 3} more" if len(strays) > 3 else ""
        raise InputError(f"there are results but no ground truth for {', '.join(strays[:3])}{more}")
    return [(sample, given.get(key)) for key, sample in expected.items()]


def _by_key(samples: Sequence[Sample], side: str) -> dict[str, Sample]:
    found: dict[str, Sample] = {}
    for sample in samples:
        key = match_key(sample.name)
        if key in found:
            raise InputError(f"{sample.name} occurs twice in the {side}; give one split at a time")
        found[key] = sample
    return found


def labels_lines_only(truth: Sequence[Sample]) -> bool:
    return any(sample.lines for sample in truth) and not any(sample.words for sample in truth)


def boxes_of(sample: Sample, *, lines: bool) -> list[Region]:
    """The sample's lines or words, as asked for, or else whichever it has."""
    return (sample.lines or sample.words) if lines else (sample.words or sample.lines)


def paired_boxes(
    pairs: Sequence[Pair], *, need_text: bool, read_words: bool
) -> list[tuple[list[Region], list[Region]]]:
    """Results are taken by line where the truth is, unless `read_words` asks for their words."""
    lines = labels_lines_only([truth for truth, _ in pairs])
    _require([truth for truth, _ in pairs], "ground truth", need_text)
    _require([result for _, result in pairs if result], "results", need_text)

    def boxes(sample: Sample | None, cased: bool, lines: bool) -> list[Region]:
        found = boxes_of(sample, lines=lines) if sample else []
        return found if cased else [replace(region, text=region.text.upper()) for region in found]

    return [
        (boxes(truth, truth.cased, lines), boxes(result, truth.cased, lines and not read_words))
        for truth, result in pairs
    ]


def paired_texts(pairs: Sequence[Pair], *, exact_spaces: bool) -> list[Texts]:
    """Each run of white space counts as one space, so that line breaks are no errors.

    With `exact_spaces`, a text of one line stays as it is.
    """
    _require_text([truth for truth, _ in pairs], "ground truth")
    _require_text([result for _, result in pairs if result], "results")

    def text(sample: Sample | None, cased: bool) -> str:
        if sample is None:
            return ""
        parts = (region.text for region in boxes_of(sample, lines=True) if not region.ignore)
        whole = " ".join(parts) if sample.text is None else sample.text
        if not exact_spaces or sample.text is None or "\n" in whole:
            whole = " ".join(whole.split())
        return whole if cased else whole.upper()

    return [Texts(text(truth, truth.cased), text(result, truth.cased)) for truth, result in pairs]


def _require(samples: Sequence[Sample], side: str, need_text: bool) -> None:
    """Refuse labels of the wrong kind, which would otherwise score a silent zero."""
    if not any(sample.words or sample.lines for sample in samples):
        for sample in samples:
            if sample.text:
                raise InputError(
                    f"{sample.name}: this protocol needs boxes, but found only text in the {side}: "
                    f"{sample.text[:40]!r}"
                )
    if need_text:
        _require_text(samples, side)


def _require_text(samples: Sequence[Sample], side: str) -> None:
    regions = [region for sample in samples if sample.text is None for region in sample.words + sample.lines]
    if regions and not any(region.text for region in regions):
        raise InputError(f"this protocol needs text, but found only boxes in the {side}")
