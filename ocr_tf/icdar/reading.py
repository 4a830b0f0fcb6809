"""Reading a data set's images into results that can be scored or submitted."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ocr_tf.datasets.quads import bounding_rectangle
from ocr_tf.datasets.readings import sample_of_page
from ocr_tf.errors import InputError
from ocr_tf.icdar.portal import END_TO_END, LOCALISATION, TASK_OF_PROTOCOL
from ocr_tf.icdar.submission import as_submitted
from ocr_tf.images import PageFile
from ocr_tf.lexicons import Lexicons
from ocr_tf.metrics.pairing import labels_lines_only
from ocr_tf.options import ReadOptions
from ocr_tf.samples import Sample

if TYPE_CHECKING:
    from ocr_tf import Reader

_EVEN_ODDS = 0.5


def check_readable(samples: Iterable[Sample], lexicons: Lexicons | None) -> None:
    """Find a missing image or lexicon before a long run, not near its end."""
    for sample in samples:
        _image(sample)
        if lexicons:
            lexicons.for_image(_file_name(sample))


def read_samples(
    reader: "Reader", samples: Iterable[Sample], options: ReadOptions, lexicons: Lexicons | None = None
) -> list[Sample]:
    """One result for each sample. An image that cannot be read is an error: a gap would lower the score."""
    results = []
    for sample in samples:
        with PageFile(_image(sample)) as file:
            page = reader.read_with(file.load(1), options.for_image(_file_name(sample), lexicons))
        results.append(replace(sample_of_page(sample.name, page), image=sample.image))
    return results


def words_to_spot(results: list[Sample], lexicons: Lexicons) -> list[Sample]:
    """A strong or weak lexicon has every word to spot, so any other reading could only be a false one.

    A generic one lacks names, so there an unlisted word stays if it is more likely right than wrong.
    """
    kept = []
    for sample in results:
        lexicon = lexicons.for_image(_file_name(sample))
        words = [
            word
            for word in sample.words
            if word.text in lexicon or (lexicon.is_dictionary and (word.confidence or 0) > _EVEN_ODDS)
        ]
        kept.append(replace(sample, words=words, lines=[]))
    return kept


def as_entered(
    results: list[Sample], truth: list[Sample], protocol: str, lexicons: Lexicons | None = None
) -> list[Sample]:
    """`results` as `ocr-tf submit` would hand them in for `protocol`, so that both give one score."""
    if TASK_OF_PROTOCOL.get(protocol) not in (LOCALISATION, END_TO_END) or labels_lines_only(truth):
        return results
    word_spotting = protocol == "word-spotting"
    if word_spotting and lexicons:
        results = words_to_spot(results, lexicons)
    quads = (word.quad for sample in truth for word in sample.words)
    rectangles = all(np.array_equal(quad, bounding_rectangle(quad)) for quad in quads)
    return [as_submitted(sample, rectangles=rectangles, word_spotting=word_spotting) for sample in results]


def _image(sample: Sample) -> Path | np.ndarray:
    if sample.image is None:
        raise InputError(f"{sample.name}: found ground truth but no image; name the folder that holds it")
    return sample.image


def _file_name(sample: Sample) -> str:
    return str(sample.image) if isinstance(sample.image, Path) else sample.name
