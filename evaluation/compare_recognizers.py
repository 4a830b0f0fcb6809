"""The published recognizers and ours, trained for the same time on the same synthetic data, beside Tesseract.

All are measured under Namysl's distortions: type 1 none, type 2 a poor scan, type 3 that scan on a texture.
"""

from collections import Counter
from pathlib import Path
from typing import Any

import tesseract
from crop_sets import Crop, distorted_crops, read_crops, real_crops, synthetic_crops
from matplotlib.figure import Figure
from reports import bar_panels, table
from study import Arm, Figures, Results, Setup, recipe, run_study

from ocr_tf.metrics.text_scores import Texts, error_rates, frequent_errors
from ocr_tf.models.folder import open_model
from ocr_tf.synth.distortions import TYPES

CPU_MINUTES = 9
NETWORKS: dict[str, tuple[str, str, dict[str, Any], str]] = {
    "Santos": ("santos-crnn", "none", {"units": 128}, ""),
    "Namysl hybrid": ("namysl-hybrid", "straight", {"scale": 0.375, "dropout": 0.1}, "0.62, 1.48, 2.84"),
    "Namysl peephole": ("namysl-peephole", "straight", {"scale": 0.375, "dropout": 0.1}, "0.53, 1.35, 2.43"),
    "Namysl FCN": ("namysl-fcn", "straight", {"scale": 0.375}, "1.03, 2.02, 3.25"),
    "Breuel": ("breuel-lstm", "curved", {"units": 100}, "0.6"),
    "Etter": ("etter-crnn", "none", {"scale": 0.25}, ""),
    "ours": ("crnn", "none", {}, ""),
}
"""Architecture, normalisation, settings, and the paper's CER by type of distortion."""
QUICK = ("Breuel", "ours")
SHIPPED = "ours, as shipped"
REPEATS = 3
SHOWN_ERRORS = 5


def arms(setup: Setup) -> list[Arm]:
    trained = [
        Arm(
            name,
            recipe(
                "recognizer",
                architecture=architecture,
                normalisation=normalisation,
                network=settings,
                schedule=setup.schedule(
                    cpu_minutes=CPU_MINUTES, batch=32, learning_rate=4e-3, weight_decay=0.02
                ),
                synthetic={"texts": setup.texts(), "looks": {"print": 4, "sign": 1}},
            ),
        )
        for name, (architecture, normalisation, settings, _) in NETWORKS.items()
        if name in QUICK or not setup.quick
    ]
    peers = [Arm(tesseract.NAME, tesseract.NAME)] if tesseract.is_installed() else []
    return [*trained, Arm(SHIPPED, "latin"), *peers]


def measure(setup: Setup, model: Path | str) -> Figures:
    sets = {
        "lines": real_crops(setup, "uw3")
        if setup.data
        else synthetic_crops(setup, 400, words=False, clean=True),
        "words": synthetic_crops(setup, 300, words=True, clean=True),
    }
    spec = None if model == tesseract.NAME else open_model(model).recognizer
    if spec and spec.width:  # It has frames for one word only.
        del sets["lines"]
    cer, seconds = {}, 0.0
    pairs: list[Texts] = []
    for name, crops in sets.items():
        for kind in TYPES:
            read, spent = _read(model, distorted_crops(setup, crops, kind, REPEATS), name)
            cer[f"{name}, type {kind}"] = round(100 * error_rates(read)["cer"], 2)
            pairs, seconds = pairs + read, seconds + spent
    speed = round(sum(len(truth) for truth, _ in pairs) / seconds)
    return {"cer": cer, "characters_a_second": speed, "errors": _commonest_errors(pairs)}


def _read(model: Path | str, crops: list[Crop], kind: str) -> tuple[list[Texts], float]:
    if model != tesseract.NAME:
        return read_crops(model, crops)
    readings, seconds = tesseract.read_images(
        [crop.pixels for crop in crops], tesseract.LINE if kind == "lines" else tesseract.WORD
    )
    return [Texts(crop.text, read.text or "") for crop, read in zip(crops, readings, strict=True)], seconds


def _commonest_errors(pairs: list[Texts]) -> list[tuple[str, str, int]]:
    kinds = (edits for kind, edits in frequent_errors(pairs).items() if kind.startswith("character"))
    counts = Counter({(edit["truth"], edit["reading"]): edit["count"] for edits in kinds for edit in edits})
    return [(*edit, count) for edit, count in counts.most_common(SHOWN_ERRORS)]


def report(results: Results) -> tuple[str, Figure]:
    columns = list(results[SHIPPED]["cer"])
    errors = [
        [
            name,
            *(figures["cer"].get(column, "") for column in columns),
            NETWORKS[name][3] if name in NETWORKS else "",
        ]
        for name, figures in results.items()
    ]
    costs = [
        [
            name,
            *(_training(figures, NETWORKS[name][2]) if name in NETWORKS else [""] * 4),
            f"{figures['characters_a_second']:,}",
        ]
        for name, figures in results.items()
    ]
    edits = [[name, ", ".join(map(_edit, figures["errors"]))] for name, figures in results.items()]
    parts = [
        "# Recognizers",
        "## Character error rate, in percent",
        table(["Recognizer", *columns, "The paper's, on its own lines"], errors),
        "## Cost, on one core",
        table(
            ["Recognizer", "Settings", "Parameters", "CPU minutes", "Crops seen", "Characters read a second"],
            costs,
        ),
        "## Commonest errors, over all sets",
        table(["Recognizer", "Error and count"], edits),
    ]
    panels = {
        f"CER, {c}": {name: [f["cer"][c]] for name, f in results.items() if c in f["cer"]} for c in columns
    }
    return "\n\n".join(parts), bar_panels(panels)


def _training(figures: Figures, settings: dict[str, Any]) -> list[str]:
    shown = ", ".join(f"{key} {value}" for key, value in settings.items()) or "default"
    return [shown, f"{figures['parameters']:,}", f"{figures['cpu_minutes']:.1f}", f"{figures['samples']:,}"]


def _edit(error: tuple[str, str, int]) -> str:
    truth, reading = ("space" if text == " " else f"`` {text} ``" for text in error[:2])
    what = (
        f"{truth} as {reading}"
        if error[0] and error[1]
        else f"{truth} lost"
        if error[0]
        else f"{reading} added"
    )
    return f"{what} {error[2]}"


if __name__ == "__main__":
    run_study("compare_recognizers", __doc__, arms, measure, report)
