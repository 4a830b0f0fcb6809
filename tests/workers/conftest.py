import io
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pikepdf
import pytest
from PIL import Image

PATIENCE = 60


class Commands:
    """Runs `ocr-tf` with the reader of `misbehaving/sitecustomize.py` in all of its processes."""

    def __init__(self, folder):
        self.journal, self.processes = folder / "journal", []
        self.journal.touch()

    def start(self, arguments):
        hooks = str(Path(__file__).with_name("misbehaving"))
        process = subprocess.Popen(
            [sys.executable, "-m", "ocr_tf", *arguments.split()],
            env={**os.environ, "PYTHONPATH": hooks, "JOURNAL": str(self.journal)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            process_group=0,
        )
        self.processes.append(process)
        return process

    def run(self, arguments):
        process = self.start(arguments)
        output, errors = process.communicate(timeout=PATIENCE)
        return process.returncode, output.split(), errors.splitlines()

    def who(self, event):
        """The process of each such event so far."""
        rows = map(str.split, self.journal.read_text().splitlines())
        return [int(pid) for pid, what in rows if what == event]

    def wait_for(self, event, count=1):
        self.wait_until(lambda: len(self.who(event)) >= count)
        return self.who(event)[count - 1]

    def wait_for_workers_to_end(self):
        self.wait_until(lambda: not any(map(is_running, self.who("loaded"))))

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)


def is_running(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    return False


@pytest.fixture
def commands(tmp_path, monkeypatch):
    if sys.platform != "linux":
        pytest.skip("needs signals and /proc")
    monkeypatch.chdir(tmp_path)
    commands = Commands(tmp_path)
    yield commands
    for process in commands.processes:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


@pytest.fixture(scope="session")
def pages():
    """Writes a file with pages of these widths, which say what the reader does with them."""

    def write(name, *widths):
        first, *rest = [Image.new("L", (width, 20), 255) for width in widths]
        first.save(name, **({"save_all": True, "append_images": rest} if rest else {}))
        return Path(name).read_bytes()

    return write


@pytest.fixture(scope="session")
def nested_forms():
    """A small PDF whose second page draws a million forms, which takes PDFium some hundred megabytes."""
    with pikepdf.new() as pdf:
        form = pdf.make_stream(b"0 0 1 1 re f", Subtype=pikepdf.Name.Form, BBox=[0, 0, 9, 9])
        for _ in range(6):
            resources = pikepdf.Dictionary(XObject={"/F": form})
            form = pdf.make_stream(b"/F Do " * 10, Subtype=form.Subtype, BBox=form.BBox, Resources=resources)
        _, page, _ = (pdf.add_blank_page(page_size=(24, 24)) for _ in range(3))
        page.Resources, page.Contents = pikepdf.Dictionary(XObject={"/F": form}), pdf.make_stream(b"/F Do")
        pdf.save(stream := io.BytesIO())
    return stream.getvalue()
