"""From an image of any mode, depth and orientation to the 8-bit RGB or grey that a viewer shows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from PIL import ExifTags, Image

from ocr_tf.images.limits import Unreadable, check_pixels

STRIP_PIXELS = 250_000
_BACKDROPS = (255, 0, 128)
_LEGIBLE_CONTRAST = 64
_TRANSPOSES = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
ON_ITS_SIDE = (5, 6, 7, 8)


def image_pixels(image: Image.Image) -> np.ndarray:
    """RGB, or [height, width] if the image is grey and opaque."""
    check_pixels(*image.size)
    image.load()
    if (transpose := _TRANSPOSES.get(exif_orientation(image))) is not None:
        image = image.transpose(transpose)
    if image.mode == "F" or image.mode.startswith("I"):
        image = Image.fromarray(_to_8_bits(np.asarray(image)))
    elif image.mode == "La":
        image = image.convert("LA")
    backdrop = _contrasting_backdrop(image) if image.has_transparency_data else None

    is_grey = backdrop is None and image.mode in ("1", "L")
    pixels = np.empty((image.height, image.width) + (() if is_grey else (3,)), np.uint8)
    for top, strip in _strips(image):
        shown = strip.convert("L") if is_grey else _opaque(strip, backdrop)
        pixels[top : top + strip.height] = np.asarray(shown)
    return pixels


def array_pixels(array: np.ndarray) -> np.ndarray:
    """Takes grey, grey with alpha, RGB or RGBA, of any type of number."""
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[..., 0]
    if array.dtype.kind not in "buif" or not (array.ndim == 2 or array.shape[2:] in ((2,), (3,), (4,))):
        raise Unreadable(f"expected numbers of shape (height, width, 3), not {array.dtype} of {array.shape}")
    check_pixels(array.shape[1], array.shape[0])
    if array.dtype != np.uint8:
        array = _to_8_bits(array)
    if array.shape[2:] == (3,):
        return np.ascontiguousarray(array)
    return image_pixels(Image.fromarray(array))


def shown_size(image: Image.Image) -> tuple[int, int]:
    return (image.height, image.width) if exif_orientation(image) in ON_ITS_SIDE else image.size


def exif_orientation(image: Image.Image) -> int:
    try:
        return int(image.getexif().get(ExifTags.Base.Orientation, 1))
    except Exception:  # Viewers show a photo whose metadata is damaged, and so do we.
        return 1


def _to_8_bits(values: np.ndarray) -> np.ndarray:
    """Scale by the bits in use: scanners put 10, 12 or 14 of them in a 16-bit file."""
    if values.dtype.kind == "f":
        values = np.nan_to_num(values, posinf=0, neginf=0)
    low, high = min(float(values.min()), 0.0), float(values.max())
    # Resampled floats overshoot 1 a little.
    full_scale = max(high - low, 1) if high - low < 2 else max(2 ** int(high - low).bit_length() - 1, 255)
    scaled = np.empty(values.shape, np.uint8)
    rows = max(STRIP_PIXELS // values.shape[1], 1)
    for top in range(0, len(values), rows):
        scaled[top : top + rows] = np.rint(
            (values[top : top + rows].astype(float) - low) * (255 / full_scale)
        )
    return scaled


def _strips(image: Image.Image) -> Iterator[tuple[int, Image.Image]]:
    """Converting a strip at a time spares several copies of the whole page."""
    rows = max(STRIP_PIXELS // image.width, 1)
    for top in range(0, image.height, rows):
        yield top, image.crop((0, top, image.width, min(top + rows, image.height)))


def _opaque(strip: Image.Image, backdrop: int | None) -> Image.Image:
    if backdrop is None:
        return strip if strip.mode == "RGB" else strip.convert("RGB")
    ink = strip.convert("RGBA")
    canvas = Image.new("RGB", strip.size, (backdrop,) * 3)
    canvas.paste(ink, mask=ink)
    return canvas


def _contrasting_backdrop(image: Image.Image) -> int:
    outline = np.zeros(256, np.int64)
    for _, strip in _strips(image):
        rgba = strip.convert("RGBA")
        alpha = np.asarray(rgba.getchannel("A"))
        inked = alpha > alpha.max() // 2
        grey = np.asarray(rgba.convert("L"))
        outline += np.bincount(grey[:, 1:][inked[:, 1:] & ~inked[:, :-1]], minlength=256)
    return int(backdrop_level(outline))


def backdrop_level(outline: np.ndarray, xp: Any = np) -> Any:
    """White, unless black or grey hides clearly less of `outline`: a histogram of the ink at its edges."""
    alike = np.abs(np.subtract.outer(_BACKDROPS, np.arange(256))) < _LEGIBLE_CONTRAST
    hidden = xp.sum(xp.where(alike, outline, 0.0), 1)
    return xp.take(_BACKDROPS, xp.argmax(hidden <= xp.min(hidden) + 0.02 * xp.sum(outline)))
