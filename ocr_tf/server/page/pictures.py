"""The pixels that were read: a browser shows no TIFF or PDF, and may turn or fill an image otherwise."""

import io
import math
import secrets
from itertools import product

from fastapi import Response
from PIL import Image

from ocr_tf.server.uploads import Upload

_MOST_PIXELS = 48_000_000
"""A browser holds four bytes for each."""
_TILE = 2048
_OVERLAP = 8
"""Tiles that only touch show a seam."""


def page_count(upload: Upload) -> int:
    with upload.open() as file:
        # Nobody should correct a file whose result would then be refused.
        upload.check_page_count(file.page_count)
        return file.page_count


def tiles(upload: Upload, number: int, dpi: float | None) -> Response:
    """A multipart form of JPEGs, each named for its left, top, width and height in shares of the page."""
    with upload.open(dpi=dpi) as file:
        picture = Image.fromarray(file.load(number).pixels)
    if (scale := math.sqrt(_MOST_PIXELS / (picture.width * picture.height))) < 1:
        picture = picture.resize((math.ceil(picture.width * scale), math.ceil(picture.height * scale)))
    (width, height), boundary, stream = picture.size, secrets.token_hex(16), io.BytesIO()
    for top, left in product(range(0, height, _TILE), range(0, width, _TILE)):
        right, bottom = min(left + _TILE + _OVERLAP, width), min(top + _TILE + _OVERLAP, height)
        place = f"{left / width},{top / height},{(right - left) / width},{(bottom - top) / height}"
        stream.write(
            f'--{boundary}\r\nContent-Disposition: form-data; name="{place}"; filename="tile.jpg"\r\n'
            "Content-Type: image/jpeg\r\n\r\n".encode()
        )
        picture.crop((left, top, right, bottom)).save(stream, "JPEG", quality=92, subsampling=0)
        stream.write(b"\r\n")
    stream.write(f"--{boundary}--\r\n".encode())
    return Response(stream.getvalue(), media_type=f"multipart/form-data; boundary={boundary}")
