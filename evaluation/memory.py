"""Is the memory of `ocr-tf read` flat? Compares its peaks on few and on ten times as many pages.

    python evaluation/memory.py            200 against 2,000 small pages, as images and as one PDF; A4 scans
    python evaluation/memory.py --quick    a tenth of that

Needs Linux. Exits with status 1 if a peak grows by more than 10%.
"""

import argparse
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont
from processes import children, megabytes

ALLOWED_GROWTH = 0.10
A4_AT_300_DPI = (2480, 3508)
WORDS = "invoice total river bridge morning station harbour letter garden 2025 17.50 number North West"


def make_page(size: tuple[int, int], chance: random.Random) -> Image.Image:
    page = Image.new("L", size, 255)
    pen, height = ImageDraw.Draw(page), chance.randint(18, 40)
    font = ImageFont.load_default(height)
    for top in range(height, size[1] - 2 * height, 2 * height):
        pen.text((height, top), " ".join(chance.choices(WORDS.split(), k=size[0] // (4 * height))), 0, font)
    return page


def small_pages(count: int) -> Iterator[Image.Image]:
    """Of varying size. The seed is fixed, so a larger set begins with the smaller."""
    chance = random.Random(0)
    return (make_page((chance.randint(200, 500), chance.randint(130, 260)), chance) for _ in range(count))


def make_images(folder: Path, count: int) -> Path:
    for index, page in enumerate(small_pages(count)):
        page.save(folder / f"{index:05}{('.png', '.jpg', '.tif')[index % 3]}")
    return folder


def make_pdf(folder: Path, count: int) -> Path:
    first, *rest = small_pages(count)
    first.save(path := folder / "small.pdf", save_all=True, append_images=rest, resolution=200)
    return path


def make_scans(folder: Path, count: int) -> Path:
    page = make_page(A4_AT_300_DPI, random.Random(0))
    page.save(path := folder / "a4.pdf", save_all=True, append_images=[page] * (count - 1), resolution=300)
    return path


def peak_megabytes(make_input: Callable[[Path, int], Path], pages: int, model: str) -> tuple[float, float]:
    """Of the parent, and of the larger of two workers."""
    parent, worker, results = 0.0, 0.0, 0
    with tempfile.TemporaryDirectory() as folder:
        command = ["-m", "ocr_tf", "read", str(make_input(Path(folder), pages)), "--model", model]
        with subprocess.Popen(
            [sys.executable, *command, "--format", "json", "--jobs", "2"], stdout=subprocess.PIPE
        ) as process:
            for _ in process.stdout or ():
                results += 1
                parent = max(parent, megabytes(process.pid, "VmHWM"))
                worker = max([worker, *(megabytes(child, "VmHWM") for child in children(process.pid))])
    if process.returncode or results != pages:
        sys.exit(f"ocr-tf read gave {results} of {pages} pages, and status {process.returncode}")
    return parent, worker


def growths(quick: bool, model: str) -> Iterator[float]:
    print("| Input | Pages | The parent's peak MB | A worker's peak MB |\n|---|---|---|---|")
    for name, make_input in (("small images", make_images), ("a PDF of small pages", make_pdf)):
        few = 20 if quick else 200
        lows, highs = (peak_megabytes(make_input, count, model) for count in (few, 10 * few))
        cells = " | ".join(f"{low:.0f}, {high:.0f}" for low, high in zip(lows, highs, strict=True))
        print(f"| {name} | {few}, {10 * few} | {cells} |", flush=True)
        yield from (high / low - 1 for low, high in zip(lows, highs, strict=True))
    parent, worker = peak_megabytes(make_scans, count := 4 if quick else 12, model)
    print(f"| a PDF of A4 scans at 300 dpi | {count} | {parent:.0f} | {worker:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help="a tenth of the pages; too few to judge by")
    parser.add_argument("--model", default="latin")
    options = parser.parse_args()
    if max(growths(options.quick, options.model)) > ALLOWED_GROWTH and not options.quick:
        sys.exit(f"memory grew by more than {ALLOWED_GROWTH:.0%}")


if __name__ == "__main__":
    main()
