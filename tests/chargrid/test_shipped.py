import json
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import ocr_tf

NOTE = "The harbour museum opens at 9:30\nevery morning except Sunday,\nand tickets cost 4.50 each."


@pytest.fixture(scope="module")
def grid_reader():
    return ocr_tf.Reader("chargrid")


@pytest.mark.parametrize(("size", "degrees"), [(24, 0), (14, 0), (60, 0), (24, 6), (24, 90), (24, 180)])
def test_it_reads_a_page_of_any_size_and_turn(size, degrees, grid_reader, printed):
    page = printed(NOTE, size).rotate(degrees, Image.BICUBIC, expand=True, fillcolor="white")
    assert grid_reader.read(page).text.split() == NOTE.split()


@pytest.mark.xfail(strict=True, reason="the model often loses one letter of the ffi ligature")
def test_it_reads_each_letter_of_a_ligature(grid_reader, printed):
    note = NOTE.replace("museum", "office")
    assert [grid_reader.read(printed(note, size)).text.split() for size in (14, 24, 60)] == [note.split()] * 3


def test_a_blank_page_gives_no_words(grid_reader):
    assert grid_reader.read(Image.new("RGB", (400, 300), "white")).text == ""


def test_the_json_has_true_character_boxes_and_the_drawing_a_coloured_grid(printed, tmp_path):
    printed(NOTE).save(tmp_path / "note.png")
    command = [sys.executable, "-m", "ocr_tf", "read", "note.png", "--model", "chargrid", "--format", "json"]
    page = json.loads(subprocess.check_output([*command, "--draw", "grid.png"], cwd=tmp_path))
    (morning,) = (word for word in page["words"] if word["text"] == "morning")
    sizes = {c["text"]: np.ptp(c["quad"], axis=0) for c in morning["characters"]}
    assert sizes["m"][0] > 3 * sizes["i"][0]
    assert sizes["g"][1] > sizes["o"][1] + 2

    colours = Image.open(tmp_path / "grid.png").convert("RGB").getcolors(2**24)
    assert sum(count > 100 and max(colour) - min(colour) > 40 for count, colour in colours) > 15
