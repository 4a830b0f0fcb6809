"""What the studies share: their options, training and measuring each arm, resuming, and the report."""

import argparse
import json
import multiprocessing
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from ocr_tf import InputError, OcrError
from ocr_tf.cores import available_cores
from ocr_tf.files import atomic_path, write_atomically
from ocr_tf.models.folder import MANIFEST, open_model
from ocr_tf.training.recipe import Recipe

FORMAT_VERSION = 1
QUICK_STEPS = 4

Figures = dict[str, Any]
Results = dict[str, Figures]


@dataclass(frozen=True)
class Setup:
    data: Path | None
    fonts: tuple[Path, ...]
    quick: bool
    budget: float
    test_fonts: tuple[Path, ...] = ()
    own_options: tuple[tuple[str, Any], ...] = ()

    def option(self, name: str) -> Any:
        """One of those that the study has added."""
        return dict(self.own_options)[name]

    def texts(self, *domains: str) -> dict[str, float]:
        """English seed text, or none, which leaves the synthesiser its own few sentences."""
        return {f"text/en-{domain}.txt": 1.0 for domain in domains or ("fiction", "web", "wiki") if self.data}

    def datasets(self, weights: dict[str, float]) -> list[dict[str, Any]]:
        return [{"path": f"{name}/train", "weight": weight} for name, weight in weights.items() if self.data]

    def schedule(self, *, steps: int = 0, cpu_minutes: float = 0, **settings: Any) -> dict[str, Any]:
        if self.quick:
            return settings | {"steps": QUICK_STEPS, "batch": 4}
        budget = (
            {"steps": round(steps * self.budget)} if steps else {"cpu_minutes": cpu_minutes * self.budget}
        )
        return settings | budget | {"validate_minutes": 2}


class Arm(NamedTuple):
    name: str
    model: Recipe | str
    """A recipe to train, or the name of something that needs no training."""
    start: "Arm | None" = None
    """Is trained first, and gives the starting weights."""


Measure = Callable[[Setup, Path | str], Figures]


def recipe(part: str, **settings: Any) -> Recipe:
    return Recipe.model_validate({"format_version": 1, "part": part, **settings})


def run_study(
    name: str,
    description: str,
    arms: Callable[[Setup], Sequence[Arm]],
    measure: Measure,
    report: Callable[[Results], tuple[str, Figure]],
    *,
    has_test_fonts: bool = False,
    add_options: Callable[[argparse.ArgumentParser], None] = lambda parser: None,
) -> None:
    add_options(parent := argparse.ArgumentParser(add_help=False))
    options = _options(description, has_test_fonts, parent)
    own = {name: getattr(options, name) for name in vars(parent.parse_args([]))}
    setup = Setup(
        options.data,
        tuple(options.fonts),
        options.quick,
        options.budget,
        tuple(options.test_fonts),
        tuple(own.items()),
    )
    label = name + ("-quick" if setup.quick else "")
    path = options.output / f"{label}.json"
    conditions: dict[str, Any] = {
        "real_data": bool(setup.data),
        "own_fonts": bool(setup.fonts),
        "budget": setup.budget,
    }
    conditions |= {"test_fonts": bool(setup.test_fonts)} if has_test_fonts else {}
    # More seeds only add arms.
    conditions |= {k: str(v) for k, v in own.items() if v != parent.get_default(k) and k != "seeds"}
    try:
        wanted, done = arms(setup), _earlier_results(path, conditions)
        missing = [arm for arm in wanted if arm.name not in done and re.search(options.only, arm.name)]
        work = options.work / re.sub(
            r"[/\\:]", "_", "-".join([label, *(f"{k}={v}" for k, v in conditions.items())])
        )
        for arm_name, figures in _run_arms(missing, setup, measure, work, options.jobs):
            print(f"{arm_name}: done", file=sys.stderr, flush=True)
            done = _earlier_results(path, conditions) | {arm_name: figures}
            content = {"format_version": FORMAT_VERSION, "conditions": conditions, "arms": done}
            write_atomically(path, json.dumps(content, indent=1, ensure_ascii=False) + "\n")
    except OcrError as error:
        sys.exit(f"{name}: {error}")
    if waiting := [arm.name for arm in wanted if arm.name not in done]:
        print(f"No report yet; still to run: {', '.join(waiting)}", file=sys.stderr)
        return
    tables, figure = report({arm.name: done[arm.name] for arm in wanted})
    write_atomically(path.with_suffix(".md"), f"{tables}\n\n![The same figures as a plot]({label}.png)\n")
    with atomic_path(path.with_suffix(".png")) as partial:
        figure.savefig(partial, dpi=90)
    print(tables)


def _options(description: str, has_test_fonts: bool, parent: argparse.ArgumentParser) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter, parents=[parent]
    )
    parser.add_argument(
        "data",
        type=Path,
        nargs="?",
        help="holds NAME/train, NAME/dev and text/; by default all data is synthetic",
    )
    parser.add_argument(
        "--fonts", type=Path, action="append", default=[], help="a folder of fonts; may be repeated"
    )
    parser.set_defaults(test_fonts=[])
    if has_test_fonts:
        parser.add_argument("--test-fonts", type=Path, action="append", help="the same for the test pages")
    parser.add_argument(
        "--quick", action="store_true", help="a few steps of a few arms, to see that the study runs"
    )
    parser.add_argument("--budget", type=float, default=1.0, help="multiplies every arm's training")
    parser.add_argument("--only", default="", metavar="REGEX", help="run only the arms whose name matches")
    parser.add_argument("--jobs", type=int, default=available_cores(), help="arms at once, each on one core")
    parser.add_argument(
        "--output", type=Path, default=Path("runs/studies"), help="for the JSON, table and plot"
    )
    parser.add_argument("--work", type=Path, default=Path("runs/studies"), help="for weights and checkpoints")
    options = parser.parse_args()
    if options.budget <= 0 or options.jobs < 1:
        parser.error("--budget and --jobs must be positive")
    return options


def _earlier_results(path: Path, conditions: dict[str, Any]) -> Results:
    if not path.exists():
        return {}
    try:
        content = json.loads(path.read_bytes())
        same, arms = (
            (content["format_version"], content["conditions"]) == (FORMAT_VERSION, conditions),
            content["arms"],
        )
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path}: not a study's results; choose another --output") from error
    if not same:
        raise InputError(
            f"{path}: holds results under other conditions, {content['conditions']}; choose another --output"
        )
    return arms


def _run_arms(
    arms: Sequence[Arm], setup: Setup, measure: Measure, work: Path, jobs: int
) -> Iterator[tuple[str, Figures]]:
    os.environ |= {"TF_CPP_MIN_LOG_LEVEL": "2", "OPENBLAS_NUM_THREADS": "1"}
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _use_one_core)
    try:
        for start in {arm.start.name: arm.start for arm in arms if arm.start}.values():
            pool.submit(_trained, start, setup, work).result()
        runs = {pool.submit(_run_arm, arm, setup, measure, work): arm.name for arm in arms}
        for run in as_completed(runs):
            yield runs[run], run.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _use_one_core() -> None:
    from ocr_tf.training import start_tensorflow

    start_tensorflow(threads=1)


def _trained(arm: Arm, setup: Setup, work: Path) -> Path:
    from ocr_tf.training.trainer import train

    assert isinstance(arm.model, Recipe)
    folder = work / re.sub(r"\W+", "-", arm.name)
    if not (folder / MANIFEST).exists():
        start = _trained(arm.start, setup, work) if arm.start else None
        train(arm.model, folder, data_root=setup.data or Path(), fonts=setup.fonts, start_from=start)
    return folder


def _run_arm(arm: Arm, setup: Setup, measure: Measure, work: Path) -> Figures:
    from ocr_tf.models.keras_files import load_network

    if isinstance(arm.model, str):
        return measure(setup, arm.model)
    folder, part = _trained(arm, setup, work), arm.model.part
    spec = getattr(open_model(folder), part)
    last = json.loads((folder / "training" / f"{part}-curves.json").read_bytes())["history"][-1]
    return {
        "network": spec.network,
        "parameters": load_network(folder / f"{part}.keras").count_params(),
        "steps": last["step"],
        "samples": last["samples"],
        "cpu_minutes": round(last["cpu_seconds"] / 60, 3),
        "validation": last["validation"],
        **measure(setup, folder),
    }
