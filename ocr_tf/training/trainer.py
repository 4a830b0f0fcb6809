"""Running a recipe to the end of its budget, from its checkpoint if there is one."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import tensorflow as tf

from ocr_tf.errors import InputError, ModelError
from ocr_tf.models.folder import ModelFolder, open_model
from ocr_tf.models.writing import write_part
from ocr_tf.training.checkpoints import Progress, restore_checkpoint, save_checkpoint
from ocr_tf.training.curves import write_curves
from ocr_tf.training.feeding import make_feed, stream
from ocr_tf.training.learner import Learner
from ocr_tf.training.materials import Materials, Sources
from ocr_tf.training.recipe import Recipe, Schedule
from ocr_tf.training.starting import starting_point

CHECKPOINT_SECONDS = 30

_log = logging.getLogger(__name__)


def train(
    recipe: Recipe,
    output: Path,
    *,
    data_root: Path = Path(),
    fonts: Sequence[Path] = (),
    start_from: str | Path | None = None,
    workers: int = 0,
    on_step: Callable[[float, Progress, float], None] | None = None,
) -> ModelFolder:
    """Train the recipe's part into the model folder `output`. `on_step` gets the share done and the loss."""
    schedule = recipe.schedule
    if not (schedule.minutes or schedule.steps):
        raise InputError(f"{recipe.path}: schedule: give the run a budget in minutes or steps")
    task, alphabet, network, spec = starting_point(recipe, open_model(start_from) if start_from else None)
    sources = Sources(recipe, alphabet.characters, data_root, tuple(fonts))
    materials = Materials(sources)
    feed = make_feed(materials)
    validation = feed.validation()
    learner = Learner(network, task, schedule, validation[0], tf.distribute.get_strategy())

    checkpoint = output / "training" / f"{recipe.part}-checkpoint.npz"
    identity = {"network": spec.network, "alphabet": alphabet.characters, "optimizer": schedule.optimizer}
    progress = Progress()
    if checkpoint.exists():
        progress = restore_checkpoint(checkpoint, learner.variables, identity)
        _log.info("Resuming at step %d", progress.step)

    def validate() -> None:
        figures = {
            name: round(value, 2) for name, value in task.validate(learner.predict, validation).items()
        }
        loss = sum(losses) / len(losses) if losses else None
        point = {
            "step": progress.step,
            "samples": progress.samples,
            "seconds": round(progress.seconds),
            "loss": loss,
        }
        progress.history.append({**point, "validation": figures})
        write_curves(output / "training" / f"{recipe.part}-curves", progress.history)
        _log.info("Step %d, %d samples, loss %.4f: %s", progress.step, progress.samples, loss or 0, figures)
        losses.clear()

    losses: list[float] = []
    saved_at = validated_at = progress.seconds
    wall, cpu = time.monotonic() - progress.seconds, time.process_time() - progress.cpu_seconds
    with closing(stream(feed, sources, workers, progress.position)) as batches:
        while (done := _share_done(schedule, progress)) < 1:
            position, batch = next(batches)
            losses.append(learner.learn(batch, _learning_rate(schedule, progress.step, done)))
            if not math.isfinite(losses[-1]):
                raise ModelError(
                    f"{recipe.path}: the loss diverged at step {progress.step}; lower the learning rate"
                )
            progress.step, progress.samples = progress.step + 1, progress.samples + len(batch.images)
            progress.seconds, progress.cpu_seconds = time.monotonic() - wall, time.process_time() - cpu
            progress.position = position
            if on_step:
                on_step(_share_done(schedule, progress), progress, losses[-1])
            if progress.seconds - validated_at > 60 * schedule.validate_minutes:
                validated_at = progress.seconds
                validate()
            if progress.seconds - saved_at > CHECKPOINT_SECONDS:
                saved_at = progress.seconds
                save_checkpoint(checkpoint, learner.variables, progress, identity)
    validate()
    save_checkpoint(checkpoint, learner.variables, progress, identity)

    network.set_weights(learner.weights())
    data = {dataset.path: dataset.terms for dataset in recipe.datasets}
    run = {
        "recipe": recipe.path.stem,
        "samples": progress.samples,
        "cpu_hours": round(progress.cpu_seconds / 3600, 3),
        "faces": materials.synthesiser.face_count,
        "data": {"synthetic": recipe.synthetic.terms, **data} if recipe.synthetic.weight else data,
        "validation": progress.history[-1]["validation"],
    }
    folder = write_part(output, replace(spec, training=[*spec.training, run]), network)
    checkpoint.unlink()
    return folder


def _share_done(schedule: Schedule, progress: Progress) -> float:
    return max(
        progress.step / (schedule.steps or math.inf), progress.seconds / 60 / (schedule.minutes or math.inf)
    )


def _learning_rate(schedule: Schedule, step: int, done: float) -> float:
    """Warm up, hold, then fall to zero: a run can be lengthened until its fall begins, at no loss."""
    warm_up = (step + 1) / (schedule.warmup_steps + 1)
    return schedule.learning_rate * min(warm_up, 1, (1 - done) / max(schedule.decay_share, 1e-9))
