"""The hidden marker beside an output that lacks some of its input, such as `.book.txt.gaps`.

It is empty if a page failed, and otherwise holds the flags by which only a part was asked for.
"""

from collections.abc import Mapping
from pathlib import Path

from ocr_tf.options import ReadOptions

FAILED = ""
Gaps = Mapping[Path | None, str]
"""The marker's content for each output that needs one. It grows as the results are consumed."""


def part_asked_for(options: ReadOptions) -> str:
    pages = [] if options.pages is None else [f"--pages {''.join(str(options.pages).split())}"]
    region = [] if options.region is None else [f"--region {','.join(map(str, options.region))}"]
    return " ".join(pages + region)


def is_complete(output: Path, part: str) -> bool:
    """Whether it holds all of its input, or just the `part` that is asked for now."""
    if not output.is_file():
        return False
    try:
        return _marker(output).read_bytes().strip() == part.encode() != b""
    except OSError:
        return not _marker(output).exists()


def mark_unfinished(output: Path, gaps: Gaps) -> None:
    """Before the output appears, so that no crash passes it off as complete."""
    if output in gaps:
        _marker(output).write_bytes(b"")


def mark_finished(output: Path, gaps: Gaps) -> None:
    if output not in gaps:
        _marker(output).unlink(missing_ok=True)
    elif gaps[output] != FAILED:
        _marker(output).write_text(f"{gaps[output]}\n")


def _marker(output: Path) -> Path:
    return output.with_name(f".{output.name}.gaps")
