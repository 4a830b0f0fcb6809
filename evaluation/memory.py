"""Is the memory of `ocr-tf read` flat? Compares its peak on few and on ten times as many pages.

    python evaluation/memory.py            200 against 2,000 images; a 20-page against a 200-page PDF
    python evaluation/memory.py --quick    a tenth of that

Needs Linux or macOS. Exits with status 1 if a peak grows by more than 10%.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

ALLOWED_GROWTH = 0.10
A4_AT_200_DPI = (1654, 2339)
WORDS = "invoice total river bridge morning station harbour letter garden 2025 17.50 number North West"


def make_page(size: tuple[int, int], chance: random.Random) -> Image.Image:
    page = Image.new("L", size, 255)
    pen, height = ImageDraw.Draw(page), chance.randint(18, 40)
    font = ImageFont.load_default(height)
    for top in range(height, size[1] - 2 * height, 2 * height):
        pen.text((height, top), " ".join(chance.choices(WORDS.split(), k=size[0] // (4 * height))), 0, font)
    return page


def make_images(folder: Path, count: int) -> Path:
    """Of varying size. The seed is fixed, so a larger set begins with the smaller."""
    chance = random.Random(0)
    for index in range(count):
        page = make_page((chance.randint(200, 1600), chance.randint(100, 1600)), chance)
        page.save(folder / f"{index:05}{chance.choice(['.png', '.jpg', '.tif'])}")
    return folder


def make_pdf(folder: Path, count: int) -> Path:
    chance, path = random.Random(0), folder / "scan.pdf"
    # A few pages over and over keep this process small, whose peak a child inherits as its starting value.
    designs = [make_page(A4_AT_200_DPI, chance) for _ in range(2)]
    first, *rest = (designs[index % len(designs)] for index in range(count))
    first.save(path, save_all=True, append_images=rest, resolution=200)
    return path


def peak_megabytes(make_input: Callable[[Path, int], Path], pages: int, model: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = ["-m", "ocr_tf", "read", str(make_input(Path(folder), pages)), "--model", model]
        with subprocess.Popen(
            [sys.executable, *command, "--format", "json"], stdout=subprocess.PIPE
        ) as process:
            results = sum(1 for _ in process.stdout or ())
            _, status, usage = os.wait4(process.pid, 0)
    if status or results != pages:
        sys.exit(
            f"ocr-tf read gave {results} of {pages} pages, and status {os.waitstatus_to_exitcode(status)}"
        )
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def growths(quick: bool, model: str) -> Iterator[float]:
    print("| Input | Pages | Peak MB | Pages | Peak MB | Growth |\n|---|---|---|---|---|---|")
    for name, make_input, pages in (("images", make_images, 200), ("one PDF", make_pdf, 20)):
        few = pages // 10 if quick else pages
        low, high = (peak_megabytes(make_input, count, model) for count in (few, 10 * few))
        print(f"| {name} | {few} | {low:.0f} | {10 * few} | {high:.0f} | {high / low - 1:+.1%} |", flush=True)
        yield high / low - 1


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
