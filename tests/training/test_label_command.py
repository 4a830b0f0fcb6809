import numpy as np
import pytest
from typer.testing import CliRunner

from ocr_tf import InputError
from ocr_tf.cli import app
from ocr_tf.datasets import load_dataset
from ocr_tf.datasets.tesseract_tsv import read_tesseract_tsv

HEADER = "level\tpage_num\tblock_num\tpar_num\tline_num\tword_num\tleft\ttop\twidth\theight\tconf\ttext\n"
PAGE = "1\t1\t0\t0\t0\t0\t0\t0\t800\t200\t-1\t\n"


def word(left, width, confidence, text):
    return f"5\t1\t1\t1\t1\t1\t{left}\t40\t{width}\t40\t{confidence}\t{text}\n"


def label(*arguments):
    return CliRunner().invoke(app, ["label", *map(str, arguments)])


def test_scans_become_a_data_set_and_a_bad_one_is_named(tmp_path, printed):
    printed("Harbour lights, 1984").save(tmp_path / "a.png")
    (tmp_path / "b.png").write_bytes(b"cut")
    result = label(tmp_path, "--output", tmp_path / "set", "--min-confidence", 0.5)
    assert (result.exit_code, "b.png" in result.stderr) == (1, True)
    (sample,) = load_dataset(tmp_path / "set")
    assert [w.text for w in sample.words] == ["Harbour", "lights,", "1984"]
    assert np.array_equal(sample.pixels(), printed("Harbour lights, 1984"))
    assert label(tmp_path / "a.png", "--output", tmp_path / "set").exit_code == 2


def test_tesseracts_doubtful_and_misshapen_words_become_dont_care(tmp_path, printed):
    printed("x").resize((400, 100)).save(tmp_path / "a.png")
    rows = [word(20, 100, 96, '"Yes,"'), word(140, 100, 40, "unsure"), word(260, 500, 99, "no")]
    (tmp_path / "a.tsv").write_text(HEADER + PAGE + "".join(rows))
    assert label(tmp_path / "a.png", "--tsv", tmp_path, "--output", tmp_path / "set").exit_code == 0
    (sample,) = load_dataset(tmp_path / "set")
    assert [w.text for w in sample.words] == ['"Yes,"', "###", "###"]
    assert sample.words[0].quad.tolist() == [[10, 20], [60, 20], [60, 40], [10, 40]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a,b\n", "not Tesseract's TSV"),
        (HEADER + PAGE + word("x", 9, 9, "a"), "line 3"),
        (HEADER + word(1, 9, 9, "a"), "page 1"),
    ],
)
def test_a_bad_tsv_is_named_with_its_cause(content, cause, tmp_path):
    (tmp_path / "a.tsv").write_text(content)
    with pytest.raises(InputError, match=rf"a\.tsv.*{cause}"):
        read_tesseract_tsv(tmp_path / "a.tsv")
