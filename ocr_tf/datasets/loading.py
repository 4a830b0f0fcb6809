"""From a path to samples, whatever the format."""

from collections.abc import Sequence
from pathlib import Path

from ocr_tf.datasets.box_files import read_box_files
from ocr_tf.datasets.json_files import read_json_file
from ocr_tf.datasets.names import ImageIndex, list_images
from ocr_tf.datasets.recognition import Format, Role, format_of_named_file, sort_by_format
from ocr_tf.datasets.sources import SourceFile, list_files
from ocr_tf.datasets.transcriptions import read_transcriptions
from ocr_tf.datasets.word_lists import read_word_list
from ocr_tf.datasets.xml_files import read_xml_files
from ocr_tf.errors import InputError
from ocr_tf.samples import Sample


def load_dataset(
    path: str | Path, *, images: str | Path | None = None, split: str | None = None
) -> list[Sample]:
    """The labelled samples in a folder, zip or file.

    `images` is the folder of the images, where they do not lie with the labels. `split` chooses `train` or
    `val` from COCO-Text, which keeps both in one file.
    """
    path = Path(path)
    files = list_files(path)
    if images:
        index = ImageIndex(list_images(Path(images)), follow_references=False)
    else:
        index = ImageIndex(files + _images_beside(path))
    samples = _read(path, files, "gt", index, split=split, confidences=False)
    if not samples:
        raise InputError(f"{path}: holds no labels in a known format")
    return samples


def load_with_images(path: Path) -> list[Sample]:
    samples = load_dataset(path)
    if missing := next((sample for sample in samples if sample.image is None), None):
        raise InputError(f"{path}: there are labels for {missing.name}, but no image")
    return samples


def load_results(path: str | Path, *, confidences: bool | None = None) -> list[Sample]:
    """A system's output in a folder, zip or file, in any format that `load_dataset` reads.

    `confidences` says whether a number follows the coordinates in box files. None decides from the lines.
    """
    path = Path(path)
    files = list_files(path)
    samples = _read(path, files, "res", ImageIndex([]), split=None, confidences=confidences)
    if not samples and any(file.read().strip() for file in files):
        raise InputError(f"{path}: holds no results in a known format")
    return samples


def _images_beside(path: Path) -> list[SourceFile]:
    """Labels are often in a folder or zip called `gt`, next to `images`."""
    folder = path.parent / "images"
    return list_files(folder) if path.stem.lower() == "gt" and folder.is_dir() else []


def _read(
    path: Path,
    files: list[SourceFile],
    role: Role,
    images: ImageIndex,
    split: str | None,
    confidences: bool | None,
) -> list[Sample]:
    def read(kind: Format, members: Sequence[SourceFile]) -> list[Sample]:
        match kind:
            case Format.BOXES:
                return read_box_files(members, images, confidences=confidences)
            case Format.WORD_LIST if len(members) > 1:
                names = ", ".join(str(file.relative) for file in members[:5])
                raise InputError(f"{path}: holds several lists of words ({names}); name one of them")
            case Format.WORD_LIST:
                return read_word_list(members[0], images)
            case Format.JSON:
                return [sample for file in members for sample in read_json_file(file, images, split)]
            case Format.XML:
                return read_xml_files(members, images)
            case Format.TRANSCRIPTIONS:
                return read_transcriptions(members, images)

    if [file.path for file in files] == [path]:
        groups = {format_of_named_file(files[0]): files}
    else:
        groups = sort_by_format(files, role)
    if split and Format.JSON not in groups:
        raise InputError(f"{path}: only COCO-Text has splits to choose from; name the split's own folder")
    plain = groups.pop(Format.TRANSCRIPTIONS, [])
    found = {kind: samples for kind, members in groups.items() if (samples := read(kind, members))}
    if len(found) > 1:
        kinds = " and ".join(f"{kind.value} ({groups[kind][0].relative})" for kind in found)
        raise InputError(f"{path}: holds both {kinds}; name a folder or file with only one of them")
    # Plain text beside richer labels is a note, or a copy of their text.
    return next(iter(found.values()), None) or read(Format.TRANSCRIPTIONS, plain)
