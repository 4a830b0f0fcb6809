"""Files that a client sends, and files that it gets back."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Self
from urllib.parse import quote

from fastapi import Response, UploadFile

from ocr_tf.errors import InputError
from ocr_tf.formats import Format, write
from ocr_tf.images import PageFile
from ocr_tf.images.sources import printable
from ocr_tf.results import Page
from ocr_tf.server.workers import MAX_PAGES

_LONGEST_NAME = 200


@dataclass(frozen=True)
class Upload:
    name: str
    """Only ever a label: nothing is opened or stored under it."""
    content: bytes

    @classmethod
    def of(cls, file: UploadFile) -> Self:
        name = PurePosixPath((file.filename or "").replace("\\", "/")).name
        return cls(printable(name)[-_LONGEST_NAME:] or "upload", file.file.read())

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    def open(self, pages: str | None = None, dpi: float | None = None) -> PageFile:
        return PageFile(self.content, pages=pages, dpi=dpi, name=self.name)

    def check_page_count(self, count: int, format: Format | None = None) -> None:
        if count > MAX_PAGES:
            raise InputError(f"{self.name}: {count:,} pages is over the limit of {MAX_PAGES} in a request")
        if count > 1 and format is Format.PAGE:
            raise InputError(f"{self.name}: a PAGE file holds one page, not {count}")


def result_file(
    upload: Upload, pages: Sequence[Page], format: Format, *, layout: bool = False, characters: bool = False
) -> Response:
    stream = io.BytesIO()
    write(pages, stream, format, original=upload.content, layout=layout, characters=characters)
    return attachment(stream.getvalue(), upload.stem + format.suffix, format.media_type)


def attachment(content: bytes, name: str, media_type: str) -> Response:
    """A browser saves it, and never shows it as a page of ours."""
    headers = {
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}",
        "X-Content-Type-Options": "nosniff",
    }
    return Response(content, headers=headers, media_type=media_type)
