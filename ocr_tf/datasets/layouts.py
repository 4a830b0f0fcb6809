"""Pages whose blocks, roles, cells and order are known: PAGE, ALTO, or JSON Lines of boxes alone."""

import json
import lzma
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ocr_tf.datasets.loading import load_dataset
from ocr_tf.errors import InputError
from ocr_tf.geometry import box_quads
from ocr_tf.samples import Passage, Region, Sample

_SUFFIX = ".jsonl.xz"
_HEAD_LINES = 3
"""These files give each line of a wrapped head a cell of its own, so the first rows' cells are not used."""


def load_layouts(path: Path) -> list[Sample]:
    samples = _read_boxes(path) if path.name.endswith(_SUFFIX) else load_dataset(path)
    if not (samples := [sample for sample in samples if sample.passages]):
        raise InputError(f"{path}: holds no PAGE or ALTO file with lines of text in regions")
    return samples


def _read_boxes(path: Path) -> list[Sample]:
    try:
        with lzma.open(path) as file:
            return [_sample(json.loads(line)) for line in file]
    except (OSError, EOFError, lzma.LZMAError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: not compressed JSON Lines of pages: {error}") from error


def _sample(page: dict[str, Any]) -> Sample:
    sample = Sample(page["name"], size=(page["width"], page["height"]))
    is_ordered = all(region["class"] != "unlabelled" for region in page["regions"])
    for number, region in enumerate(page["regions"]):
        lines = [_regions(line) for line in region["lines"] if line]
        if region["class"] in ("other", "unlabelled"):
            sample.passages.append(Passage(lines, None, None))
        elif cells := region.get("cells"):
            sample.passages += _cells(lines, cells, number)
        else:
            sample.passages.append(Passage(lines, number, region["class"]))
    sample.is_ordered = is_ordered
    return sample


def _regions(line: list[list[Any]]) -> list[Region]:
    quads = box_quads(np.array([word[:4] for word in line], float))
    return [Region(quad, word[4]) for quad, word in zip(quads, line, strict=True)]


def _cells(lines: list[list[Region]], cells: dict[str, Any], block: int) -> Iterator[Passage]:
    """A table whose cells are known by their boxes and neighbours. Words outside them have no cell."""
    boxes = np.array([cell["box"] for cell in cells.values()], float)
    numbers = {name: number for number, name in enumerate(cells)}
    beside: dict[str, list[list[int]]] = {side: [[] for _ in cells] for side in "LRTB"}
    for number, cell in enumerate(cells.values()):
        for name, _, side in (each.partition(":") for each in cell["neighbours"].split()):
            beside[side][number] += [numbers[name]] if name in numbers else []
    rows, columns = (
        _lanes(boxes[:, 1::2], beside["L"], beside["R"]),
        _lanes(boxes[:, ::2], beside["T"], beside["B"]),
    )
    places = np.stack([rows[:, 0], columns[:, 0], rows[:, 1], columns[:, 1]], 1).tolist()
    is_sound = len({tuple(place) for place in places}) == len(places)
    held: dict[int, list[list[Region]]] = {}
    for line in lines:
        centres = np.array([word.quad.mean(0) for word in line])[:, None]
        inside = np.all((boxes[:, :2] <= centres) & (centres <= boxes[:, 2:]), axis=2)
        owners = np.where(inside.any(1) & is_sound, inside.argmax(1), -1).tolist()
        for owner in set(owners):
            held.setdefault(owner, []).append([w for w, o in zip(line, owners, strict=True) if o == owner])
    for owner, own in held.items():
        yield Passage(
            own,
            block,
            "table",
            tuple(places[owner]) if owner >= 0 and places[owner][0] >= _HEAD_LINES else None,
        )


def _lanes(extents: np.ndarray, before: list[list[int]], after: list[list[int]]) -> np.ndarray:
    """Each cell's first and last row or column. One with several neighbours on a side spans theirs."""
    is_wide = np.array([max(len(a), len(b)) > 1 for a, b in zip(before, after, strict=True)])
    is_wide &= ~is_wide.all()
    groups = np.arange(len(extents))
    for cell in np.flatnonzero(~is_wide):
        for other in (other for other in after[cell] if not is_wide[other]):
            groups[groups == groups[other]] = groups[cell]
    typical = {group: np.median(extents[groups == group], 0) for group in set(groups[~is_wide].tolist())}
    lanes, count, reach = np.zeros((len(extents), 2), int), -1, -np.inf
    for group, (low, high) in sorted(typical.items(), key=lambda item: item[1].sum()):
        count, reach = count + (reach - low < 0.4 * (high - low)), high
        lanes[groups == group] = count
    narrow = np.flatnonzero(~is_wide)
    for cell in np.flatnonzero(is_wide):
        met = narrow[
            (extents[narrow].mean(1) > extents[cell, 0]) & (extents[narrow].mean(1) < extents[cell, 1])
        ]
        spanned = lanes[[*met, *(other for other in before[cell] + after[cell] if not is_wide[other])], 0]
        lanes[cell] = (spanned.min(), spanned.max()) if len(spanned) else (0, count)
    return lanes
