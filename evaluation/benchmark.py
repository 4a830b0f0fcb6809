"""Accuracy, speed and memory of ocr-tf beside Tesseract and RapidOCR. docs/accuracy.md has the method.

    python -m venv rapid && rapid/bin/pip install rapidocr onnxruntime
    python evaluation/benchmark.py DATA --rapidocr rapid/bin/python

DATA holds NAME/dev for the sets of docs/accuracy.md; those that are missing are passed over, as are peers
that are not installed. Tesseract needs its data for `LANGUAGES`. Let nothing else run meanwhile.
"""

import argparse
import json
import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

import tesseract
from engines import Engine, OcrTf, Peer, Tesseract
from figures import CROPS, FIGURES, FURTHER_FIGURES, Figure, cer, load_split, worst_cer
from matplotlib.figure import Figure as Plot
from matplotlib.ticker import LogLocator, NullLocator
from PIL import Image
from reports import machine, marked_page, replace_figures, table
from stage_times import stage_times

from ocr_tf.datasets import Sample
from ocr_tf.files import write_atomically

FORMAT_VERSION = 1
TIMED = ("funsd", "sroie", "books")
PLOTTED = (*TIMED, "born-digital", "icdar2015")
LANGUAGES = {"french": "fra", "spanish": "spa", "turkish": "tur", "languages": "Latin"}
"""What Tesseract is told, as it needs to be."""
A4_AT_300_DPI = 2480, 3508
COLD_RUNS = 5

Sets = dict[str, list[Sample]]
Measured = dict[str, dict[str, Any]]


def files(samples: list[Sample]) -> list[Path]:
    return [sample.image for sample in samples if isinstance(sample.image, Path)]


def figures_of(name: str) -> list[Figure]:
    return [table[name] for table in (FIGURES, FURTHER_FIGURES) if name in table]


def measure_sets(engines: list[Engine], sets: Sets) -> Measured:
    """The engines take turns at each set, so that a slow minute of the machine meets them all."""
    measured: Measured = {}
    for name, samples in sets.items():
        for engine in engines:
            readings, seconds = engine.read(files(samples), CROPS.get(name), LANGUAGES.get(name, "eng"))
            results = list(zip(samples, readings, strict=True))
            figures = {figure.__name__: round(figure(results), 2) for figure in figures_of(name)}
            measured.setdefault(name, {})[engine.name] = figures | {
                "seconds": round(seconds / len(samples), 4)
            }
            print(name, engine.name, measured[name][engine.name], file=sys.stderr)
    return measured


def measure_commands(engines: list[Engine], page: Path, large_page: Path, runs: int) -> Measured:
    rounds = [[engine.command(page).cost()[0] for engine in engines] for _ in range(runs)]
    with tempfile.TemporaryDirectory() as folder:
        a4 = Path(folder, "a4.png")
        Image.open(large_page).convert("RGB").resize(A4_AT_300_DPI).save(a4, compress_level=1)
        return {
            engine.name: {
                "cold_seconds": round(statistics.median(seconds), 2),
                "a4_megabytes": round(engine.command(a4).cost()[1]),
            }
            for engine, seconds in zip(engines, zip(*rounds, strict=True), strict=True)
        }


def tables(results: dict[str, Any]) -> str:
    sets, commands, stages = results["sets"], results["commands"], results["stage_milliseconds"]
    engines, accuracy = list(commands), []
    for name, runs in sets.items():
        for figure in figures_of(name):
            values = [run[figure.__name__] for run in runs.values()]
            best, digits = (min(values), 2) if figure in (cer, worst_cer) else (max(values), 1)
            cells = (f"**{v:.{digits}f}**" if v == best else f"{v:.{digits}f}" for v in values)
            accuracy.append([name, figure.__name__, *cells])
    speed = []
    for name in (name for name in sets if name in PLOTTED):
        ours, *peers = (run["seconds"] for run in sets[name].values())
        speed.append(
            [f"{name}, warm s a page", f"{ours:.3f}", *(f"{s:.3f} ({s / ours:.1f}x)" for s in peers)]
        )
    for label, key in (("one page from cold, s", "cold_seconds"), ("an A4 page, peak MB", "a4_megabytes")):
        speed.append([label, *(run[key] for run in commands.values())])
    by_stage = [
        [stage, *(times[stage] for times in stages.values())] for stage in next(iter(stages.values()), ())
    ]
    return "\n\n".join(
        [
            table(["Set", "Figure", *engines], accuracy),
            f"On {results['machine']}:",
            table(["", *engines], speed),
            table(["ocr-tf's ms a page on one core", *stages], by_stage),
        ]
    )


def plot(results: dict[str, Any]) -> Plot:
    pages, stages = [name for name in results["sets"] if name in PLOTTED], results["stage_milliseconds"]
    figure = Plot(figsize=(12, 6.5), layout="constrained")
    *panels, last = figure.subplots(2, 3).flat
    for axes, name in zip(panels, pages, strict=False):
        key = FIGURES[name].__name__
        for engine, run in results["sets"][name].items():
            axes.scatter(1 / run["seconds"], run[key], s=70, label=engine)
        axes.set(title=name, xlabel="pages a second", ylabel=key, xscale="log")
        axes.xaxis.set(
            major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_locator=NullLocator()
        )
        axes.yaxis.set_inverted(key == "cer")
        axes.margins(0.2)
        axes.grid(alpha=0.3, which="both")
    panels[0].legend()
    done = dict.fromkeys(stages, 0.0)
    for stage in next(iter(stages.values()), ()):
        last.bar(
            list(stages), [times[stage] for times in stages.values()], bottom=list(done.values()), label=stage
        )
        done = {name: done[name] + times[stage] for name, times in stages.items()}
    last.set(title="ocr-tf on one core", ylabel="ms a page")
    if stages:
        last.legend(fontsize=8, bbox_to_anchor=(1, 1), reverse=True)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--model", default="auto", help="a shipped model or a model folder")
    parser.add_argument("--rapidocr", type=Path, metavar="PYTHON", help="of an environment that has it")
    parser.add_argument("--release", type=Path, metavar="DIR", help="a checkout of an earlier release")
    parser.add_argument("--only", nargs="+", choices=FIGURES, default=FIGURES, help="measure these sets")
    parser.add_argument("--quick", action="store_true", help="two images of each set, to see that it runs")
    parser.add_argument("--output", type=Path, default=Path("runs/benchmark"), help="for the JSON and plot")
    parser.add_argument("--docs", type=marked_page, metavar="FILE", help="replace the tables in this page")
    options = parser.parse_args()
    if options.release and not (options.release / "ocr_tf").is_dir():
        parser.error(f"{options.release} holds no ocr_tf")
    splits = {name: options.data / name / "dev" for name in options.only}
    sets = {n: load_split(p)[: 2 if options.quick else None] for n, p in splits.items() if p.is_dir()}
    timed = {name: files(sets[name]) for name in TIMED if name in sets}
    if not timed:
        parser.error(f"{options.data} holds no dev split of {', '.join(TIMED)}")

    engines: list[Engine] = [OcrTf(options.model)]
    engines += [Tesseract()] if tesseract.is_installed() else []
    engines += [Peer(options.rapidocr)] if options.rapidocr else []
    engines += [Peer(sys.executable, options.release)] if options.release else []
    firsts = [paths[0] for paths in timed.values()]
    results = {
        "format_version": FORMAT_VERSION,
        "machine": machine(),
        "sets": measure_sets(engines, sets),
        "commands": measure_commands(engines, firsts[0], firsts[-1], 1 if options.quick else COLD_RUNS),
        "stage_milliseconds": {name: stage_times(options.model, paths) for name, paths in timed.items()},
    }
    write_atomically(options.output / "benchmark.json", json.dumps(results, indent=1) + "\n")
    plot(results).savefig(options.output / "benchmark.png", dpi=80)
    print(tables(results))
    if options.docs:
        replace_figures(options.docs, tables(results) + "\n")


if __name__ == "__main__":
    main()
