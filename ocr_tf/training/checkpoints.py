"""A run's whole state in one file, replaced atomically."""

import json
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ocr_tf.errors import ModelError
from ocr_tf.files import atomic_path
from ocr_tf.training.recipe import FIRST_EDITION

FORMAT_VERSION = 1


@dataclass
class Progress:
    step: int = 0
    samples: int = 0
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    position: tuple[int, int] = (0, 0)
    """The round and batch from which the data goes on."""
    history: list[dict[str, Any]] = field(default_factory=list)


def checkpoint_path(output: Path, part: str) -> Path:
    return output / "training" / f"{part}-checkpoint.npz"


def save_checkpoint(
    path: Path, values: Sequence[np.ndarray], progress: Progress, identity: dict[str, Any]
) -> None:
    """`identity` is what a run must share with this one to resume it."""
    state = {"format_version": FORMAT_VERSION, "identity": identity, "progress": asdict(progress)}
    with atomic_path(path) as partial:
        np.savez(partial, *values, state=json.dumps(state))


def stored_identity(path: Path) -> dict[str, Any]:
    """Empty if there is no checkpoint."""
    if not path.exists():
        return {}
    with _opened(path) as (state, _):
        return {"edition": FIRST_EDITION} | state["identity"]


def restore_checkpoint(path: Path, variables: Sequence[Any], identity: dict[str, Any]) -> Progress:
    with _opened(path) as (state, stored):
        for name, value in identity.items():
            if not _agrees(state["identity"].get(name, value), value):
                raise ModelError(
                    f"{path}: belongs to a run with another {name}; delete it or choose another output"
                )
        for index, variable in enumerate(variables):
            variable.assign(stored[f"arr_{index}"])
        return Progress(**{**state["progress"], "position": tuple(state["progress"]["position"])})


@contextmanager
def _opened(path: Path) -> Iterator[tuple[dict[str, Any], Mapping[str, np.ndarray]]]:
    try:
        with np.load(path, allow_pickle=False) as stored:
            state = json.loads(str(stored["state"]))
            if state["format_version"] > FORMAT_VERSION:
                raise ModelError(f"{path}: a newer release wrote this checkpoint; upgrade ocr-tf")
            yield state, stored
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise ModelError(f"{path}: a damaged checkpoint ({error}); delete it to start afresh") from error


def _agrees(stored: Any, current: Any) -> bool:
    if stored and isinstance(stored, list) and isinstance(stored[0], dict):
        # A later release may have trained the shipped starting model further.
        return stored == current[: len(stored)]
    # A setting that an earlier release did not have counts as switched off in its checkpoints.
    if isinstance(stored, dict) and isinstance(current, dict):
        return stored == {name: value for name, value in current.items() if value or name in stored}
    return stored == current
