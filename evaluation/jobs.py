"""Does `--jobs` use the cores as well as separate commands do, and how much of the work is the parent's?

    python evaluation/jobs.py FOLDER                    200 pages, taken from its images in turn
    python evaluation/jobs.py FOLDER --format json

Needs Linux. The parent's share bounds the workers that it can feed: 5% is enough for 19.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

from processes import final_cpu_seconds

from ocr_tf.source_files import list_images


def row(name: str, shares: list[list[str]], flags: list[str]) -> str:
    """Runs a command for each share of the pages, all at once."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "ocr_tf", "read", *flags]
    commands = [subprocess.Popen([*command, *share], stderr=subprocess.DEVNULL) for share in shares]
    parents, workers = map(sum, zip(*(final_cpu_seconds(each.pid) for each in commands), strict=True))
    speed, total = sum(map(len, shares)) / (time.perf_counter() - start), parents + workers
    if any(statuses := [each.wait() for each in commands]):
        sys.exit(f"ocr-tf read ended with status {max(statuses)}")
    return f"| {name} | {speed:.1f} | {total:.1f} | {parents / total:.1%} |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--pages", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--model", default="latin")
    parser.add_argument("--format", default="text")
    options = parser.parse_args()
    images, jobs = islice(cycle(list_images(options.folder)), options.pages), options.jobs
    with tempfile.TemporaryDirectory() as folder:
        pages = [
            shutil.copyfile(image.location, f"{folder}/{index}{image.suffix}")
            for index, image in enumerate(images)
        ]
        flags = ["--model", options.model, "--format", options.format, "--output", f"{folder}/out/"]
        print("| Run | Pages a second | CPU seconds | The parent's share |\n|---|---|---|---|")
        print(row(f"`--jobs {jobs}`", [pages], [*flags, "--jobs", str(jobs)]), flush=True)
        shares = [pages[job::jobs] for job in range(jobs)]
        print(row(f"{jobs} commands with `--jobs 1`", shares, [*flags, "--jobs", "1"]))


if __name__ == "__main__":
    main()
