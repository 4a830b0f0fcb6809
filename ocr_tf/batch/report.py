"""Progress, warnings and errors, on stderr."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ocr_tf.results import Page, warning_line

if TYPE_CHECKING:
    from rich.progress import Progress


def tell(message: Exception | str) -> None:
    # While the bar shows, Rich stands in for `sys.stderr` and prints above it.
    print(f"ocr-tf: {message}", file=sys.stderr)


class Report:
    def __init__(self, strict: bool = False) -> None:
        """If `strict`, a page with a warning counts as one that failed, though it is written."""
        self.strict = strict
        self.failures = 0
        self.warned_pages = 0
        self._bar: Progress | None = None

    def fail(self, problem: Exception | str) -> None:
        self.failures += 1
        tell(problem)

    def warn(self, page: Page) -> None:
        """One line for all of a page's warnings, if it has any."""
        if page.warnings:
            self.warned_pages += 1
            tell(f"{page.source}, page {page.number}: warning: {warning_line(page)}")

    @property
    def has_failed(self) -> bool:
        return bool(self.failures or (self.strict and self.warned_pages))

    def advance(self, files: float) -> None:
        if self._bar is not None:
            self._bar.advance(self._bar.task_ids[0], files)

    @contextmanager
    def progress_bar(self, files: int) -> Iterator[None]:
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        console = Console(stderr=True, soft_wrap=True)
        with Progress(*columns, console=console, transient=True, redirect_stdout=False) as self._bar:
            self._bar.add_task("Reading", total=files)
            yield
