"""What each ingredient of the training data is worth: the ablations of Namysl and of Etter.

Every arm trains our recognizer, made small, for the same steps, and differs from the baseline in one way.
The baseline is synthetic only, and runs with three seeds to show what chance alone changes.
"""

import statistics
from pathlib import Path
from typing import Any, NamedTuple

from crop_sets import Crop, distorted_crops, read_crops, real_crops, synthetic_crops
from matplotlib.figure import Figure
from reports import bar_panels, mean_and_spread, table
from study import Arm, Figures, Results, Setup, recipe, run_study

from ocr_tf.metrics.text_scores import error_rates

SMALL_NETWORK = {"channels": [16, 32, 64], "blocks": [1, 1], "features": 96, "units": 64}
STEPS = 2400
BASELINE, SEEDS = "baseline", 3
DISTINCT_LINES = 2000


class Change(NamedTuple):
    paper: str
    """Error rates with and without the change: Namysl's CER, or Etter's Chinese CER and Russian WER."""
    settings: dict[str, Any] | None = None
    synthetic: dict[str, Any] | None = None


def changes(setup: Setup) -> dict[str, Change]:
    real = setup.datasets({"born-digital": 0.05, "icdar2015": 0.1, "words": 0.07, "uw3": 0.01})
    finite = {"lines": DISTINCT_LINES}
    with_data = {
        "real data added": Change("Namysl, newspapers: 0.11 against 0.20", {"datasets": real}),
        "web text only": Change("Etter: 13.9 and 12.9", synthetic={"texts": setup.texts("web")}),
        "news text only": Change("Etter: 23.0 and 14.4", synthetic={"texts": setup.texts("news")}),
        "wiki text only": Change("Etter: 16.4 and 15.1", synthetic={"texts": setup.texts("wiki")}),
    }
    return {
        "no textures": Change(
            "Namysl, type 3: 7.54 against 2.84; Etter: 17.2 and 13.0", {"without": ["textures"]}
        ),
        "normalised lines": Change("Namysl, type 3: 2.84 against 4.50", {"normalisation": "straight"}),
        "no elastic distortion": Change("Namysl, type 3: 2.84 against 2.70", {"without": ["elastic"]}),
        "1 font": Change("Etter: 28.2 and 33.3", synthetic={"most_faces": 1}),
        "5 fonts": Change("Etter: 17.8 and 17.4", synthetic={"most_faces": 5}),
        "one size": Change(
            "Etter: 23.0 and 19.7", {"without": ["downscaling"]}, {"looks": {"print": 53, "sign": 47}}
        ),
        "no colour": Change("Etter: 21.1 and 16.9", {"without": ["colour", "inversion"]}),
        "no padding": Change("Etter: 23.0 and 14.0", {"without": ["padding"]}),
        "no rotation": Change("Etter: 19.2 and 12.5", {"without": ["rotation"]}),
        f"{DISTINCT_LINES:,} lines, 2 instances": Change(
            "Etter: 16.3 and 12.7", synthetic=finite | {"instances": 2}
        ),
        f"{DISTINCT_LINES:,} lines, 10 instances": Change(
            "Etter: 10.4 and 10.3", synthetic=finite | {"instances": 10}
        ),
    } | (with_data if setup.data else {})


def arms(setup: Setup) -> list[Arm]:
    baselines = {
        f"{BASELINE}, seed {seed}": Change("", {"seed": seed}) for seed in range(1 if setup.quick else SEEDS)
    }
    varied = list(changes(setup).items())[slice(3, 10, 6) if setup.quick else slice(None)]
    return [
        Arm(
            name,
            recipe(
                "recognizer",
                network=SMALL_NETWORK,
                schedule=setup.schedule(steps=STEPS, batch=32, learning_rate=5e-3, weight_decay=0.02),
                synthetic={"texts": setup.texts()} | (change.synthetic or {}),
                **(change.settings or {}),
            ),
        )
        for name, change in [*baselines.items(), *varied]
    ]


def crop_sets(setup: Setup) -> dict[str, list[Crop]]:
    if setup.data:
        sets, lines = (
            {name: real_crops(setup, name) for name in ("words", "born-digital", "icdar2015")},
            real_crops(setup, "uw3"),
        )
    else:
        sets, lines = (
            {"words": synthetic_crops(setup, 1000, words=True)},
            synthetic_crops(setup, 400, words=False, clean=True),
        )
    return sets | {"lines": lines, "lines, type 3": distorted_crops(setup, lines, 3, repeats=2)}


def measure(setup: Setup, model: Path | str) -> Figures:
    cer = {
        name: 100 * error_rates(read_crops(model, crops)[0])["cer"]
        for name, crops in crop_sets(setup).items()
    }
    return {
        "cer": {
            name: round(value, 2) for name, value in (cer | {"mean": statistics.mean(cer.values())}).items()
        }
    }


def report(results: Results) -> tuple[str, Figure]:
    groups: dict[str, list[Figures]] = {}
    for name, figures in results.items():
        groups.setdefault(BASELINE if name.startswith(BASELINE) else name, []).append(figures)
    first, papers = (
        groups[BASELINE][0],
        {name: c.paper for name, c in changes(Setup(Path(), (), False, 1)).items()},
    )
    panels = {
        column: {name: [run["cer"][column] for run in runs] for name, runs in groups.items()}
        for column in first["cer"]
    }
    rows = [
        [
            name,
            *(mean_and_spread(bars[name]) for bars in panels.values()),
            papers.get(name, "Etter: 16.3 and 12.7"),
        ]
        for name in groups
    ]
    budget = (
        f"Character error rate in percent. Each arm has {first['parameters']:,} parameters and "
        f"{first['steps']:,} steps; the baseline saw {first['samples']:,} crops in "
        f"{first['cpu_minutes']:.1f} CPU minutes. Etter's figures are Chinese CER and Russian WER."
    )
    return "\n\n".join(["# Ablations", budget, table(["Arm", *panels, "In the papers"], rows)]), bar_panels(
        panels
    )


if __name__ == "__main__":
    run_study("ablations", __doc__, arms, measure, report)
