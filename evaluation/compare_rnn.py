"""GRU against LSTM, in the network of Santos's thesis and in ours.

Within a seed, the two cells see the same words in the same order for the same number of steps.
The thesis found 69% (LSTM) against 54% (GRU) of Born-Digital words right, and the GRU a tenth faster.
"""

import statistics
from collections.abc import Callable
from pathlib import Path

from crop_sets import Crop, read_crops, real_crops, synthetic_crops
from matplotlib.figure import Figure
from reports import bar_panels, mean_and_spread, table
from study import Arm, Figures, Results, Setup, recipe, run_study

from ocr_tf.alphabets import load_alphabet
from ocr_tf.metrics.text_scores import word_recognition_scores

NETWORKS = {
    "thesis": ("santos-crnn", {"units": 128}, 3200),
    "ours": ("crnn", {}, 1800),
}
"""Architecture, settings and steps. The steps give the two networks about the same time."""
CELLS = ("lstm", "gru")
SEEDS = 3
SCORES = {
    "CRW": "crw",
    "CRW, any case": "crw_ignoring_case",
    "TED": "ted",
    "TED, any case": "ted_ignoring_case",
}


def arms(setup: Setup) -> list[Arm]:
    return [
        Arm(
            f"{network}, {cell.upper()}, seed {seed}",
            recipe(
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
            ),
        )
        for seed in range(1 if setup.quick else SEEDS)
        for network, (architecture, settings, steps) in NETWORKS.items()
        for cell in CELLS
    ]


def word_sets(setup: Setup) -> dict[str, list[Crop]]:
    """Only words that the thesis's alphabet of letters and digits can spell."""
    alphabet = load_alphabet("alphanumeric")
    sets = {name: real_crops(setup, name) for name in ("born-digital", "icdar2015") if setup.data}
    sets["synthetic"] = synthetic_crops(setup, 1000, words=True, alphabet="alphanumeric")
    return {name: [crop for crop in crops if crop.text in alphabet] for name, crops in sets.items()}


def measure(setup: Setup, model: Path | str) -> Figures:
    readings = {name: read_crops(model, crops) for name, crops in word_sets(setup).items()}
    words, seconds = sum(len(pairs) for pairs, _ in readings.values()), sum(s for _, s in readings.values())
    return {
        "sets": {name: word_recognition_scores(pairs) for name, (pairs, _) in readings.items()},
        "words_read_a_second": round(words / seconds, 1),
    }


def report(results: Results) -> tuple[str, Figure]:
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
            cell(runs, _training_speed, 0),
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
        "Words trained a second",
        "Words read a second",
    ]
    parts += ["## Cost, on one core", table(header, costs)]

    panels = {f"{name}: CRW, any case": score(name, "crw_ignoring_case") for name in first["sets"]}
    panels["words trained a second"] = _training_speed
    bars = {
        title: {group: [value(run) for run in runs] for group, runs in groups.items()}
        for title, value in panels.items()
    }
    return "\n\n".join(parts), bar_panels(bars)


def _training_speed(run: Figures) -> float:
    return run["samples"] / 60 / run["cpu_minutes"]


if __name__ == "__main__":
    run_study("compare_rnn", __doc__, arms, measure, report)
