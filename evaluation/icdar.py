"""Measure a model under every ICDAR protocol, and print the tables of docs/icdar.md.

    python evaluation/icdar.py DATA

DATA holds born-digital/dev and icdar2015/dev, each with images/ and gt/, and icdar2015/GenericVocabulary.txt.
"""

import argparse
import json
import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

import numpy as np
from reports import marked_page, replace_figures

import ocr_tf
from crnn.lexicon import Method
from ocr_tf.datasets import Sample, load_dataset
from ocr_tf.files import write_atomically
from ocr_tf.icdar import portal
from ocr_tf.icdar.defaults import for_challenge
from ocr_tf.icdar.reading import as_entered, read_samples
from ocr_tf.lexicons import Lexicons, open_lexicons
from ocr_tf.metrics import evaluate
from ocr_tf.metrics.iou import spotted_form
from ocr_tf.options import ReadOptions

FORMAT_VERSION = 1
STRONG_LEXICON_SIZE = 100
LOCALISATION = {"born-digital": ("icdar2013", "deteval", "iou"), "icdar2015": ("iou",)}
CHALLENGES = {"born-digital": 1, "icdar2015": 4}
TASK_4 = ("end-to-end", "word-spotting")

# Santos (2018), on the official test sets: precision, recall and H-mean in percent, as printed there.
THESIS_LOCALISATION = {
    ("born-digital", "icdar2013"): ("56.63 / 53.89 / 55.23", "70.56 / 60.65 / 65.23", 3),
    ("born-digital", "deteval"): ("56.63 / 53.89 / 55.23", "71.48 / 61.45 / 65.23", 4),
    ("born-digital", "iou"): ("41.08 / 38.03 / 39.49", "60.96 / 51.65 / 55.92", 5),
    ("icdar2015", "iou"): ("14.39 / 14.54 / 14.46", "31.54 / 22.00 / 25.92", 7),
}
THESIS_TASK_4 = {
    ("born-digital", "none", None): ("24.35 / 22.80 / 23.55", "26.17 / 25.19 / 25.67", 10),
    ("icdar2015", "none", None): ("6.51 / 4.28 / 5.16", "6.72 / 4.54 / 5.42", 11),
    ("born-digital", "strong", "nearest"): ("49.59 / 46.45 / 47.97", "54.78 / 52.73 / 53.73", 12),
    ("icdar2015", "strong", "nearest"): ("21.36 / 14.05 / 16.95", "22.37 / 15.11 / 18.04", 13),
}
# The network, the number of words, then CRW and TED with case and without.
THESIS_WORD_RECOGNITION = {
    "born-digital": [
        ("LSTM, table 9", 1439, 67.26, 190.48, 69.07, 164.17),
        ("GRU, table 9", 1439, 52.95, 269.99, 54.13, 250.03),
    ],
    "icdar2015": [
        ("LSTM, table 8", 2077, 34.28, 767.35, 40.20, 623.18),
        ("GRU, table 8", 2077, 23.78, 1073.22, 26.81, 953.45),
    ],
}

Figures = dict[str, Any]


def write_lexicons(truth: list[Sample], folder: Path) -> dict[str, Path]:
    """Make the lexicons as the organisers describe theirs, which exist only for the official splits.

    Weak: every word to spot in the split. Strong: an image's own, filled up to 100 with others of the split.
    """
    own = {
        sample.name: {word.upper() for region in sample.words if (word := spotted_form(region.text))}
        for sample in truth
    }
    everything = set().union(*own.values())
    write_atomically(folder / "weak.txt", "\n".join(sorted(everything)) + "\n")
    for name, words in own.items():
        others = sorted(everything - words)
        count = min(len(others), max(0, STRONG_LEXICON_SIZE - len(words)))
        # Sorted, so that a word's place does not tell that it is in the image.
        chosen = sorted([*words, *random.Random(name).sample(others, count)])
        write_atomically(folder / "strong" / f"voc_{name}.txt", "\n".join(chosen) + "\n")
    return {"strong": folder / "strong", "weak": folder / "weak.txt"}


def cropped_words(truth: list[Sample]) -> Iterator[Sample]:
    """Task 3's input: the upright rectangle around each word that is not don't-care."""
    for sample in truth:
        pixels = sample.pixels()
        for number, word in enumerate(sample.words):
            left, top = word.quad.min(axis=0).clip(min=0).astype(int)
            right, bottom = word.quad.max(axis=0).astype(int) + 1
            if not word.ignore and (crop := pixels[top:bottom, left:right]).size:
                yield Sample(f"{sample.name}-{number}", np.ascontiguousarray(crop), text=word.text)


def measure(reader: ocr_tf.Reader, name: str, truth: list[Sample], lexicons: dict[str, Path]) -> Figures:
    def scores(protocols: tuple[str, ...], results: list[Sample], used: Lexicons | None = None) -> Figures:
        return {p: evaluate(p, truth, as_entered(results, truth, p, used)).scores for p in protocols}

    def read(task: int, used: Lexicons | None = None) -> list[Sample]:
        options = for_challenge(ReadOptions(), CHALLENGES[name], task) if reader.adjustable else ReadOptions()
        return read_samples(reader, truth, options, used)

    print(f"{name}: no lexicon", file=sys.stderr)
    plain = read(portal.END_TO_END)
    task_4 = [{"lexicon": "none", "method": None, **scores(TASK_4, plain)}]
    for size, path in lexicons.items():
        for method in get_args(Method):
            print(f"{name}: {size} lexicon, {method}", file=sys.stderr)
            opened = open_lexicons(path, method)
            results = read(portal.END_TO_END, opened)
            task_4.append({"lexicon": size, "method": method, **scores(TASK_4, results, opened)})
    crops = list(cropped_words(truth))
    return {
        "images": len(truth),
        "localisation": scores(LOCALISATION[name], read(portal.LOCALISATION)),
        "word-recognition": evaluate(
            "word-recognition", crops, read_samples(reader, crops, ReadOptions(crop=True))
        ).scores,
        "task-4": task_4,
        **scores(("wrr",), plain),
    }


def tables(figures: dict[str, Figures]) -> str:
    localisation, recognition, task_4, wrr = [], [], [], []
    for name, found in figures.items():
        for protocol, scores in found["localisation"].items():
            localisation.append((name, protocol, _triple(scores), *THESIS_LOCALISATION[name, protocol]))
        words = found["word-recognition"]
        ours = [
            100 * words["crw"],
            words["ted"],
            100 * words["crw_ignoring_case"],
            words["ted_ignoring_case"],
        ]
        recognition += [(name, "ocr-tf", words["words"], *ours)]
        recognition += [(name, f"Thesis: {row[0]}", *row[1:]) for row in THESIS_WORD_RECOGNITION[name]]
        for row in found["task-4"]:
            lexicon = (row["lexicon"], row["method"] or "")
            task_4.append((name, "ocr-tf", *lexicon, *(_triple(row[protocol]) for protocol in TASK_4)))
            if thesis := THESIS_TASK_4.get((name, row["lexicon"], row["method"])):
                task_4.append((name, f"Thesis, table {thesis[2]}", *lexicon, *thesis[:2]))
        wrr.append((name, found["images"], 100 * found["wrr"]["wrr"]))
    return "\n".join(
        [
            _table(
                "Localisation", "Set|Protocol|ocr-tf|Thesis: Tiny YOLO|Thesis: Full YOLO|Table", localisation
            ),
            _table("Word recognition", "Set|System|Words|CRW|TED|CRW, no case|TED, no case", recognition),
            _table(
                "End to end and word spotting", "Set|System|Lexicon|Method|End to end|Word spotting", task_4
            ),
            _table("Word recognition rate", "Set|Images|WRR", wrr),
        ]
    )


def _triple(scores: dict[str, float]) -> str:
    return " / ".join(f"{100 * scores[key]:.2f}" for key in ("precision", "recall", "hmean"))


def _table(title: str, header: str, rows: list[Any]) -> str:
    columns = header.split("|")
    cells = [[f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
    lines = ["| " + " | ".join(row) + " |\n" for row in (columns, ["---"] * len(columns), *cells)]
    return f"### {title}\n\n{''.join(lines)}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--model", default="latin")
    parser.add_argument("--limit", type=int, metavar="N", help="read only the first N images of each set")
    parser.add_argument("--lexicons", type=Path, metavar="DIR", help="keep the strong and weak lexicons here")
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write the figures as JSON")
    parser.add_argument(
        "--docs", type=marked_page, metavar="FILE", help="also replace the tables in this page"
    )
    options = parser.parse_args()

    reader = ocr_tf.Reader(model=options.model)
    generic = options.data / "icdar2015" / "GenericVocabulary.txt"
    figures = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name in LOCALISATION:
            truth = load_dataset(options.data / name / "dev")
            lexicons = write_lexicons(truth, Path(options.lexicons or scratch, name)) | {"generic": generic}
            figures[name] = measure(reader, name, truth[: options.limit], lexicons)

    text = tables(figures)
    print(text)
    if options.json:
        record = {"format_version": FORMAT_VERSION, "model": options.model, "sets": figures}
        write_atomically(options.json, json.dumps(record, indent=1) + "\n")
    if options.docs:
        replace_figures(options.docs, text)


if __name__ == "__main__":
    try:
        main()
    except ocr_tf.OcrError as error:
        sys.exit(str(error))
