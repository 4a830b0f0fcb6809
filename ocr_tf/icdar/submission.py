"""Writing results in the form that the portal accepts."""

import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ocr_tf.datasets.quads import bounding_rectangle, clockwise
from ocr_tf.datasets.quoting import quote
from ocr_tf.errors import InputError
from ocr_tf.files import open_for_writing
from ocr_tf.icdar import portal
from ocr_tf.metrics.iou import spotted_form
from ocr_tf.metrics.pairing import boxes_of
from ocr_tf.samples import Region, Sample

_NEEDS_QUOTES = re.compile(r'[",\\]|^[\d.\s]*$')


def write_submission(
    results: Sequence[Sample],
    path: str | Path,
    *,
    challenge: int,
    task: int,
    word_spotting: bool = False,
    coordinates: int | None = None,
) -> None:
    """Write a zip of `res_img_N.txt` files, or for task 3 one text file.

    `word_spotting` strips punctuation and leaves out what cannot be a word to spot. `coordinates` chooses
    between 4 and 8 for task 4 of challenges 1 and 2.
    """
    check_options(challenge, task, word_spotting, coordinates)
    names = entry_names(results, task)
    if task == portal.WORD_RECOGNITION:
        texts = (quote(_one_line(sample.text or "")) for sample in results)
        with open_for_writing(Path(path)) as stream:
            stream.write("".join(f"{n}, {t}\r\n" for n, t in zip(names, texts, strict=True)).encode())
        return

    rectangles = (coordinates or portal.coordinate_counts(challenge, task)[0]) == 4
    with open_for_writing(Path(path)) as stream, zipfile.ZipFile(stream, "w") as archive:
        for name, sample in zip(names, results, strict=True):
            words = as_submitted(sample, rectangles=rectangles, word_spotting=word_spotting).words
            lines = (_line(word, rectangles, with_text=task == portal.END_TO_END) for word in words)
            # A ZipInfo of our own has a fixed date, so equal results give equal files.
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, "".join(lines), zipfile.ZIP_DEFLATED)


def check_options(challenge: int, task: int, word_spotting: bool, coordinates: int | None) -> None:
    counts = portal.coordinate_counts(challenge, task)
    if coordinates is not None and coordinates not in counts:
        raise ValueError(f"challenge {challenge}, task {task} does not take {coordinates} coordinates")
    if word_spotting and task != portal.END_TO_END:
        raise ValueError("word spotting is a mode of task 4")


def entry_names(results: Sequence[Sample], task: int) -> list[str]:
    """What the submission calls each sample."""
    names: dict[str, None] = {}
    for sample in results:
        name_of = portal.word_image_name if task == portal.WORD_RECOGNITION else portal.result_file_name
        name = name_of(sample.name)
        if name in names:
            raise InputError(f"{sample.name}: two images would both be submitted as {name}")
        names[name] = None
    return list(names)


def as_submitted(sample: Sample, *, rectangles: bool, word_spotting: bool) -> Sample:
    """`sample` with its words as the portal would get them: in whole pixels, and clockwise."""
    words = []
    for word in boxes_of(sample, lines=False):
        text = spotted_form(word.text.replace("’", "'")) if word_spotting else _one_line(word.text)
        if text is not None:
            quad = np.rint(word.quad)
            quad = bounding_rectangle(quad.clip(min=0)) if rectangles else clockwise(quad)
            words.append(replace(word, quad=quad, text=text))
    return replace(sample, words=words, lines=[], text=None)


def _line(word: Region, rectangle: bool, with_text: bool) -> str:
    corners = word.quad[[0, 2]] if rectangle else word.quad
    fields = [str(int(value)) for value in corners.flat]
    if with_text:
        fields.append(quote(word.text) if _NEEDS_QUOTES.search(word.text) else word.text)
    return ",".join(fields) + "\r\n"


def _one_line(text: str) -> str:
    return " ".join(text.split())
