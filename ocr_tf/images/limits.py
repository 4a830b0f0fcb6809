"""How large an input may be. Each limit is checked before the memory it guards is taken."""

MAX_PIXELS = 160_000_000
"""Of one page. An A0 sheet at 300 dpi has 140 million."""
MAX_SCALED_DOWN = 10
"""A PDF's image may have so many times that, if a resolution is chosen: PDFium scales it row by row."""
MAX_PAGES = 10_000
"""Of one file."""
MAX_PIPED_BYTES = 2 * 1024**3
"""Of an input that cannot seek, and so has to be copied first."""
MIN_DPI, MAX_DPI = 10, 4800

CUT_SHORT = "the file is cut short"


class Unreadable(Exception):
    """Why an input cannot be read. `PageFile` adds the name and raises it as an InputError."""


def check_pixels(width: int, height: int, remedy: str = "scale it down or split it") -> None:
    if width < 1 or height < 1:
        raise Unreadable("the image has no pixels")
    if width * height > MAX_PIXELS:
        raise Unreadable(f"{width} x {height} pixels is over the limit of {MAX_PIXELS:,}; {remedy}")


def check_embedded_pixels(width: int, height: int, scales_down: bool) -> None:
    if width * height > MAX_SCALED_DOWN * MAX_PIXELS:
        check_pixels(width, height)
    elif not scales_down:
        check_pixels(max(width, 1), max(height, 1), "choose a resolution with --dpi")


def check_pages(count: int) -> None:
    if count > MAX_PAGES:
        raise Unreadable(f"the file is over the limit of {MAX_PAGES:,} pages; split it")
