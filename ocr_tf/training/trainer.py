"""Running a recipe to the end of its budget, from its checkpoint if there is one."""

import hashlib
import itertools
import logging
import math
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import keras

from ocr_tf.errors import InputError, ModelError
from ocr_tf.families import family_of
from ocr_tf.models.folder import MANIFEST, ModelFolder, RecognizerSpec, open_model
from ocr_tf.models.recognizer_files import save_language, save_shapes
from ocr_tf.models.writing import check_writable, write_part
from ocr_tf.training.checkpoints import (
    Progress,
    checkpoint_path,
    restore_checkpoint,
    save_checkpoint,
    stored_identity,
)
from ocr_tf.training.curves import TensorBoardLog, write_curves
from ocr_tf.training.data.loader import stream
from ocr_tf.training.data.sources import Batch, TrainingData
from ocr_tf.training.imitation import Teacher
from ocr_tf.training.initialisation import starting_point
from ocr_tf.training.language import language_model
from ocr_tf.training.optimisation.cluster import Cluster
from ocr_tf.training.optimisation.factorising import factorise_weights
from ocr_tf.training.optimisation.learner import Learner
from ocr_tf.training.optimisation.schedules import learning_rate, share_done
from ocr_tf.training.recipe import EDITION, Recipe

CHECKPOINT_SECONDS = 30
_FACTORISING_BATCHES = 10

OnStep = Callable[[float, Progress, float], None]
"""Gets the share of the budget that is spent, the progress, and the step's loss.

If it raises KeyboardInterrupt, the run saves a checkpoint and stops.
"""

_log = logging.getLogger(__name__)


def train(
    recipe: Recipe,
    output: Path,
    *,
    data_root: Path = Path(),
    fonts: Sequence[Path] = (),
    start_from: str | Path | None = None,
    overwrite: bool = False,
    workers: int = 0,
    on_step: OnStep | None = None,
    tensorboard: bool = False,
) -> Progress:
    """Train the recipe's part into the model folder `output`."""
    if not (recipe.schedule.minutes or recipe.schedule.cpu_minutes or recipe.schedule.steps):
        raise InputError(f"{recipe.path}: schedule: give the run a budget in minutes or steps")
    if recipe.compact and recipe.part == "layout":
        raise InputError(f"{recipe.path}: compact: a layout network is stored in floats")
    check_writable(output, recipe.part)
    resumed = stored_identity(checkpoint_path(output, recipe.part))
    recipe = recipe.in_edition(resumed.get("edition", EDITION))
    start_from = start_from or recipe.start_from
    origin = open_model(start_from) if start_from else None
    if not overwrite and _would_discard_weights(output, recipe.part, origin):
        raise InputError(
            f"{output}: already holds a {recipe.part}; start from it, overwrite it or choose another output"
        )
    run = _Run(recipe, output, data_root, tuple(fonts), origin, resumed, tensorboard)
    run.learn(workers, on_step)
    run.finish()
    return run.progress


class _Run:
    def __init__(
        self,
        recipe: Recipe,
        output: Path,
        root: Path,
        fonts: tuple[Path, ...],
        origin: ModelFolder | None,
        resumed: dict[str, Any],
        tensorboard: bool,
    ) -> None:
        self._recipe, self._output, self._cluster = recipe, output, Cluster()
        self._origin = origin
        self._checkpoint = checkpoint_path(output, recipe.part)
        start = starting_point(recipe, origin, root, resumed)
        self._network, sources = start.network, start.sources
        own_data = recipe.model_copy(update={"seed": recipe.seed + 1_000_003 * self._cluster.worker})
        self._data = TrainingData(replace(sources, recipe=own_data, fonts=fonts))
        assert sources.spec
        self._sources = self._data.sources = family_of(sources.spec).calibrated(self._data)
        assert self._sources.spec
        self._spec, self._family = self._sources.spec, family_of(self._sources.spec)
        self._language = language_model(self._data, origin)
        if isinstance(self._spec, RecognizerSpec):
            shared = recipe.language_model if isinstance(recipe.language_model, str) else None
            self._spec = replace(self._spec, language_model=shared or self._language is not None)
        self._feed = self._family.feed(self._data)
        self._validation = self._feed.validation()
        real = len(self._data.validation)
        _log.info("Validating on %s", f"held-out images ({real})" if real else "synthetic samples")
        if start.whole:
            self._factorise(start.whole)
        teacher = Teacher(recipe, origin, self._spec, self._network) if recipe.imitate else None
        self._lesson: Callable[[Batch], Batch] = teacher.answered if teacher else lambda batch: batch
        loss, example = (teacher or self._family).loss, self._lesson(self._validation[0])
        self._learner = Learner(self._network, loss, recipe.schedule, example, self._cluster)
        for layer in self._network.layers:  # The learner has a twin, and the stored network fixes no layer.
            layer.trainable = True
        self._losses: list[float] = []
        logs = output / "training" / "tensorboard" / recipe.part
        self._board = TensorBoardLog(logs) if tensorboard and self._cluster.worker == 0 else None

        self._identity = {
            "network": self._spec.network,
            "architecture": self._spec.architecture,
            "alphabet": sources.alphabet,
            "squeeze": getattr(self._spec, "squeeze", 1.0),
            "optimizer": recipe.schedule.optimizer,
            "starting model": self._spec.training,
            "list of data sets": [dataset.path for dataset in recipe.datasets],
            "edition": resumed.get("edition", EDITION),
        }
        self.progress = Progress()
        if self._checkpoint.exists():
            self.progress = restore_checkpoint(self._checkpoint, self._learner.variables, self._identity)
            _log.info("Resuming at step %d", self.progress.step)
        elif self._origin:
            self._validate()
        if self._cluster.mean(self.progress.step) != self.progress.step:
            raise ModelError(
                f"{self._checkpoint}: the workers see different checkpoints; copy the first one's to all"
            )

    def learn(self, workers: int, on_step: OnStep | None) -> None:
        schedule, progress = self._recipe.schedule, self.progress
        saved_at = validated_at = progress.seconds
        wall, cpu = time.monotonic() - progress.seconds, time.process_time() - progress.cpu_seconds
        with closing(
            stream(self._feed, self._family.feed, self._sources, workers, progress.position)
        ) as feed:
            while share_done(schedule, progress) < 1:
                positions, batches = zip(
                    *(next(feed) for _ in range(self._cluster.local_replicas)), strict=True
                )
                rate = learning_rate(schedule, progress)
                loss = self._learner.learn(list(map(self._lesson, batches)), rate)
                if not math.isfinite(loss):
                    raise ModelError(
                        f"{self._recipe.path}: diverged at step {progress.step}; lower the learning rate"
                    )
                self._losses.append(loss)
                progress.step, progress.position = progress.step + 1, positions[-1]
                progress.samples += round(
                    self._cluster.mean(len(keras.tree.flatten(batches[0].images)[-1]))
                    * self._cluster.replicas
                )
                progress.seconds = self._cluster.mean(time.monotonic() - wall)
                progress.cpu_seconds = self._cluster.mean(time.process_time() - cpu)
                if progress.seconds - validated_at > 60 * schedule.validate_minutes:
                    validated_at = progress.seconds
                    self._validate()
                if progress.seconds - saved_at > CHECKPOINT_SECONDS:
                    saved_at = progress.seconds
                    self._save()
                if self._board:
                    self._board.write(progress.step, {"loss": loss, "learning_rate": rate})
                if on_step:
                    self._report(on_step, loss)

    def _report(self, on_step: OnStep, loss: float) -> None:
        try:
            on_step(share_done(self._recipe.schedule, self.progress), self.progress, loss)
        except KeyboardInterrupt:
            if self._cluster.workers == 1:  # Saving would wait for the other machines.
                self._save()
            raise

    def finish(self) -> None:
        self._validate()
        self._save()
        weights = self._learner.weights()
        _log.info(
            "Digest of the final weights: %s",
            hashlib.sha256(b"".join(w.tobytes() for w in weights)).hexdigest()[:16],
        )
        if self._cluster.worker == 0:
            self._network.set_weights(weights)
            spec = replace(self._spec, training=[*self._spec.training, self._record()])
            if self._sources.shapes:
                save_shapes(ModelFolder(self._output), self._sources.shapes)
            if self._language:
                save_language(ModelFolder(self._output), self._language)
            companion = None if self._recipe.adapt else self._origin
            calibration = [batch.images for batch in self._feed.round(0)] if self._recipe.compact else []
            write_part(self._output, spec, self._network, companion, calibration)
            self._checkpoint.unlink()

    def _factorise(self, whole: keras.Model) -> None:
        if self._cluster.workers > 1:
            raise InputError(
                f"{self._recipe.path}: network: cost: each worker would find other factors; "
                "run one step on one machine, and start from its output"
            )
        rounds = (batch for number in itertools.count() for batch in self._feed.round(number))
        factorise_weights(
            whole, self._network, self._family.loss, list(itertools.islice(rounds, _FACTORISING_BATCHES))
        )

    def _validate(self) -> None:
        progress, losses = self.progress, self._losses
        figures = {
            k: round(v, 2) for k, v in self._family.validate(self._learner.predict, self._validation).items()
        }
        loss = round(sum(losses) / len(losses), 5) if losses else None
        losses.clear()
        point = {
            "step": progress.step,
            "samples": progress.samples,
            "seconds": round(progress.seconds),
            "cpu_seconds": round(progress.cpu_seconds, 2),
            "loss": loss,
        }
        progress.history.append({**point, "validation": figures})
        shown = ", ".join(
            f"{name} {value}" for name, value in {"loss": loss, **figures}.items() if value is not None
        )
        _log.info("Step %d, %d samples: %s", progress.step, progress.samples, shown)
        if self._board:
            self._board.write(progress.step, {f"validation/{name}": value for name, value in figures.items()})
        if self._cluster.worker == 0:
            write_curves(self._output / "training" / f"{self._recipe.part}-curves", progress.history)

    def _save(self) -> None:
        values = [variable.numpy() for variable in self._learner.variables]
        if self._cluster.worker == 0:
            save_checkpoint(self._checkpoint, values, self.progress, self._identity)
        if self._board:
            self._board.flush()

    def _record(self) -> dict[str, Any]:
        recipe = self._recipe
        synthetic = {"synthetic": recipe.synthetic.terms} if recipe.synthetic.weight else {}
        return {
            "recipe": recipe.path.stem,
            "samples": self.progress.samples,
            "cpu_hours": round(self.progress.cpu_seconds * self._cluster.workers / 3600, 3),
            "faces": self._data.face_count,
            "data": synthetic | {dataset.path: dataset.terms for dataset in recipe.datasets},
            "validation": self.progress.history[-1]["validation"],
        }


def _would_discard_weights(output: Path, part: str, origin: ModelFolder | None) -> bool:
    finished = (output / MANIFEST).exists() and getattr(open_model(output), part) is not None
    continued = checkpoint_path(output, part).exists() or (origin and origin.path.samefile(output))
    return finished and not continued
