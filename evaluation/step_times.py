"""Timing several recipes' training steps in turn, as a machine's speed drifts between runs."""

import statistics
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from study import Setup

from ocr_tf.training.recipe import Recipe

_PASSES = 4


def milliseconds_a_step(setup: Setup, recipes: Mapping[str, Recipe]) -> dict[str, float]:
    """The recipes must take the same batches. Making those is not counted."""
    from ocr_tf.families import family_of
    from ocr_tf.training.data.sources import TrainingData
    from ocr_tf.training.initialisation import starting_point
    from ocr_tf.training.optimisation.cluster import Cluster
    from ocr_tf.training.optimisation.learner import Learner

    starts = {name: starting_point(recipe, None, setup.data or Path()) for name, recipe in recipes.items()}
    sources = next(iter(starts.values())).sources
    assert sources.spec
    family = family_of(sources.spec)
    batches = family.feed(TrainingData(replace(sources, fonts=setup.fonts))).round(0)[
        : 2 if setup.quick else None
    ]
    learners = {
        name: Learner(start.network, family.loss, recipes[name].schedule, batches[0], Cluster())
        for name, start in starts.items()
    }
    seconds: dict[str, list[float]] = {name: [] for name in learners}
    for batch in batches * _PASSES:
        for name, learner in learners.items():
            start = time.process_time()
            learner.learn([batch], 1e-3)
            seconds[name].append(time.process_time() - start)
    # The first pass traces the step and prepares the kernels for each shape.
    return {name: round(1000 * statistics.mean(times[len(batches) :]), 1) for name, times in seconds.items()}
