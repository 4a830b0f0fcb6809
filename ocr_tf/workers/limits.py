"""What one page may take, and how many are read at once."""

import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from ocr_tf.cores import available_cores
from ocr_tf.errors import UsageError
from ocr_tf.options import Engine

DEFAULT_PAGE_MB = 3000
"""Enough for a page at the limit of pixels."""
DEFAULT_PAGE_SECONDS = 300
# Each job holds a page, and in a container the cores in sight may be far more than its memory can feed.
_MAX_DEFAULT_JOBS = 16
_FASTEST_GROWTH_MB_A_SECOND = 6000


@dataclass(frozen=True)
class PageLimits:
    """As the user gave them: None stands for the default."""

    megabytes: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        if self.megabytes and sys.platform != "linux" and not find_spec("psutil"):
            raise UsageError("--page-mb needs psutil on this system: pip install psutil")

    @property
    def are_given(self) -> bool:
        return self != PageLimits()

    def breach(self, seconds: float, grown_bytes: int) -> str | None:
        """What is wrong with a page that has taken so much, if anything is."""
        if grown_bytes > (megabytes := self.megabytes or DEFAULT_PAGE_MB) * 1_000_000:
            return f"takes more than {megabytes:,} MB of memory; see --page-mb"
        if seconds > (allowed := self.seconds or DEFAULT_PAGE_SECONDS):
            return f"takes more than {allowed:g} second{'s' * (allowed != 1)}; see --page-seconds"
        return None

    def seconds_to_breach(self, seconds: float, grown_bytes: int) -> float:
        """The soonest that a page which has taken so much can go over a limit."""
        spare_megabytes = (self.megabytes or DEFAULT_PAGE_MB) - grown_bytes / 1_000_000
        spare_seconds = (self.seconds or DEFAULT_PAGE_SECONDS) - seconds
        return min(spare_megabytes / _FASTEST_GROWTH_MB_A_SECOND, spare_seconds)


def resident_bytes(pid: int) -> int:
    """0 where it cannot be told."""
    if sys.platform == "linux":
        with suppress(OSError, IndexError):
            return int(Path(f"/proc/{pid}/statm").read_bytes().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    elif find_spec("psutil"):
        import psutil

        with suppress(psutil.Error):
            return psutil.Process(pid).memory_info().rss
    return 0


def default_jobs(engine: Engine = "onnx") -> int:
    # TensorFlow spreads one page over the cores or a GPU, and each further worker would load all of it again.
    return 1 if engine == "tensorflow" else min(available_cores(), _MAX_DEFAULT_JOBS)
