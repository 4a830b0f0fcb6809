"""MSER, Tiny YOLO, Full YOLO and ours, under the IoU, DetEval and ICDAR 2013 protocols.

The three networks train for the same time on the same sources. MSER keeps the regions that a character
classifier, LeNet or VGG, takes for letters.
"""

import time
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from reports import bar_panels, table
from study import Arm, Figures, Results, Setup, recipe, run_study

from ocr_tf.alphabets import load_alphabet
from ocr_tf.datasets import Region, Sample
from ocr_tf.datasets.loading import load_with_images
from ocr_tf.families import open_predictor
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.metrics import evaluate
from ocr_tf.metrics.evaluation import LOCALISATION_PROTOCOLS
from ocr_tf.models.folder import open_model
from ocr_tf.pipeline.predictor import Pipeline
from ocr_tf.synth import Synthesiser

DETECTOR_MINUTES, CLASSIFIER_MINUTES = 16, 3
CLASSIFIERS = {"MSER + LeNet": ("lenet", 0.25), "MSER + VGG": ("vgg", 0.125)}
DETECTORS: dict[str, tuple[str, dict[str, Any]]] = {
    "Tiny YOLO": ("tiny-yolo", {"scale": 0.25}),
    "Full YOLO": ("full-yolo", {"scale": 0.1875}),
    "ours": ("yolo", {}),
}
QUICK = ("MSER + LeNet", "Tiny YOLO")
THESIS = {
    "born-digital": {"Tiny YOLO": "39.5, 55.2, 55.2", "Full YOLO": "55.9, 65.2, 65.2"},
    "icdar2015": {"Tiny YOLO": "14.5", "Full YOLO": "25.9"},
}


def arms(setup: Setup) -> list[Arm]:
    classifiers = {
        name: recipe(
            "recognizer",
            architecture=architecture,
            alphabet="alphanumeric",
            network={"scale": scale, "dropout": 0.1},
            schedule=setup.schedule(
                cpu_minutes=CLASSIFIER_MINUTES, batch=128, learning_rate=2e-3, weight_decay=0.02
            ),
            synthetic={"texts": setup.texts()},
        )
        for name, (architecture, scale) in CLASSIFIERS.items()
    }
    detectors = {
        name: recipe(
            "detector",
            architecture=architecture,
            network=settings,
            schedule=setup.schedule(cpu_minutes=DETECTOR_MINUTES, batch=8),
            synthetic={"weight": 3, "texts": setup.texts()},
            datasets=setup.datasets({"born-digital": 4, "icdar2015": 3}),
        )
        for name, (architecture, settings) in DETECTORS.items()
    }
    trained = [
        Arm(*pair) for pair in (classifiers | detectors).items() if pair[0] in QUICK or not setup.quick
    ]
    return [*trained, Arm("ours, as shipped", "latin")]


@cache
def page_sets(setup: Setup) -> dict[str, list[Sample]]:
    count = 2 if setup.quick else 100
    if setup.data:
        return {name: load_with_images(setup.data / name / "dev")[:count] for name in THESIS}
    synthesiser = Synthesiser(load_alphabet("latin").characters, fonts=setup.fonts)
    return {
        "synthetic": [synthesiser.sample("scene", -1000 - n, width=512, height=384) for n in range(count)]
    }


def measure(setup: Setup, model: Path | str) -> Figures:
    pipeline = open_predictor(open_model(model), threads=1)
    assert isinstance(pipeline, Pipeline)
    detector, sets = pipeline.detector, {}
    for name, samples in page_sets(setup).items():
        start = time.process_time()
        quads = [detector.detect(Pyramid(sample.pixels())).quads for sample in samples]
        frames = len(samples) / (time.process_time() - start)
        found = [
            Sample(sample.name, words=list(map(Region, q))) for sample, q in zip(samples, quads, strict=True)
        ]
        # The other two protocols are defined for upright boxes only.
        protocols = LOCALISATION_PROTOCOLS[: 1 if name == "icdar2015" else None]
        scores = {protocol: evaluate(protocol, samples, found).scores for protocol in protocols}
        sets[name] = {"scores": scores, "frames_a_second": round(frames, 1)}
    return {"sets": sets}


def report(results: Results) -> tuple[str, Figure]:
    parts, panels = ["# Detectors", "H-mean, then precision and recall, in percent."], {}
    for name, first in next(iter(results.values()))["sets"].items():
        runs = {arm: figures["sets"][name] for arm, figures in results.items()}
        rows = [
            [
                arm,
                *map(_hmean, run["scores"].values()),
                run["frames_a_second"],
                THESIS.get(name, {}).get(arm, ""),
            ]
            for arm, run in runs.items()
        ]
        header = ["Detector", *first["scores"], "Frames a second on one core", "H-mean in the thesis"]
        parts += [f"## {name}", table(header, rows)]
        panels[f"{name}: IoU H-mean"] = {
            arm: [100 * run["scores"]["iou"]["hmean"]] for arm, run in runs.items()
        }
        panels[f"{name}: frames a second"] = {arm: [run["frames_a_second"]] for arm, run in runs.items()}
    costs = [
        [
            arm,
            run["network"].get("scale", 1),
            f"{run['parameters']:,}",
            f"{run['cpu_minutes']:.1f}",
            f"{run['samples']:,}",
            run["validation"].get("exact", ""),
        ]
        for arm, run in results.items()
        if "network" in run
    ]
    header = [
        "Detector",
        "Width",
        "Parameters",
        "CPU minutes",
        "Samples seen",
        "Synthetic characters right, %",
    ]
    return "\n\n".join([*parts, "## Training", table(header, costs)]), bar_panels(panels)


def _hmean(scores: dict[str, float]) -> str:
    return "**{:.1f}** ({:.0f}, {:.0f})".format(
        *(100 * scores[key] for key in ("hmean", "precision", "recall"))
    )


if __name__ == "__main__":
    run_study("compare_detectors", __doc__, arms, measure, report)
