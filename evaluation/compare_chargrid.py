"""Chargrid-OCR against YOLO + CRNN and Tesseract, and what real receipts add to a synthetic training.

One chargrid learns from synthetic pages alone. Copies of it then train on, for the same time each,
with more and more receipts beside those pages.
"""

import time
from dataclasses import replace
from functools import cache
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
import tesseract
from figures import as_reading
from matplotlib.figure import Figure
from reports import bar_panels, table
from study import Arm, Figures, Results, Setup, run_study

from ocr_tf import InputError, Reader
from ocr_tf.alphabets import load_alphabet
from ocr_tf.datasets import Region, Sample
from ocr_tf.datasets.loading import load_with_images
from ocr_tf.metrics import evaluate
from ocr_tf.metrics.words import plain
from ocr_tf.synth import Augmentation, Synthesiser
from ocr_tf.synth.fonts import FontLibrary
from ocr_tf.training.recipe import Recipe, load_recipe

ADAPTATION_MINUTES = 4
RECEIPTS = {"0 receipts": 0, "50 receipts": 50, "100 receipts": 100, "all receipts": None}
PAPER = {
    "0 receipts": "55.6",
    "50 receipts": "71.8",
    "100 receipts": "80.7",
    "all receipts": "85.2, with 600",
}
SHIPPED = {"Chargrid-OCR": "chargrid", "YOLO + CRNN": "latin"}
CLEAN, DEGRADED, SROIE = "clean pages", "degraded pages", "sroie"
PAGES, TEXT_SIZES = 20, (20, 34)
"""The sizes are those of 10 point type at 150 to 250 dpi."""


def check_test_fonts(setup: Setup) -> None:
    characters = " " + load_alphabet("chargrid").characters
    trained, tested = (
        {face.family for face in FontLibrary(fonts, characters).faces}
        for fonts in (setup.fonts, setup.test_fonts)
    )
    if seen := trained & tested:
        raise InputError(f"--test-fonts: {min(seen)} is among the fonts of training too")


def arms(setup: Setup) -> list[Arm]:
    if setup.test_fonts:
        check_test_fonts(setup)
    shipped = load_recipe("chargrid-synthetic")

    def trained(minutes: float, receipts: int | None = 0, seed: int = 0, **schedule: Any) -> Recipe:
        settings: dict[str, Any] = shipped.model_dump(exclude_unset=True) | {"seed": seed}
        settings["compact"] = not setup.quick
        budget = {"cpu_minutes": None} | setup.schedule(cpu_minutes=minutes, **schedule)
        settings["schedule"] |= budget
        settings["synthetic"] |= {} if setup.data else {"texts": {}}
        settings["network"] |= {"base": 2} if setup.quick else {}
        if receipts != 0:
            datasets = [{"path": "sroie/train", "most_samples": receipts}]
            settings |= {"datasets": datasets, "validation": ["sroie/dev"]}
        return Recipe.model_validate(settings)

    base = Arm("synthetic pages", trained(shipped.schedule.cpu_minutes or 0))
    adapted = [
        Arm(name, trained(ADAPTATION_MINUTES, count, seed=1, learning_rate=3e-3, warmup_steps=20), start=base)
        for name, count in RECEIPTS.items()
        if setup.data or count == 0
    ]
    peers = [Arm(tesseract.NAME, tesseract.NAME)] if tesseract.is_installed() else []
    return [*adapted, *(Arm(*pair) for pair in SHIPPED.items()), *peers]


@cache
def page_sets(setup: Setup) -> dict[str, list[Sample]]:
    characters, count = " " + load_alphabet("chargrid").characters, 1 if setup.quick else PAGES
    sets = {}
    for name, augmentation in ((CLEAN, Augmentation.without(["all"])), (DEGRADED, Augmentation())):
        synthesiser = Synthesiser(
            characters,
            fonts=setup.test_fonts or setup.fonts,
            texts={setup.data / path: weight for path, weight in setup.texts().items() if setup.data},
            augmentation=augmentation,
            text_sizes=TEXT_SIZES,
        )
        size = 300 if setup.quick else 1000
        sets[name] = [synthesiser.sample("page", -1000 - n, width=size, height=size) for n in range(count)]
    if setup.data:
        receipts = load_with_images(setup.data / "sroie" / "dev")[: count if setup.quick else None]
        sets[SROIE] = [
            replace(receipt, words=[word for line in receipt.lines for word in words_of(line)], lines=[])
            for receipt in receipts
        ]
    return sets


def words_of(phrase: Region) -> list[Region]:
    """Cut as if all characters were equally wide, which will do where any overlap makes a match."""
    words, (a, b, c, d) = phrase.text.split(), phrase.quad
    ends = np.array([0, *accumulate(len(word) + 1 for word in words)]) / (len(" ".join(words)) + 1)
    tops, bottoms = (start + ends[:, None] * (end - start) for start, end in ((a, b), (d, c)))
    return [
        replace(phrase, text=word, quad=np.array([tops[n], tops[n + 1], bottoms[n + 1], bottoms[n]]))
        for n, word in enumerate(words)
    ]


def read_pages(model: Path | str, samples: list[Sample], name: str) -> tuple[list[Sample], float]:
    images = [sample.pixels() for sample in samples]
    if model == tesseract.NAME:
        return tesseract.read_images(images, tesseract.BLOCK if name == SROIE else tesseract.PAGE)
    # The language model was learnt from the very text of the synthetic pages.
    reader, start = Reader(model, threads=1, language_model=name == SROIE), time.process_time()
    return [as_reading("", reader.read(image).pages[0]) for image in images], time.process_time() - start


def measure(setup: Setup, model: Path | str) -> Figures:
    def comparable(sample: Sample, truth: Sample) -> Sample:
        fold = str if truth.cased else str.upper
        return Sample(truth.name, words=[replace(word, text=fold(plain(word.text))) for word in sample.words])

    sets = {}
    for name, samples in page_sets(setup).items():
        if isinstance(model, Path) and name != (SROIE if setup.data else DEGRADED):
            continue
        readings, seconds = read_pages(model, samples, name)
        sides = (
            [comparable(*pair) for pair in zip(side, samples, strict=True)] for side in (samples, readings)
        )
        scores = evaluate("wrr", *sides).scores
        sets[name] = {"wrr": round(100 * scores["wrr"], 2), "seconds": round(seconds / len(samples), 3)}
    return {"sets": sets, "unseen_fonts": bool(setup.test_fonts)}


def report(results: Results) -> tuple[str, Figure]:
    systems = {name: run["sets"] for name, run in results.items() if name not in RECEIPTS}
    adapted = {name: run for name, run in results.items() if name in RECEIPTS}
    names, first = list(next(iter(systems.values()))), next(iter(adapted.values()))
    (target,) = first["sets"]
    fonts = "fonts that no model saw" if results["Chargrid-OCR"]["unseen_fonts"] else "the fonts of training"
    comparison = [
        [system, *(f"**{sets[name]['wrr']:.1f}** in {sets[name]['seconds']:.2f} s" for name in names)]
        for system, sets in systems.items()
    ]
    adaptation = [
        [
            name,
            f"{run['sets'][target]['wrr']:.1f}",
            f"{run['cpu_minutes']:.1f}",
            f"{run['samples']:,}",
            PAPER[name],
        ]
        for name, run in adapted.items()
    ]
    parts = [
        "# Chargrid-OCR",
        f"Word recognition rate in percent, and seconds a page on one core. Synthetic pages use {fonts}.",
        table(["As shipped", *names], comparison),
        "## Domain adaptation",
        f"All start from one network of base {first['network']['base']}, trained on synthetic pages alone.",
        table(["Trained on with", target, "CPU minutes", "Tiles seen", "In the paper"], adaptation),
    ]
    panels = {
        f"{name}: WRR": {
            arm: [run["sets"][name]["wrr"]] for arm, run in results.items() if name in run["sets"]
        }
        for name in names
    }
    seconds = {system: [sets[target]["seconds"]] for system, sets in systems.items()}
    return "\n\n".join(parts), bar_panels(panels | {f"{target}: seconds a page": seconds})


if __name__ == "__main__":
    run_study("compare_chargrid", __doc__, arms, measure, report, has_test_fonts=True)
