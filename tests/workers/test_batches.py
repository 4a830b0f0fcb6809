"""`ocr-tf read` and its real worker processes."""

import os
import shutil
import signal
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow
WAITS, FATAL, GREEDY = 11, 12, 13


def test_each_worker_loads_once_and_a_lone_image_needs_none(commands, pages):
    pages("a.pdf", *range(20, 30)), pages("b.png", 30)
    assert commands.run("read a.pdf b.png --jobs 2") == (0, [f"w{width}" for width in range(20, 31)], [])
    assert commands.run("read b.png") == (0, ["w30"], [])
    first, second, lone = commands.who("loaded")
    assert len({first, second, commands.processes[0].pid}) == 3
    assert lone == commands.processes[1].pid


def test_a_worker_that_is_killed_in_mid_batch_costs_no_page(commands, pages):
    pages("a.tif", 20, WAITS, 22, 23)
    batch = commands.start("read a.tif --jobs 2")
    os.kill(commands.wait_for("waiting"), signal.SIGKILL)
    commands.wait_for("waiting", 2)
    Path("go").touch()
    output, errors = batch.communicate()
    assert (batch.returncode, output.split(), errors) == (0, ["w20", "w11", "w22", "w23"], "")


def test_a_page_that_kills_or_outgrows_its_worker_costs_only_itself(commands, pages, nested_forms):
    pages("a.tif", 20, FATAL, GREEDY, 23), Path("b.pdf").write_bytes(nested_forms)
    assert commands.run("read a.tif b.pdf --jobs 1 --page-mb 80 --output out") == (
        1,
        [],
        [
            "ocr-tf: a.tif, page 2: the worker was killed, perhaps for lack of memory",
            "ocr-tf: a.tif, page 3: takes more than 80 MB of memory; see --page-mb",
            "ocr-tf: b.pdf, page 2: takes more than 80 MB of memory; see --page-mb",
        ],
    )
    assert Path("out/a.txt").read_text().split() == ["w20", "w23"]
    assert Path("out/b.txt").read_text().split() == ["w100", "w100"]


@pytest.mark.parametrize("name", ["a.png", "a.pdf"])
def test_a_lone_page_is_held_to_its_time(name, commands, pages):
    pages(name, WAITS)
    line = f"ocr-tf: {name}, page 1: takes more than 0.5 seconds; see --page-seconds"
    assert commands.run(f"read {name} --page-seconds 0.5") == (1, [], [line])


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_worker_and_no_partial_file_outlives_a_run(ending, commands, pages):
    pages("a.tif", 20, WAITS, WAITS)
    batch = commands.start("read a.tif --jobs 2 --output out")
    commands.wait_for("waiting", 2)
    commands.wait_until(lambda: list(Path("out").glob(".partial-*")))
    (os.killpg if ending == signal.SIGINT else os.kill)(batch.pid, ending)
    assert (batch.communicate(), batch.returncode) == (("", ""), 130 if ending == signal.SIGINT else -ending)
    commands.wait_for_workers_to_end()
    if ending == signal.SIGKILL:
        pages("b.png", 20)
        assert commands.run("read b.png --output out") == (0, [], [])
    assert not list(Path("out").glob(".partial-*"))


@pytest.mark.parametrize("replace", [os.replace, shutil.copy2])
def test_an_input_that_is_replaced_is_read_no_further(replace, commands, pages):
    pages("a.tif", 20, WAITS, 22, 23), pages("new.tif", 30, 31, 32, 33), pages("b.png", 40)
    batch = commands.start("read a.tif b.png --jobs 1")
    commands.wait_for("waiting")
    replace("new.tif", "a.tif"), Path("go").touch()
    output, errors = batch.communicate()
    assert (batch.returncode, output.split()) == (1, ["w20", "w11", "w40"])
    assert errors == "ocr-tf: a.tif, page 3: the file changed during the run, and is read no further\n"


def test_one_output_for_all_is_not_complete_without_a_folder_that_failed(commands, pages):
    pages("a.png", 20), Path("later").mkdir()
    arguments = "read a.png later --output all.txt --skip-existing --jobs 1"
    assert commands.run(arguments)[0] == 1
    pages("later/b.png", 30)
    assert commands.run(arguments) == (0, [], [])
    assert Path("all.txt").read_text().split() == ["w20", "w30"]
