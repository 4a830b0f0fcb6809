"""Text without boxes: the word lists of ICDAR task 3 and MJSynth, or a file such as `NAME.gt.txt`."""

import re
from collections import Counter
from collections.abc import Sequence

from ocr_tf.datasets import mlt
from ocr_tf.datasets.quoting import check_text_fields, is_quoted, quote, unquote
from ocr_tf.samples import Sample
from ocr_tf.source_files import IMAGE_SUFFIXES, ImageIndex, SourceFile, sample_name

_IMAGE_SUFFIX = "(?:" + "|".join(map(re.escape, sorted(IMAGE_SUFFIXES))) + ")"
_TASK_3 = re.compile(rf'"?([^,"]+?{_IMAGE_SUFFIX})"?\s*[,\t]\s*(.*)', re.IGNORECASE)
_MJSYNTH = re.compile(r"((?:.*[/\\])?\d+_([^/\\]+)_\d+\.jpg)\s+\d+", re.IGNORECASE)


def is_word_list_line(line: str) -> bool:
    return bool(_MJSYNTH.fullmatch(line) or _TASK_3.fullmatch(line))


def read_word_list(file: SourceFile, images: ImageIndex) -> list[Sample]:
    lines = list(file.lines())
    mjsynth = bool(lines and _MJSYNTH.fullmatch(lines[0][1]))
    scripts = mlt.name_scripts([match[2] for _, line in lines if (match := _TASK_3.fullmatch(line))])
    fields = {}
    samples: dict[str, Sample] = {}
    for number, line in lines:
        if not (match := (_MJSYNTH if mjsynth else _TASK_3).fullmatch(line)):
            wanted = "1_word_2.jpg 2" if mjsynth else 'word_1.png, "text"'
            raise file.error(f"expected a line like {wanted}, found {line[:80]!r}", number)
        image, text = match.groups()
        if scripts:
            text = mlt.without_script(file, number, text)
        # No spreadsheet puts a space before a quoted field, so doubled quotes there are text.
        fields[number] = quote(unquote(text)) if is_quoted(text) and line.endswith(f", {text}") else text
        if image in samples:
            if mjsynth:
                continue
            raise file.error(f"{image} is listed twice", number)
        samples[image] = Sample(sample_name(image), images.named_in(file, image), text=unquote(text))
    check_text_fields(file, fields)
    return list(samples.values())


def read_transcriptions(files: Sequence[SourceFile], images: ImageIndex) -> list[Sample]:
    names = [sample_name(file.relative.name) for file in files]
    # OCRopus numbers the lines afresh in each page's folder.
    repeated = {name for name, count in Counter(names).items() if count > 1}
    return [
        Sample(
            str(file.relative.with_name(name)) if name in repeated else name,
            images.find(name, file),
            text=file.text.strip(),
        )
        for file, name in zip(files, names, strict=True)
    ]
