"""GRU against LSTM, in the network of Santos's thesis and in ours.

Within a seed, the two cells see the same words in the same order for the same number of steps.
The thesis found 69% (LSTM) against 54% (GRU) of Born-Digital words right, and the GRU a tenth faster.
"""

import itertools
import statistics
from collections.abc import Callable
from pathlib import Path

from crop_sets import Crop, read_crops, real_crops, synthetic_crops
from matplotlib.figure import Figure
from reports import bar_panels, mean_and_spread, table
from step_times import milliseconds_a_step
from study import Arm, Figures, Results, Setup, recipe, run_study

from ocr_tf.alphabets import load_alphabet
from ocr_tf.metrics.text_scores import word_recognition_scores
from ocr_tf.training.recipe import Recipe

NETWORKS = {
    "thesis": ("santos-crnn", {"units": 128}, 3200),
    "ours": ("crnn", {}, 1800),
}
"""Architecture, settings and steps. The steps give the two networks about the same time."""
CELLS = ("lstm", "gru")
SEEDS = 3
STEP_TIMES = "ms a training step"
SCORES = {
    "CRW": "crw",
    "CRW, any case": "crw_ignoring_case",
    "TED": "ted",
    "TED, any case": "ted_ignoring_case",
}


def training(setup: Setup, network: str, cell: str, seed: int) -> Recipe:
    architecture, settings, steps = NETWORKS[network]
    return recipe(
        "recognizer",
        architecture=architecture,
        alphabet="alphanumeric",
        seed=seed,
        network=settings | {"rnn": cell},
        schedule=setup.schedule(
            steps=steps, batch=32, learning_rate=4e-3, weight_decay=0.02, fuse_lstm=False
        ),
        synthetic={
            "weight": 8,
            "texts": setup.texts(),
            "single_words": True,
            "looks": {"print": 1, "screen": 2, "sign": 3},
        },
        datasets=setup.datasets({"born-digital": 1, "icdar2015": 1}),
    )


def arms(setup: Setup) -> list[Arm]:
    runs = itertools.product(range(1 if setup.quick else SEEDS), NETWORKS, CELLS)
    trained = [
        Arm(f"{name}, {cell.upper()}, seed {seed}", training(setup, name, cell, seed))
        for seed, name, cell in runs
    ]
    return [*trained, Arm(STEP_TIMES, STEP_TIMES)]


def word_sets(setup: Setup) -> dict[str, list[Crop]]:
    """Only words that the thesis's alphabet of letters and digits can spell."""
    alphabet = load_alphabet("alphanumeric")
    sets = {name: real_crops(setup, name) for name in ("born-digital", "icdar2015") if setup.data}
    sets["synthetic"] = synthetic_crops(setup, 1000, words=True, alphabet="alphanumeric")
    return {name: [crop for crop in crops if crop.text in alphabet] for name, crops in sets.items()}


def measure(setup: Setup, model: Path | str) -> Figures:
    if model == STEP_TIMES:
        pairs = (
            {f"{name}, {cell.upper()}": training(setup, name, cell, 0) for cell in CELLS} for name in NETWORKS
        )
        return {name: value for pair in pairs for name, value in milliseconds_a_step(setup, pair).items()}
    readings = {name: read_crops(model, crops) for name, crops in word_sets(setup).items()}
    words, seconds = sum(len(pairs) for pairs, _ in readings.values()), sum(s for _, s in readings.values())
    return {
        "sets": {name: word_recognition_scores(pairs) for name, (pairs, _) in readings.items()},
        "words_read_a_second": round(words / seconds, 1),
    }


def report(results: Results) -> tuple[str, Figure]:
    step_times = results.pop(STEP_TIMES)
    groups: dict[str, list[Figures]] = {}
    for name, figures in results.items():
        groups.setdefault(name.rpartition(",")[0], []).append(figures)

    def score(name: str, key: str) -> Callable[[Figures], float]:
        return lambda run: run["sets"][name][key] * (100 if key.startswith("crw") else 1)

    def cell(runs: list[Figures], value: Callable[[Figures], float], digits: int = 1) -> str:
        return mean_and_spread([value(run) for run in runs], digits)

    first = next(iter(results.values()))
    parts = ["# GRU against LSTM", "Mean and standard deviation over the seeds. CRW is in percent."]
    for name, scores in first["sets"].items():
        rows = [
            [group, *(cell(runs, score(name, key)) for key in SCORES.values())]
            for group, runs in groups.items()
        ]
        parts += [f"## {name}, {scores['words']:,} words", table(["Network", *SCORES], rows)]
    costs = [
        [
            group,
            runs[0]["network"]["units"],
            f"{runs[0]['parameters']:,}",
            f"{runs[0]['steps']:,}",
            f"{statistics.mean(run['samples'] for run in runs):,.0f}",
            cell(runs, lambda run: run["cpu_minutes"]),
            step_times[group],
            cell(runs, lambda run: run["words_read_a_second"], 0),
        ]
        for group, runs in groups.items()
    ]
    header = [
        "Network",
        "Units",
        "Parameters",
        "Steps",
        "Words seen",
        "CPU minutes",
        STEP_TIMES,
        "Words read a second",
    ]
    parts += ["## Cost, on one core", table(header, costs)]

    panels = {f"{name}: CRW, any case": score(name, "crw_ignoring_case") for name in first["sets"]}
    bars = {
        title: {group: [value(run) for run in runs] for group, runs in groups.items()}
        for title, value in panels.items()
    }
    bars[STEP_TIMES] = {group: [value] for group, value in step_times.items()}
    return "\n\n".join(parts), bar_panels(bars)


if __name__ == "__main__":
    run_study("compare_rnn", __doc__, arms, measure, report)
