"""Where the reader's time goes, on one core."""

import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import ocr_tf
from ocr_tf import reader as reader_module
from ocr_tf.pipeline import decoding, detection, predictor, recognition

_STAGES: dict[str, list[tuple[object, str]]] = {
    "decode the file": [(ocr_tf.Reader, "read")],
    "detector network": [(detection, "predict_cells")],
    "boxes and lines": [(predictor.Pipeline, "read")],
    "crops": [(recognition, "cut_out"), (recognition, "standardised_batch")],
    "recognizer network": [(recognition.Recognizer, "_predict")],
    "decoding": [(decoding.Decoder, "decode")],
    "warnings": [(reader_module, "review_page")],
    "layout and results": [(reader_module.Reader, "read_with")],
}
"""Each stage is the time in its functions, less that of other stages which they call."""


def stage_times(model: str, paths: list[Path]) -> dict[str, float]:
    """Milliseconds a page."""
    seconds: dict[str, float] = defaultdict(float)
    callers = [""]

    def timed(stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: Any, **options: Any) -> Any:
            callers.append(stage)
            start = time.process_time()
            result = function(*arguments, **options)
            spent = time.process_time() - start
            seconds[callers.pop()] += spent
            seconds[callers[-1]] -= spent
            return result

        return run

    reader = ocr_tf.Reader(model, threads=1)
    reader.read(paths[0])
    with ExitStack() as patches:
        for stage, places in _STAGES.items():
            for owner, name in places:
                patches.enter_context(patch.object(owner, name, timed(stage, getattr(owner, name))))
        for path in paths:
            reader.read(path)
    return {stage: round(1000 * seconds[stage] / len(paths), 1) for stage in _STAGES}
