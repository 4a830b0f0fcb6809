"""A run's learning curves, as a picture, as JSON and for TensorBoard."""

import json
from pathlib import Path
from typing import Any

import tensorflow as tf
from matplotlib.figure import Figure

from ocr_tf.files import atomic_path, write_atomically


class TensorBoardLog:
    def __init__(self, folder: Path) -> None:
        self._writer = tf.summary.create_file_writer(str(folder))

    def write(self, step: int, figures: dict[str, float]) -> None:
        with self._writer.as_default(step):
            for name, value in figures.items():
                tf.summary.scalar(name, value)

    def flush(self) -> None:
        self._writer.flush()


def write_curves(path: Path, history: list[dict[str, Any]]) -> None:
    """Write `path` with the suffixes .png and .json."""
    write_atomically(
        path.with_suffix(".json"), json.dumps({"format_version": 1, "history": history}, indent=1)
    )
    curves = {"training loss": [point["loss"] for point in history]}
    curves |= {
        f"validation {name} (%)": [p["validation"][name] for p in history]
        for name in history[-1]["validation"]
    }
    figure = Figure(figsize=(4 * len(curves), 3.2), layout="constrained")
    for axes, (title, values) in zip(figure.subplots(1, len(curves)), curves.items(), strict=True):
        axes.plot([point["samples"] for point in history], values, marker=".")
        axes.set(title=title, xlabel="samples seen")
        axes.grid(alpha=0.3)
    with atomic_path(path.with_suffix(".png")) as partial:
        figure.savefig(partial, dpi=100)
