"""Lists of cropped words: ICDAR task 3 and MJSynth."""

import re

from ocr_tf.datasets.names import IMAGE_SUFFIXES, ImageIndex, sample_name
from ocr_tf.datasets.quoting import check_text_fields, unquote
from ocr_tf.datasets.sources import SourceFile
from ocr_tf.samples import Sample

_IMAGE_SUFFIX = "(?:" + "|".join(map(re.escape, sorted(IMAGE_SUFFIXES))) + ")"
_TASK_3 = re.compile(rf'"?([^,"]+?{_IMAGE_SUFFIX})"?\s*[,\t]\s*(.*)', re.IGNORECASE)
_MJSYNTH = re.compile(r"((?:.*[/\\])?\d+_([^/\\]+)_\d+\.jpg)\s+\d+", re.IGNORECASE)


def is_word_list_line(line: str) -> bool:
    return bool(_MJSYNTH.fullmatch(line) or _TASK_3.fullmatch(line))


def read_word_list(file: SourceFile, images: ImageIndex) -> list[Sample]:
    lines = list(file.lines())
    mjsynth = bool(lines and _MJSYNTH.fullmatch(lines[0][1]))
    fields = {}
    samples: dict[str, Sample] = {}
    for number, line in lines:
        if not (match := (_MJSYNTH if mjsynth else _TASK_3).fullmatch(line)):
            wanted = "1_word_2.jpg 2" if mjsynth else 'word_1.png, "text"'
            raise file.error(f"expected a line like {wanted}, found {line[:80]!r}", number)
        image, text = match.groups()
        fields[number] = text
        if image in samples:
            if mjsynth:
                continue
            raise file.error(f"{image} is listed twice", number)
        samples[image] = Sample(sample_name(image), images.named_in(file, image), text=unquote(text))
    check_text_fields(file, fields)
    return list(samples.values())
