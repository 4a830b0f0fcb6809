"""JSON labels: FUNSD, COCO-Text, and the output of `ocr-tf read`."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ocr_tf.datasets.coco_text import read_coco_text
from ocr_tf.datasets.funsd import read_funsd
from ocr_tf.datasets.names import ImageIndex
from ocr_tf.datasets.readings import sample_of_record
from ocr_tf.datasets.sources import SourceFile
from ocr_tf.formats.json_lines import FORMAT_VERSION
from ocr_tf.samples import Sample

_NOT_SPACE = re.compile(r"\S")
_TELLING_KEY = re.compile(r'"(?:form|anns|words|text)"\s*:')


def holds_json_labels(file: SourceFile) -> bool:
    return bool(_TELLING_KEY.search(file.text))


def read_json_file(file: SourceFile, images: ImageIndex, split: str | None) -> list[Sample]:
    samples = []
    for line, content in _values(file):
        try:
            samples += _read_value(file, content, images, split)
        except KeyError as error:
            raise file.error(f"the entry {error} is missing", line) from None
        except (AttributeError, OverflowError, TypeError, ValueError) as error:
            raise file.error(f"an entry has the wrong form: {error}", line) from None
    return samples


def _read_value(file: SourceFile, content: Any, images: ImageIndex, split: str | None) -> list[Sample]:
    match content:
        case {"form": _}:
            return [read_funsd(file, content, images)]
        case {"anns": _}:
            return read_coco_text(file, content, images, split)
        case {"format_version": version} if int(version) > FORMAT_VERSION:
            raise file.error(f"format version {version} needs a newer ocr-tf")
        case {"source": source}:
            sample = sample_of_record(content)
            sample.image = images.named_in(file, source)
            return [sample]
        case [{"source": _}, *_]:
            return [sample for record in content for sample in _read_value(file, record, images, split)]
    raise ValueError("expected FUNSD, COCO-Text or the output of `ocr-tf read --format json`")


def _values(file: SourceFile) -> Iterator[tuple[int, Any]]:
    """Each top-level value with its first line, so that JSON and JSON Lines are read alike."""
    decoder, text = json.JSONDecoder(), file.text
    line, start, end = 1, 0, 0
    while found := _NOT_SPACE.search(text, end):
        line += text.count("\n", start, found.start())
        start = found.start()
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise file.error(f"not valid JSON: {error.msg}", error.lineno) from None
        except (RecursionError, ValueError):
            raise file.error("not valid JSON: nested too deeply, or a number is too long", line) from None
        yield line, value
