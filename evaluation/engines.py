"""ocr-tf and its peers behind one face, each set up to use every core."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
import tesseract
from figures import as_reading

from ocr_tf.cores import available_cores
from ocr_tf.datasets import Region, Sample
from ocr_tf.options import ReadOptions
from ocr_tf.workers.limits import PageLimits
from ocr_tf.workers.pool import ProcessPool
from ocr_tf.workers.readers import load_readers, reader_for


class Command(NamedTuple):
    arguments: list[str]
    stdin: str = ""

    def cost(self) -> tuple[float, float]:
        """Wall seconds and peak resident megabytes."""
        # A child's peak counts its parent's, so a small process must stand between the two.
        watcher = (
            "import resource, subprocess, sys, time; start = time.perf_counter();"
            "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL);"
            "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        )
        command = [sys.executable, "-Sc", watcher, *self.arguments]
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
        run = subprocess.run(
            command, input=self.stdin, capture_output=True, text=True, check=True, env=environment
        )
        seconds, kilobytes = map(float, run.stdout.split())
        return seconds, kilobytes / 1024


class Engine(Protocol):
    name: str

    def read(self, paths: list[Path], crop: str | None, language: str) -> tuple[list[Sample], float]:
        """The readings, and warm wall seconds from files to text. `crop` is "word", "line" or None.

        `language` is for an engine that must be told, by Tesseract's name for it.
        """

    def command(self, path: Path) -> Command:
        """Reads one file from a cold start."""


def _read_in_worker(path: Path, options: ReadOptions) -> Sample:
    return as_reading(path.stem, reader_for(options).read(path, crop=options.crop).pages[0])


class OcrTf:
    """A worker process for each core, as in `ocr-tf read`."""

    def __init__(self, model: str) -> None:
        self.name, self._model = "ocr-tf", model

    def read(self, paths: list[Path], crop: str | None, language: str) -> tuple[list[Sample], float]:
        options, jobs = ReadOptions(model=self._model, crop=bool(crop)), available_cores()

        def read_file(path: Path) -> Sample:
            return pool.call(str(path), _read_in_worker, path, options)

        with closing(ProcessPool(PageLimits())) as pool, ThreadPoolExecutor(jobs) as threads:
            pool.start(jobs)
            pool.prepare(load_readers, options, 1)
            list(threads.map(read_file, paths[:1] * jobs))
            start = time.perf_counter()
            return list(threads.map(read_file, paths)), time.perf_counter() - start

    def command(self, path: Path) -> Command:
        return Command([sys.executable, "-m", "ocr_tf", "read", str(path), "--model", self._model])


class Tesseract:
    """One single-threaded process for each core, which is its quickest."""

    def __init__(self) -> None:
        self.name = f"{tesseract.NAME} {tesseract.version()}"

    def read(self, paths: list[Path], crop: str | None, language: str) -> tuple[list[Sample], float]:
        mode = {"word": tesseract.WORD, "line": tesseract.LINE, None: tesseract.PAGE}[crop]
        jobs, start_up = min(available_cores(), len(paths)), self._start_up_seconds(language)
        start = time.perf_counter() + start_up
        with ThreadPoolExecutor(jobs) as pool:
            shares = list(
                pool.map(lambda job: tesseract.read_files(paths[job::jobs], mode, language), range(jobs))
            )
        return [shares[n % jobs][n // jobs] for n in range(len(paths))], time.perf_counter() - start

    def command(self, path: Path) -> Command:
        return Command(["env", "OMP_THREAD_LIMIT=1", "tesseract", str(path), "-"])

    def _start_up_seconds(self, language: str) -> float:
        """Left out of its time, as the others are timed warm."""
        blank = np.full((20, 20, 3), 255, np.uint8)
        return min(tesseract.read_images([blank], tesseract.PAGE, language)[1] for _ in range(3))


class Peer:
    """RapidOCR, or the `release` in a folder."""

    def __init__(self, python: Path | str, release: Path | None = None) -> None:
        self._arguments = [str(python), str(Path(__file__).with_name("peers.py"))]
        self._arguments += [str(release.resolve())] if release else []
        self.name = self._ask([], False)["name"]

    def read(self, paths: list[Path], crop: str | None, language: str) -> tuple[list[Sample], float]:
        answer = self._ask(paths, bool(crop))
        return [
            Sample(path.stem, words=[Region(np.array(q), t) for t, q in page["words"]], text=page["text"])
            for path, page in zip(paths, answer["pages"], strict=True)
        ], answer["seconds"]

    def command(self, path: Path) -> Command:
        return Command(self._arguments, json.dumps({"paths": [str(path)], "crop": False}))

    def _ask(self, paths: list[Path], crop: bool) -> dict:
        request = json.dumps({"paths": list(map(str, paths)), "crop": crop})
        run = subprocess.run(self._arguments, input=request, stdout=subprocess.PIPE, text=True, check=True)
        return json.loads(run.stdout)
