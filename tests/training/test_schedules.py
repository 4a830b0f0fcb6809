import pytest

from ocr_tf.training.checkpoints import Progress
from ocr_tf.training.optimisation.schedules import learning_rate, share_done
from ocr_tf.training.recipe import Schedule, load_recipe


@pytest.mark.parametrize(
    ("step", "rate"), [(0, 6e-4), (999, 6e-4), (1000, 6e-4 * 0.99), (100_500, 6e-4 * 0.99**100)]
)
def test_namysls_rate_falls_by_a_hundredth_every_thousand_steps(step, rate):
    assert learning_rate(load_recipe("namysl-hybrid").schedule, Progress(step=step)) == pytest.approx(rate)


@pytest.mark.parametrize(
    ("losses", "rate"), [([None, 3, 2, 2.1, 2.2, 1.9], 1e-3), ([3, 2, 2.1, 2.2, 2.0, 1.5], 1e-4)]
)
def test_etters_rate_falls_tenfold_at_a_plateau(losses, rate):
    progress = Progress(step=9, history=[{"loss": loss} for loss in losses])
    assert learning_rate(load_recipe("etter-crnn").schedule, progress) == pytest.approx(rate)


def test_a_budget_of_processor_time_ignores_the_clock():
    schedule = Schedule(cpu_minutes=2, learning_rate=1, decay_share=0.5)
    progress = Progress(step=500, seconds=9000, cpu_seconds=90)
    assert (share_done(schedule, progress), learning_rate(schedule, progress)) == (0.75, 0.5)
