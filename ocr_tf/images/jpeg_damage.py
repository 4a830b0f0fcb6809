"""Noticing a JPEG that has lost data. libjpeg decodes on and warns, and Pillow drops the warning.

A warning alone says little, since many cameras' files cause one. So it only confirms another sign of damage.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image

BLOCK = 8
_FILLED_RUN = 4
_HOLE = bytes(256)
_RESTART_INTERVAL, _SCAN = b"\xff\xdd\x00\x04", b"\xff\xda"
START, END = b"\xff\xd8\xff", b"\xff\xd9"


def is_filled_in(image: Image.Image, block: int = BLOCK) -> bool:
    """Whether some blocks in a row have libjpeg's grey for missing data. A sound image may have them too."""
    across, down = (max(side // block, 1) for side in image.size)
    grey = _is_grey(image.resize((across, down), Image.Resampling.NEAREST))
    return bool(sliding_window_view(grey, min(_FILLED_RUN, grey.shape[1]), 1).all(2).any())


def has_hole(content: bytes) -> bool:
    """Whether the coded data has zeros where a disk or a download may have lost some of it."""
    start = 2
    while content[start : start + 1] == b"\xff" and content[start : start + 2] != _SCAN:
        start += 2 + int.from_bytes(content[start + 2 : start + 4])
    return _HOLE in content[start:].partition(END)[0].rstrip(b"\0")


def is_damaged(content: bytes, image: Image.Image, block: int = BLOCK) -> bool:
    """`image` is what it decoded to."""
    if _RESTART_INTERVAL in content:
        breaks_off = is_filled_in(image, block)
    else:  # Nothing that follows the break is decoded.
        breaks_off = _is_grey(image.crop((image.width - 1, image.height - 1, *image.size))).item()
    return (breaks_off or has_hole(content)) and _causes_warning(content)


def thumbnail(image: Image.Image) -> tuple[Image.Image, int]:
    """The quickest decoding of all of a JPEG's data, and the side of a block in it."""
    width = image.width
    image.draft(None, (1, 1))
    image.load()
    return image, max(round(BLOCK * image.width / width), 1)


def _is_grey(image: Image.Image) -> np.ndarray:
    grey = 127 if image.mode == "CMYK" else 128  # CMYK is stored inverted.
    return (np.atleast_3d(np.asarray(image)) == grey).all(2)


def _causes_warning(content: bytes) -> bool:
    import pikepdf  # Its libjpeg stops at the first one.

    with pikepdf.new() as pdf:
        try:
            pdf.make_stream(content, Filter=pikepdf.Name.DCTDecode).get_stream_buffer(
                pikepdf.StreamDecodeLevel.all
            )
        except Exception as error:  # qpdf's errors share no base class.
            return "corrupt" in str(error)
    return False
