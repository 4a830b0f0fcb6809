"""`ocr-tf read --scheduler`, on a real scheduler and workers that are bound to loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ocr_tf import ModelError, OcrError
from ocr_tf.cli import app

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals")

PATIENCE = 120
# Even without a dashboard, each process serves health routes, by default on every interface.
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Cluster:
    """Its processes run in a folder of their own, where the client's relative paths mean nothing."""

    def __init__(self, folder):
        self.folder, self.journal, self.processes = folder, folder / "journal", []
        self.journal.touch()

    def start(self, *arguments, **options):
        command = [sys.executable, Path(__file__).with_name("watched.py"), *arguments]
        environment = {
            **os.environ,
            "JOURNAL": str(self.journal),
            "DASK_TEMPORARY_DIRECTORY": str(self.folder),
        }
        self.processes.append(subprocess.Popen(command, env=environment, text=True, **options))
        return self.processes[-1]

    def start_scheduler(self):
        card = self.folder / "scheduler.json"
        options = "--port", "0", "--scheduler-file", card
        self.scheduler = self.start("dask", "scheduler", *LOOPBACK, *options, cwd=self.folder)
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        self.address = json.loads(card.read_text())["address"]

    def start_workers(self, count):
        from distributed import Client

        options = "--no-nanny", "--nthreads", "2"
        for _ in range(count):
            self.start("dask", "worker", self.address, *LOOPBACK, *options, cwd=self.folder)
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, PATIENCE)

    def start_reading(self, *arguments):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return self.start("ocr_tf", "read", *arguments, "--scheduler", self.address, **pipes)

    def who(self, event):
        """The process of each such event so far."""
        rows = map(str.split, self.journal.read_text().splitlines())
        return [int(row[0]) for row in rows if row[1] == event]


@pytest.fixture
def cluster(tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path_factory.mktemp("client"))
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        cluster.start_scheduler()
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.communicate()
    assert not cluster.who("strayed"), cluster.journal.read_text()


def read(*arguments):
    return CliRunner().invoke(app, ["read", *map(str, arguments)], catch_exceptions=False)


def impatient():
    import dask

    return dask.config.set({"distributed.comm.timeouts.connect": "0.3s"})


@pytest.mark.slow
def test_a_killed_worker_costs_no_page(cluster, printed):
    Path("in").mkdir()
    for number in range(20):
        printed(f"Harbaur office {number}").save(f"in/{number:02}{'-fatal' * (number == 12)}.png")
    for name in ("in/05-book.pdf", "in/15-fax.tif"):
        first, *rest = (printed(f"Sheet {number}") for number in range(3))
        first.save(name, save_all=True, append_images=rest)
    Path("in/07-empty.png").touch()
    whole = Path("in/00.png").read_bytes()
    Path("in/08-damaged.png").write_bytes(whole[:60] + bytes(200) + whole[260:])
    Path("words.txt").write_text("Harbour\noffice\nSheet")
    arguments = (
        "in",
        "--format",
        "json",
        "--characters",
        "--lexicon",
        "words.txt",
        "--lexicon-method",
        "nearest",
    )
    cluster.start_workers(2)

    client = cluster.start_reading(*arguments)
    local = read(*arguments)
    assert client.communicate(timeout=PATIENCE) == (local.stdout, local.stderr)
    assert client.returncode == local.exit_code == 1
    assert (len(local.stdout.splitlines()), len(local.stderr.splitlines())) == (26, 2)
    assert "Harbour" in local.stdout
    workers = {worker.pid: worker.poll() for worker in cluster.processes[1:3]}
    assert set(workers.values()) == {None, -signal.SIGKILL}
    assert sorted(cluster.who("loaded")) == sorted(workers)


@pytest.mark.slow
def test_a_worker_opens_the_model_of_another_script(cluster, printed):
    printed(text := "Поезд отправляется в восемь часов").save("russian.png")
    cluster.start_workers(1)
    assert cluster.start_reading("russian.png").communicate(timeout=PATIENCE) == (f"{text}\n", "")


@pytest.mark.slow
def test_faults_are_told_once_and_no_ending_hangs(cluster, printed, monkeypatch):
    """One test, since a cluster takes seconds to start."""
    for name in ("a.png", "endless.png"):
        printed("Harbour").save(name)
    remotely = "a.png", "a.png", "--scheduler", cluster.address
    with impatient(), pytest.raises(OcrError, match="has no workers"):
        read(*remotely)

    cluster.start_workers(1)
    with pytest.raises(ModelError, match=f"worker tcp://127.0.0.1:.*{Path.cwd()}/mine: neither"):
        read(*remotely, "--model", "mine")
    unknown = read(*remotely, "--allow", "ش")
    assert (unknown.exit_code, len(unknown.stderr.splitlines())) == (2, 1)
    with monkeypatch.context() as patch, pytest.raises(OcrError, match="needs ocr-tf 99, but has "):
        patch.setattr("ocr_tf.batch.cluster.__version__", "99")
        read(*remotely)

    interrupted = cluster.start_reading("endless.png")
    wait_for(lambda: cluster.who("stuck"))
    interrupted.send_signal(signal.SIGINT)
    assert (interrupted.communicate(timeout=PATIENCE), interrupted.returncode) == (("", ""), 130)

    orphaned = cluster.start_reading("endless.png", "a.png")
    wait_for(lambda: len(cluster.who("stuck")) == 2)
    cluster.scheduler.kill()
    line = f"ocr-tf: {cluster.address}: the connection to the scheduler was lost\n"
    assert (orphaned.communicate(timeout=PATIENCE), orphaned.returncode) == (("", line), 1)


def test_an_unreachable_scheduler(printed, tmp_path):
    printed("Harbour").save(tmp_path / "a.png")
    with socket.socket() as deaf, impatient():
        deaf.bind(("127.0.0.1", 0))
        for address in (f"127.0.0.1:{deaf.getsockname()[1]}", "127.0.0.1"):
            with pytest.raises(OcrError, match=f"^{address}: no Dask scheduler can be reached: .+$"):
                read(tmp_path / "a.png", "--scheduler", address)


def test_a_missing_extra(printed, tmp_path, monkeypatch):
    printed("Harbour").save(tmp_path / "a.png")
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "ocr_tf.batch.cluster", raising=False)
    with pytest.raises(OcrError, match=r"pip install 'ocr-tf\[dask\]'"):
        read(tmp_path / "a.png", "--scheduler", "127.0.0.1:1")
