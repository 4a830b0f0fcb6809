"""Tables and plots for the studies' reports."""

import argparse
import platform
import re
import statistics
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ocr_tf.cores import available_cores
from ocr_tf.files import write_atomically

_MARKED_SECTION = re.compile(r"(?<=<!-- figures -->\n).*?(?=<!-- end of figures -->)", re.DOTALL)

Bars = Mapping[str, Sequence[float]]
"""For each bar, its value in one or more runs."""


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(cell).replace("|", r"\|") for cell in line) + " |" for line in lines
    )


def machine() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(
        r"cpu family\s*: (.*?)\n.*?model name\s*: (.*?)\n", info.read_text() if info.exists() else "", re.S
    )
    return f"{available_cores()} cores of " + (
        f"{found[2]}, family {found[1]}" if found else platform.machine()
    )


def marked_page(name: str) -> Path:
    """The type of a --docs option, so that a wrong page is refused before anything is measured."""
    if not (page := Path(name)).is_file() or not _MARKED_SECTION.search(page.read_text("utf-8")):
        raise argparse.ArgumentTypeError(f"{page} has no section marked for the figures")
    return page


def replace_figures(page: Path, text: str) -> None:
    write_atomically(page, _MARKED_SECTION.sub(lambda _: text, page.read_text("utf-8")))


def mean_and_spread(values: Sequence[float], digits: int = 1) -> str:
    """The spread is the sample standard deviation."""
    spread = f" ± {statistics.stdev(values):.{digits}f}" if len(values) > 1 else ""
    return f"{statistics.mean(values):,.{digits}f}{spread}"


def bar_panels(panels: Mapping[str, Bars]) -> Figure:
    """Panels side by side that share their rows. A dot marks each run."""
    names = list(dict.fromkeys(name for bars in panels.values() for name in bars))
    figure = Figure(figsize=(2.2 + 2.5 * len(panels), 1 + 0.3 * len(names)), layout="constrained")
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (title, bars) in zip(row, panels.items(), strict=True):
        for name, values in bars.items():
            axes.barh(names.index(name), np.mean(values), color="#6a9fcf")
            if len(values) > 1:
                axes.plot(values, [names.index(name)] * len(values), "k.")
        axes.set_title(title, fontsize=10)
        axes.grid(axis="x", alpha=0.3)
    row[0].set_yticks(range(len(names)), names)
    row[0].invert_yaxis()
    return figure
