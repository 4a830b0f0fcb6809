"""GRU against LSTM, in latin's network and in that of Santos's thesis.

Within a seed, the two cells see the same words in the same order for the same number of steps.
The thesis found 69% (LSTM) against 54% (GRU) of Born-Digital words right, and the GRU a tenth faster.
"""

import argparse
import io
import itertools
import json
import math
import statistics
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from crop_sets import Crop, labelled_crops, read_crops, real_crops, synthetic_crops
from matplotlib.figure import Figure
from PIL import Image
from reports import machine, mean_and_spread, table
from step_times import milliseconds_a_step
from study import Arm, Figures, Results, Setup, recipe, run_study

from crnn.crops import encode_crops
from ocr_tf import InputError
from ocr_tf.alphabets import load_alphabet
from ocr_tf.metrics.text_scores import word_recognition_scores
from ocr_tf.models.folder import open_model
from ocr_tf.training.recipe import Recipe

NETWORKS = {"latin": ("quick-crnn", 1800), "thesis": ("santos-crnn", 3200)}
"""Architecture and steps."""
CELLS = ("LSTM", "GRU")
STEP_TIMES = "ms a training step"
ENGINES = ("ONNX, floats", "ONNX, 8 bits", "SavedModel")
_TIMED_WORDS = 300
_T_QUANTILES = (12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228)
"""Student's, at 97.5%, by the degrees of freedom. The last is a little too wide for more."""


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--units", type=int, help="of each direction; by default 112, and the thesis's 512")
    parser.add_argument("--seeds", type=int, default=3, help="pairs of runs for each network")
    parser.add_argument("--alphabet", default="alphanumeric", help="a shipped alphabet or a file")
    parser.add_argument("--train", type=Path, metavar="DIR", help="your own data set, in place of DATA's")
    parser.add_argument("--test", type=Path, metavar="DIR", help="the same to measure on")


def networks(setup: Setup) -> list[str]:
    return list(NETWORKS)[: 1 if setup.quick else None]


def training(setup: Setup, network: str, cell: str, seed: int) -> Recipe:
    (architecture, steps), units, own = NETWORKS[network], setup.option("units"), setup.option("train")
    schedule = setup.schedule(steps=steps, batch=32, learning_rate=4e-3, weight_decay=0.02, fuse_lstm=False)
    return recipe(
        "recognizer",
        architecture=architecture,
        alphabet=setup.option("alphabet"),
        seed=seed,
        network={"rnn": cell.lower()} | ({} if units is None else {"units": units}),
        schedule=schedule | {"validate_minutes": 0.5},
        synthetic={
            "weight": 8,
            "texts": setup.texts(),
            "single_words": True,
            "looks": {"print": 1, "screen": 2, "sign": 3},
        },
        datasets=(
            [{"path": str(own.resolve()), "weight": 8}]
            if own
            else setup.datasets({"born-digital": 1, "icdar2015": 1})
        ),
    )


def arms(setup: Setup) -> list[Arm]:
    if setup.option("seeds") < 1:
        raise InputError("--seeds must be positive")
    if setup.option("test"):
        word_sets(setup)  # A set that cannot be used should not wait for the training.
    runs = itertools.product(range(1 if setup.quick else setup.option("seeds")), networks(setup), CELLS)
    trained = [
        Arm(f"{name}, {cell}, seed {seed}", training(setup, name, cell, seed)) for seed, name, cell in runs
    ]
    return [*trained, Arm(STEP_TIMES, STEP_TIMES)]


def word_sets(setup: Setup) -> dict[str, list[Crop]]:
    """Only words that the alphabet can spell."""
    if own := setup.option("test"):
        sets = {own.resolve().name: labelled_crops(setup, own)}
    else:
        sets = {name: real_crops(setup, name) for name in ("born-digital", "icdar2015") if setup.data}
        sets["synthetic"] = synthetic_crops(setup, 1000, words=True, alphabet=setup.option("alphabet"))
    alphabet = load_alphabet(setup.option("alphabet"))
    sets = {
        name: [crop for crop in crops if crop.text and crop.text in alphabet] for name, crops in sets.items()
    }
    if empty := [name for name, crops in sets.items() if len(crops) < 2]:
        raise InputError(f"{empty[0]}: the alphabet spells too few of its labels; choose another --alphabet")
    return sets


def measure(setup: Setup, model: Path | str) -> Figures:
    if model == STEP_TIMES:
        pairs = (
            {f"{name}, {cell}": training(setup, name, cell, 0) for cell in CELLS} for name in networks(setup)
        )
        return {name: value for pair in pairs for name, value in milliseconds_a_step(setup, pair).items()}
    sets = word_sets(setup)
    readings = {name: read_crops(model, crops)[0] for name, crops in sets.items()}
    history = json.loads(Path(model, "training", "recognizer-curves.json").read_bytes())["history"]
    return {
        "sets": {name: word_recognition_scores(pairs) for name, pairs in readings.items()},
        "right": {
            name: "".join(str(int(truth == text)) for truth, text in pairs)
            for name, pairs in readings.items()
        },
        "curve": [(point["step"], point["validation"]["cer"]) for point in history],
        "words_a_second": reading_speeds(Path(model), next(iter(sets.values()))[:_TIMED_WORDS]),
        "commit": _commit(),
        "machine": machine(),
    }


def reading_speeds(model: Path, crops: Sequence[Crop]) -> dict[str, float]:
    """In floats too, as ONNX Runtime has an 8-bit kernel for the LSTM alone."""
    import tensorflow as tf

    from ocr_tf import networks as keras_networks
    from ocr_tf.export import export_model
    from ocr_tf.models.writing import write_part

    spec = open_model(model).recognizer
    assert spec
    with tempfile.TemporaryDirectory() as folder:
        calibration = [encode_crops([crop.pixels], spec.height, spec.width) for crop in crops[:50]]
        compact = Path(folder, "compact")
        write_part(compact, spec, keras_networks.load(model, "recognizer"), calibration=calibration)
        seconds = [read_crops(each, crops)[1] for each in (model, compact)]
        exported = tf.saved_model.load(str(export_model(Path(folder, "export"), model)))
    recognize, images = exported.signatures["recognize"], tf.constant([_as_png(crop) for crop in crops])
    recognize(images=images)  # The first call optimises the graph.
    start = time.process_time()
    recognize(images=images)
    seconds.append(time.process_time() - start)
    return {engine: round(len(crops) / each, 1) for engine, each in zip(ENGINES, seconds, strict=True)}


def _as_png(crop: Crop) -> bytes:
    Image.fromarray(crop.pixels).save(content := io.BytesIO(), "PNG")
    return content.getvalue()


def _commit() -> str:
    command = ["git", "-C", str(Path(__file__).parent), "describe", "--always", "--dirty"]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def paired_difference(differences: np.ndarray) -> tuple[float, float | None]:
    """The mean of [seeds, words], and half its 95% interval, for which one seed is too few.

    Both the seeds and the words are samples, so their variances add, and the seeds' t is taken for both.
    """
    seeds, words = differences.shape
    if seeds < 2:
        return float(differences.mean()), None
    variance = differences.mean(1).var(ddof=1) / seeds
    variance += differences.mean(0).var(ddof=1) / words if words > 1 else 0
    return float(differences.mean()), _T_QUANTILES[min(seeds - 1, len(_T_QUANTILES)) - 1] * math.sqrt(
        variance
    )


def _with_interval(differences: np.ndarray) -> str:
    mean, half = paired_difference(differences)
    return f"{mean:+.1f}" + ("" if half is None else f" ({mean - half:+.1f} to {mean + half:+.1f})")


def report(results: Results) -> tuple[str, Figure]:
    step_times, groups = results.pop(STEP_TIMES), dict[str, list[Figures]]()
    for name, figures in results.items():
        groups.setdefault(name.rpartition(",")[0], []).append(figures)
    sets = next(iter(results.values()))["sets"]
    made = "; ".join(sorted({f"commit {run['commit']} on {run['machine']}" for run in results.values()}))

    def right(runs: list[Figures], name: str) -> np.ndarray:
        return np.array([[100 * int(mark) for mark in run["right"][name]] for run in runs])

    def speeds(runs: list[Figures], engine: str) -> np.ndarray:
        return np.array([[run["words_a_second"][engine]] for run in runs])

    differences = []
    for network in dict.fromkeys(group.partition(",")[0] for group in groups):
        lstm, gru = (groups[f"{network}, {cell}"] for cell in CELLS)
        gains = [right(gru, name) - right(lstm, name) for name in sets]
        gains += [100 * (speeds(gru, engine) / speeds(lstm, engine) - 1) for engine in ENGINES]
        differences.append([network, *map(_with_interval, gains)])
    scores = [
        [group, *(mean_and_spread(right(runs, name).mean(1).tolist()) for name in sets)]
        for group, runs in groups.items()
    ]
    costs = [
        [
            group,
            runs[0]["network"]["units"],
            f"{runs[0]['parameters']:,}",
            f"{statistics.mean(run['samples'] for run in runs):,.0f}",
            step_times[group],
            *(mean_and_spread(speeds(runs, engine).ravel().tolist(), 0) for engine in ENGINES),
        ]
        for group, runs in groups.items()
    ]
    parts = [
        "# GRU against LSTM",
        f"Made at {made}, one core for each run.",
        "## GRU less LSTM",
        "Points of words right, and percent of reading speed, with 95% intervals if there are several seeds.",
        table(["Network", *sets, *ENGINES], differences),
        "## Words right",
        "In percent: the mean and standard deviation over the seeds.",
        table(["Network", *(f"{name}, {each['words']:,} words" for name, each in sets.items())], scores),
        "## Cost",
        "The last three are words read a second.",
        table(["Network", "Units", "Parameters", "Words seen", STEP_TIMES, *ENGINES], costs),
    ]
    return "\n\n".join(parts), _learning_curves(groups)


def _learning_curves(groups: dict[str, list[Figures]]) -> Figure:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for number, (group, runs) in enumerate(groups.items()):
        for seed, run in enumerate(runs):
            axes.plot(*np.transpose(run["curve"]), f"C{number}.-", label=None if seed else group)
    axes.set(xlabel="steps", ylabel="validation CER (%)")
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


if __name__ == "__main__":
    run_study("compare_rnn", __doc__, arms, measure, report, add_options=add_options)
