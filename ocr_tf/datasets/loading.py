"""Recognising a data set's format, and handing its files to the reader for it."""

import json
from pathlib import Path

from ocr_tf.datasets.box_files import is_box_line, read_box_files
from ocr_tf.datasets.funsd import read_funsd
from ocr_tf.datasets.names import ImageIndex
from ocr_tf.datasets.sources import list_files
from ocr_tf.datasets.transcriptions import read_transcriptions
from ocr_tf.datasets.word_lists import is_word_list_line, read_word_list
from ocr_tf.samples import Sample


def load_dataset(path: str | Path) -> list[Sample]:
    files = list_files(Path(path))
    images = ImageIndex(files)
    texts = [file for file in files if file.suffix == ".txt"]
    if not texts:
        return [read_funsd(f, json.loads(f.text), images) for f in files if f.suffix == ".json"]
    first = next((line for file in texts for _, line in file.lines()), "")
    if is_word_list_line(first):
        return read_word_list(texts[0], images)
    return read_box_files(texts, images) if is_box_line(first) else read_transcriptions(texts, images)
