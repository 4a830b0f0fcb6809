"""How large an input may be. Each limit is checked before the memory it guards is taken."""

MAX_PIXELS = 160_000_000
"""Of one page. An A0 sheet at 300 dpi has 140 million."""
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


def check_pages(count: int) -> None:
    if count > MAX_PAGES:
        raise Unreadable(f"the file is over the limit of {MAX_PAGES:,} pages; split it")
