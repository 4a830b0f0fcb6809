"""Telling a file's kind from its first bytes."""

import re

HEAD_BYTES = 1024

_SIGNATURES = {
    "PNG": rb"\x89PNG\r\n\x1a\n",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\x00|MM\x00[*+]",
    "WebP": rb"RIFF....WEBP",
    "GIF": rb"GIF8[79]a",
    "BMP": rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\x00\x00\x00",
    "PNM": rb"P[1-6]\s+[#\d]",
    "JPEG 2000": rb"\x00\x00\x00\x0cjP  |\xff\x4f\xff\x51",
    "AVIF": rb"....ftyp(....){0,6}avi[fs]",
    "HEIC": rb"....ftyp(hei[cxms]|hev[cxms]|mif1|msf1)",
    # Viewers accept a header that does not stand at the very start.
    "PDF": rb"%PDF-|.*%PDF-\d\.\d[ \t]*[\r\n%]",
}

SUFFIXES = frozenset(
    {".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".tif", ".tiff", ".webp", ".gif", ".bmp"}
    | {".pnm", ".pbm", ".pgm", ".ppm", ".jp2", ".j2k", ".avif", ".heic", ".heif", ".pdf"}
)


def kind_of(head: bytes) -> str | None:
    """The format of a file that starts with `head`, or None if it is not one that we read."""
    return next((kind for kind, start in _SIGNATURES.items() if re.match(start, head, re.DOTALL)), None)
