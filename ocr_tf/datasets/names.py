"""How label files, result files, lexicons and images that belong together find each other."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from ocr_tf.datasets.sources import SourceFile, list_files
from ocr_tf.errors import InputError

IMAGE_SUFFIXES = frozenset(
    {".avif", ".bmp", ".gif", ".heic", ".jp2", ".jpeg", ".jpg", ".png", ".tif", ".tiff", ".webp"}
    | {".pbm", ".pgm", ".pnm", ".ppm"}
)

_ROLE_PREFIX = re.compile(r"^(?:gt|res|voc)_", re.IGNORECASE)
_ROLE_SUFFIX = re.compile(r"\.(?:gt|pred|bin|nrm)$", re.IGNORECASE)


def sample_name(file_name: str) -> str:
    """`img_7` for `img_7.jpg`, `gt_img_7.txt`, `res_img_7.txt`, `img_7.gt.txt` or `img_7.bin.png`."""
    stem = PurePosixPath(file_name.replace("\\", "/")).stem
    return _ROLE_PREFIX.sub("", _ROLE_SUFFIX.sub("", stem))


def match_key(name: str) -> str:
    """What two names of one sample share. Challenge 2 calls the same image `img_7` and `7`."""
    return re.sub(r"^img_(?=\d+$)", "", name.casefold())


class ImageIndex:
    """The images among some files, by sample name."""

    def __init__(self, files: Iterable[SourceFile], *, follow_references: bool = True) -> None:
        """Without `follow_references`, an image that a label file names must be among `files`."""
        self._follow_references = follow_references
        self._paths: dict[str, list[Path]] = defaultdict(list)
        for file in files:
            if file.path and file.suffix in IMAGE_SUFFIXES:
                self._paths[match_key(sample_name(file.relative.name))].append(file.path)

    def find(self, name: str, labels: SourceFile | None = None) -> Path | None:
        """The image called `name`; of several, the one whose folder is nearest to `labels`."""
        home = labels.path.parent.parts if labels and labels.path else ()

        def shared_folders(path: Path) -> int:
            return sum(a == b for a, b in zip(home, path.parent.parts, strict=False))

        return max(self._paths.get(match_key(name), []), key=shared_folders, default=None)

    def named_in(self, labels: SourceFile, file_name: str) -> Path | None:
        """The image that `labels` refers to as `file_name`."""
        if labels.path and self._follow_references:
            named = labels.path.parent / file_name.replace("\\", "/")
            # Unlike Path.is_file, this does not raise for a name that the system cannot hold.
            if named.suffix.lower() in IMAGE_SUFFIXES and os.path.isfile(named):  # noqa: PTH113
                return named
        return self.find(sample_name(file_name), labels)


def list_images(path: Path) -> list[SourceFile]:
    """The images in a folder and its subfolders, or the one image at `path`."""
    images = [file for file in list_files(path) if file.path and file.suffix in IMAGE_SUFFIXES]
    if not images:
        remedy = "unpack the zip first" if path.suffix.lower() == ".zip" else "name a folder of images"
        raise InputError(f"{path}: no images to read; {remedy}")
    return images
