"""Lexicon files: one for all images (weak or generic), or one for each image (strong)."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from crnn.lexicon import Lexicon, Method
from ocr_tf.errors import InputError
from ocr_tf.source_files import SourceFile, list_files, match_key, sample_name

__all__ = ["Lexicon", "Lexicons", "open_lexicons"]

_COUNT = r'(?:\d+(?:\.\d+)?(?:[eE][-+]?\d+)?|"\d[\d,. ]*")'
_COUNTED = re.compile(rf"(.*[^\s,;])\s*[,;\t]\s*{_COUNT}[\s,;]*")
_COUNTED_AFTER_SPACE = re.compile(r"(\S+) +(\d+)")
_LETTER = r"[^\W\d_]"
_COLUMNS = re.compile(rf'{_LETTER}"?[,;]"?\w|\w"?[,;]"?{_LETTER}')
_AMOUNT = re.compile(r"\W*[\d.,' ]+|.*\d,\d{2,3}(?:\.\d+)?")
_FLAGGED = re.compile(r"[^\s/]*[^\W\dA-Z_]/(?:[A-Z][A-Za-z]?)++(?:\s.*)?")
_AFTER_STEM = re.compile(r"(?<!\\)/|\t| \w\w:")
_JUDGED_LINES = 1000
_LEAST_RANKED_LINES = 10


class Lexicons:
    """What `open_lexicons` found."""

    def __init__(self, find: Callable[[str], Lexicon]) -> None:
        self._find = find

    def for_image(self, source_name: str | Path) -> Lexicon:
        """The lexicon for the image with this file name or path."""
        return self._find(str(source_name))


def open_lexicons(path: str | Path, method: Method = "ctc") -> Lexicons:
    """Open a file with a word on each line, or a folder or zip with a `voc_NAME.txt` for each image NAME."""
    path = Path(path)
    files = list_files(path)
    if [file.path for file in files] != [path]:
        files = [file for file in files if file.suffix == ".txt"]
        strong = [file for file in files if file.relative.name.lower().startswith("voc_")]
        if strong or len(files) > 1:
            return _one_for_each_image(path, strong or files, method)
    if not files:
        raise InputError(f"{path}: holds no lexicon; expected files such as voc_img_1.txt")
    lexicon = _read(files[0], method)
    if not len(lexicon):
        raise files[0].error("the lexicon holds no words")
    return Lexicons(lambda _: lexicon)


def _one_for_each_image(path: Path, files: list[SourceFile], method: Method) -> Lexicons:
    by_image: dict[str, SourceFile] = {}
    for file in files:
        first = by_image.setdefault(match_key(sample_name(file.relative.name)), file)
        if first is not file:
            raise file.error(f"is for the same image as {first.location}")

    def find(source_name: str) -> Lexicon:
        name = sample_name(source_name)
        if file := by_image.get(match_key(name)):
            return _read(file, method)
        raise InputError(f"{source_name}: {path} has no lexicon for this image; expected voc_{name}.txt")

    return Lexicons(find)


def _read(file: SourceFile, method: Method) -> Lexicon:
    # ICDAR's generic lexicon opens with comments.
    lines = [(number, line) for number, line in file.lines() if line.strip(',;\t" ') and line[0] != "#"]
    if not lines:
        return Lexicon([], method)
    if (stems := _hunspell_stems(file, [line for _, line in lines])) is not None:
        return Lexicon(stems, method)
    first = [line for _, line in lines[:_JUDGED_LINES]]
    if _have_counts(first):
        return Lexicon(_without_counts(file, lines), method)
    columns = [(number, line) for number, line in lines[:_JUDGED_LINES] if _COLUMNS.search(line)]
    if 2 * len(columns) > len(first):
        number, line = columns[0]
        raise file.error(f"expected a word or word,count on each line, found {line[:60]!r}", number)
    words = [line for _, line in lines]
    return Lexicon([line.split()[0] for line in words] if _are_ranked(words) else words, method)


def _hunspell_stems(file: SourceFile, lines: Sequence[str]) -> list[str] | None:
    """Hunspell's first line is a rough count. Without it, flags show by being common, unlike "km/h"."""
    count = re.fullmatch(r"(\d{1,9})(?:\s+#.*)?", lines[0])
    flagged = sum(bool(_FLAGGED.fullmatch(line)) for line in lines)
    slashed = any(re.search(rf"{_LETTER}/", line) for line in lines)
    is_counted = count and (file.suffix == ".dic" or (slashed and 0.5 <= int(count[1]) / len(lines) <= 2))
    if not is_counted and (flagged < 2 or 3 * flagged < len(lines)):
        return None
    # Some dictionaries open with a notice, which is indented.
    entries = [line for line in file.text.split("\n") if line[:1].strip() and line[0] != "#"]
    return [_AFTER_STEM.split(line, maxsplit=1)[0].replace("\\/", "/") for line in entries[bool(count) :]]


def _have_counts(lines: Sequence[str]) -> bool:
    """Amounts such as "$1,000" and "EUR2,50" are no evidence. The first line may be a header."""
    counted = [(line, match[1]) for line in lines if (match := _COUNTED.fullmatch(line))]
    has_codes = any(word[-1].isdigit() and not _AMOUNT.fullmatch(line) for line, word in counted)
    plain = sum((has_codes or not word[-1].isdigit()) and not _COLUMNS.search(word) for _, word in counted)
    return plain > 0 and 2 * plain > len(lines) - _is_header(lines[0])


def _is_header(line: str) -> bool:
    """Its second column has a name, unlike a row whose count is mistyped or missing."""
    return bool(re.search(rf"[,;\t][^\d,;]*{_LETTER}", line)) and not _COUNTED.fullmatch(line)


def _without_counts(file: SourceFile, lines: Sequence[tuple[int, str]]) -> list[str]:
    words = []
    for number, line in lines[_is_header(lines[0][1]) :]:
        if match := _COUNTED.fullmatch(line):
            words.append(match[1])
        else:
            raise file.error(f"expected word,count as on the other lines, found {line[:60]!r}", number)
    return words


def _are_ranked(lines: Sequence[str]) -> bool:
    """After a space, a number may belong to the entry, as in "Route 66". Counts show by falling."""
    counts = []
    for line in lines:
        if not (match := _COUNTED_AFTER_SPACE.fullmatch(line)):
            return False
        counts.append(float(match[2]))
    falling = counts == sorted(counts, reverse=True)
    return len(counts) >= _LEAST_RANKED_LINES and falling and counts[0] > counts[-1]
