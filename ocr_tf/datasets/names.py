"""How label files, result files, lexicons and images that belong together find each other."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from ocr_tf.datasets.sources import SourceFile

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

    def __init__(self, files: Iterable[SourceFile]) -> None:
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
        if labels.path and (beside := labels.path.parent / file_name.replace("\\", "/")).is_file():
            return beside
        return self.find(sample_name(file_name), labels)
