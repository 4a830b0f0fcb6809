"""How each challenge is read unless the user says otherwise."""

from dataclasses import replace

from ocr_tf.icdar.portal import INCIDENTAL_SCENE, LOCALISATION
from ocr_tf.options import ReadOptions

DEFAULTS = {
    # Many incidental words are too blurred to read. Their boxes earn credit in task 1, and cost it in task 4.
    (INCIDENTAL_SCENE, LOCALISATION): ReadOptions(threshold=0.4),
}
"""By challenge and task, for `threshold` and `scale`. docs/icdar.md says how they were chosen."""


def for_challenge(options: ReadOptions, challenge: int, task: int) -> ReadOptions:
    usual = DEFAULTS.get((challenge, task), ReadOptions())
    return replace(
        options,
        threshold=usual.threshold if options.threshold is None else options.threshold,
        scale=usual.scale if options.scale is None else options.scale,
    )
