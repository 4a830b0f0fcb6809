"""How much of a run's budget is spent, and the learning rate that goes with it."""

import math

from ocr_tf.training.checkpoints import Progress
from ocr_tf.training.recipe import Schedule

_PATIENCE = 3
"""Validations in a row without a new lowest loss that make a plateau."""


def share_done(schedule: Schedule, progress: Progress) -> float:
    return max(
        progress.step / (schedule.steps or math.inf),
        progress.seconds / 60 / (schedule.minutes or math.inf),
        progress.cpu_seconds / 60 / (schedule.cpu_minutes or math.inf),
    )


def learning_rate(schedule: Schedule, progress: Progress) -> float:
    """By default warm up, hold, then fall to zero: until the fall, a run can be lengthened at no loss."""
    match schedule.decay:
        case "linear":
            decayed = (1 - share_done(schedule, progress)) / max(schedule.decay_share, 1e-9)
        case "stepwise":
            decayed = schedule.decay_factor ** (progress.step // schedule.decay_steps)
        case "plateau":
            decayed = schedule.decay_factor ** _plateaus([point["loss"] for point in progress.history])
    warm_up = (progress.step + 1) / (schedule.warmup_steps + 1)
    return schedule.learning_rate * min(warm_up, 1, decayed)


def _plateaus(losses: list[float | None]) -> int:
    lowest, waited, count = math.inf, 0, 0
    for loss in filter(None, losses):
        lowest, waited = min(lowest, loss), 0 if loss < lowest else waited + 1
        if waited == _PATIENCE:
            waited, count = 0, count + 1
    return count
