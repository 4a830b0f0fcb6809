"""Lexicon files: one for all images (weak or generic), or one for each image (strong)."""

from collections.abc import Callable
from pathlib import Path

from crnn.lexicon import Lexicon, Method
from ocr_tf.errors import InputError
from ocr_tf.source_files import SourceFile, list_files, match_key, sample_name

__all__ = ["Lexicon", "Lexicons", "open_lexicons"]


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
    return Lexicon((line for _, line in file.lines() if not line.startswith("#")), method)
