"""Image files, decoded by Pillow."""

import importlib
import io
from typing import IO, Any

from PIL import Image, ImageFile

from ocr_tf.images import jpeg_damage, tiff_damage
from ocr_tf.images.kinds import check_png_is_whole, check_webp_is_whole, tiff_page_frames
from ocr_tf.images.limits import CUT_SHORT, MAX_DPI, Unreadable, check_pixels
from ocr_tf.images.pixels import ON_ITS_SIDE, exif_orientation, image_pixels, shown_size
from ocr_tf.images.pyramid import LARGE_PIXELS, Pyramid
from ocr_tf.images.sources import read_at
from ocr_tf.installation import install_extra

# Naming the plug-in spares importing all of Pillow's, and keeps files away from those that run programs.
_PLUGINS = {
    "PNG": "Png",
    "JPEG": "Jpeg",
    "TIFF": "Tiff",
    "WebP": "WebP",
    "GIF": "Gif",
    "BMP": "Bmp",
    "PNM": "Ppm",
    "JPEG 2000": "Jpeg2K",
    "AVIF": "Avif",
}
_LOWEST_PLAUSIBLE_DPI = 50
_DAMAGED = "the {}'s data is damaged, and a part of the picture is lost"


class RasterDecoder:
    """Each page of a TIFF; the first frame of anything else."""

    def __init__(self, stream: IO[bytes], kind: str) -> None:
        self._stream, self._kind = stream, kind
        if kind == "PNG":
            check_png_is_whole(stream)
        elif kind == "WebP":
            check_webp_is_whole(stream)
        self._frames = tiff_page_frames(stream) if kind == "TIFF" else [0]
        self._tiff: ImageFile.ImageFile | None = None
        self.page_count = len(self._frames)

    def decode(self, number: int, dpi: float | None) -> tuple[Pyramid, float | None]:
        image = self._page(number)
        check_pixels(*image.size)
        pyramid = self._jpeg(image) if self._kind == "JPEG" else self._whole(image)
        return pyramid, dpi or recorded_dpi(image)

    def pixel_aspect(self, number: int) -> float:
        return recorded_aspect(self._page(number))

    def close(self) -> None:
        self._tiff = None

    def _whole(self, image: ImageFile.ImageFile) -> Pyramid:
        deep_colour = image.mode == "RGB" and any(";16" in str(tile.args) for tile in image.tile)
        pixels = image_pixels(image)
        if self._kind == "TIFF" and tiff_damage.is_damaged(self._stream, image):
            raise Unreadable(_DAMAGED.format(self._kind))
        if deep_colour:
            # Pillow keeps the high byte, which is nearly black if the scanner used only 12 of the 16 bits.
            pixels <<= 8 - max(int(pixels.max()).bit_length(), 1)
        return Pyramid(pixels)

    def _jpeg(self, image: ImageFile.ImageFile) -> Pyramid:
        """A large one is decoded at half its size, and again in full only if that is asked for."""
        content, size, width = read_at(self._stream, 0, -1), shown_size(image), image.width
        if image.width * image.height > LARGE_PIXELS:
            image.draft(None, (image.width // 2, image.height // 2))
        pixels, is_halved = image_pixels(image), image.width < width
        if jpeg_damage.is_damaged(content, image, jpeg_damage.BLOCK // (2 if is_halved else 1)):
            raise Unreadable(_DAMAGED.format(self._kind))
        if not is_halved:
            return Pyramid(pixels)
        return Pyramid.from_half(pixels, size, lambda: image_pixels(open_image(io.BytesIO(content), "JPEG")))

    def _page(self, number: int) -> ImageFile.ImageFile:
        if self._kind != "TIFF":
            return open_image(self._stream, self._kind)
        if (frame := self._frames[number - 1]) is None:
            raise Unreadable(CUT_SHORT)
        # An open file knows where its frames start, but also holds the last one's pixels.
        image: Any = self._tiff or open_image(self._stream, self._kind)
        self._tiff = image if number < self.page_count else None
        image.seek(frame)
        end = max(map(sum, tiff_damage.data_places(image.tag_v2)), default=0)
        if end > self._stream.seek(0, io.SEEK_END):
            raise Unreadable(CUT_SHORT)
        return image


def open_image(stream: IO[bytes], kind: str) -> ImageFile.ImageFile:
    """Parse the header only."""
    stream.seek(0)
    return _plugin(kind)(stream)


def recorded_aspect(image: Image.Image) -> float:
    across, down = recorded_dpi(image), recorded_dpi(image, down=True)
    return across / down if across and down else 1


def recorded_dpi(image: Image.Image, down: bool = False) -> float | None:
    """Across the image as it is shown, or `down` it."""
    try:
        sides = image.info["dpi"]
        dpi = float(sides[down != (sides[0] != sides[1] and exif_orientation(image) in ON_ITS_SIDE)])
    except (KeyError, IndexError, TypeError, ValueError, ZeroDivisionError):
        return None
    # Rounding undoes the error of formats that count dots a metre.
    return round(dpi, 1) if _LOWEST_PLAUSIBLE_DPI <= dpi <= MAX_DPI else None


def _plugin(kind: str) -> type[ImageFile.ImageFile]:
    if kind != "HEIC":
        module = importlib.import_module(f"PIL.{_PLUGINS[kind]}ImagePlugin")
        return getattr(module, f"{_PLUGINS[kind]}ImageFile")
    try:
        from pillow_heif import HeifImageFile
    except ImportError:
        raise Unreadable(f"HEIC needs an extra: {install_extra('heic')}") from None
    return HeifImageFile
