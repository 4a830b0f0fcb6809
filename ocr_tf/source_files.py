"""The files of a folder, a zip or a single path, and the names by which those of one image pair up."""

import io
import os
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path, PurePosixPath

from ocr_tf.errors import InputError
from ocr_tf.text_files import MAX_BYTES, decode, read_bytes

MAX_ZIP_MEMBERS = 200_000
MAX_MEMBER_BYTES = MAX_BYTES
MAX_UNPACKED_BYTES = 2**30
_FEW = 16

_ZIP_FAILURES = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error)

IMAGE_SUFFIXES = frozenset(
    {".avif", ".bmp", ".gif", ".heic", ".jp2", ".jpeg", ".jpg", ".png", ".tif", ".tiff", ".webp"}
    | {".pbm", ".pgm", ".pnm", ".ppm"}
)

_ROLE_PREFIX = re.compile(r"^(?:gt|res|voc)_", re.IGNORECASE)
_ROLE_SUFFIX = re.compile(r"\.(?:gt|pred|bin|nrm)$", re.IGNORECASE)


@dataclass(frozen=True)
class SourceFile:
    relative: PurePosixPath
    """The file's place in its folder or zip."""
    location: str
    """How messages name the file."""
    read: Callable[[], bytes]
    path: Path | None = None
    """None for a member of a zip."""

    @property
    def suffix(self) -> str:
        return self.relative.suffix.lower()

    @cached_property
    def text(self) -> str:
        return decode(self.read(), self.location)

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, trimmed, with their numbers."""
        for number, line in enumerate(self.text.split("\n"), start=1):
            if trimmed := line.strip():
                yield number, trimmed

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.location}:{line}: {cause}" if line else f"{self.location}: {cause}")


def list_files(path: Path, *, litter: bool = False) -> list[SourceFile]:
    """The files at `path` in natural order; hidden files and `__MACOSX` only if `litter` is asked for."""
    if path.is_dir():
        files = list(_folder_files(path))
    elif not path.exists():
        raise InputError(f"{path}: no such file or folder")
    elif path.suffix.lower() == ".zip":
        files = _zip_files(path)
    else:
        return [_disk_file(path, path.parent)]
    kept = (file for file in files if litter or not _is_litter(file.relative))
    return sorted(kept, key=lambda file: natural_order(str(file.relative)))


def natural_order(name: str) -> list[str | int]:
    """A sort key that puts img_2 before img_10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d+)", name))]


def _is_litter(relative: PurePosixPath) -> bool:
    return any(part == "__MACOSX" or (part.startswith(".") and part != "..") for part in relative.parts)


def _folder_files(root: Path) -> Iterator[SourceFile]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: {error.strerror}")

    visited = set()
    for folder, subfolders, names in os.walk(root, onerror=refuse, followlinks=True):
        visited.add(Path(folder).resolve())
        subfolders[:] = [name for name in subfolders if Path(folder, name).resolve() not in visited]
        yield from (_disk_file(Path(folder, name), root) for name in names)


def _disk_file(path: Path, root: Path) -> SourceFile:
    relative = PurePosixPath(path.relative_to(root).as_posix())
    return SourceFile(relative, str(path), partial(read_bytes, path), path)


def _zip_files(path: Path) -> list[SourceFile]:
    """Members are unpacked only in memory and on demand, so their names can do no harm."""
    try:
        if path.stat().st_size > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: larger than {MAX_UNPACKED_BYTES >> 20} MiB; unpack it first")
        archive = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
    except _ZIP_FAILURES as error:
        raise InputError(f"{path}: cannot be read as a zip ({error})") from None
    members = [member for member in archive.infolist() if not member.filename.endswith(("/", "\\"))]
    if len(members) > MAX_ZIP_MEMBERS:
        raise InputError(f"{path}: holds more than {MAX_ZIP_MEMBERS:,} files; unpack it first")
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise InputError(f"{path}: unpacks to more than {MAX_UNPACKED_BYTES >> 20} MiB; unpack it first")

    def read(member: zipfile.ZipInfo) -> bytes:
        location = f"{path}/{member.filename}"
        if member.file_size > MAX_MEMBER_BYTES:
            raise InputError(f"{location}: unpacks to more than {MAX_MEMBER_BYTES >> 20} MiB")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # zipfile puts no bound on what a block of the other methods expands to.
            raise InputError(f"{location}: compressed by another method than deflate; unpack it first")
        try:
            with archive.open(member) as stream:
                return stream.read(member.file_size + 1)
        except _ZIP_FAILURES as error:
            raise InputError(f"{location}: cannot be unpacked ({error})") from None

    return [
        SourceFile(PurePosixPath(m.filename.replace("\\", "/")), f"{path}/{m.filename}", partial(read, m))
        for m in members
    ]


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
        self._under: dict[tuple[str, int, str], list[Path]] = defaultdict(list)
        for file in files:
            if file.path and file.suffix in IMAGE_SUFFIXES:
                self._paths[key := match_key(sample_name(file.relative.name))].append(file.path)
                for depth, folder in enumerate(file.path.parent.parts):
                    self._under[key, depth, folder].append(file.path)

    def find(self, name: str, labels: SourceFile | None = None) -> Path | None:
        """The image called `name`; of several, the one whose folder is nearest to `labels`."""
        home = labels.path.parent.parts if labels and labels.path else ()

        def shared_folders(path: Path) -> int:
            return sum(a == b for a, b in zip(home, path.parent.parts, strict=False))

        paths = self._paths.get(key := match_key(name), [])
        if len(paths) > _FEW:  # A folder that holds many of them says little, and would take long.
            near = [found for place in enumerate(home) if (found := self._under.get((key, *place)))]
            most = max(min(map(len, near), default=0), _FEW)
            paths = [path for found in near if len(found) <= most < len(paths) for path in found] or paths[:1]
        return max(paths, key=shared_folders, default=None)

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
