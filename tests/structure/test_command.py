import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

from ocr_tf import Reader
from ocr_tf.cli import app


@pytest.fixture(autouse=True)
def seen(ruled_paper, tmp_path, monkeypatch, in_process):
    """The options that reach a reader, for which `two.png` holds two tables and `none.png` none."""
    monkeypatch.chdir(tmp_path)
    for name in ("two.png", "none.png", "two.pdf"):
        ruled_paper.image.resize((50, 65)).save(name)
    page, calls = ruled_paper.page(), []

    def read_with(reader, image, options):
        calls.append((options.structure, image.text is not None))
        count = 2 if image.source.startswith("two") else 0
        return replace(page, source=image.source, blocks=page.blocks * count, tables=page.tables * count)

    monkeypatch.setattr(Reader, "read_with", read_with)
    return calls


def run(arguments):
    return CliRunner().invoke(app, ["read", *arguments.split()], catch_exceptions=False)


@pytest.mark.parametrize(
    ("arguments", "structure", "own_text"),
    [
        ("", False, False),
        ("--structure --format json", True, False),
        ("--pdf-text use", False, True),
        ("--format markdown", True, True),
        ("--output out.csv", True, True),
        ("--output out.xlsx --pdf-text ignore", True, False),
        ("--format csv --allow 0123456789", True, False),
    ],
)
def test_what_a_format_implies(seen, arguments, structure, own_text):
    assert run(f"two.pdf {arguments}").exit_code == 0
    assert seen == [(structure, own_text)]


def test_the_suffix_chooses_the_format_unless_one_is_given():
    for output in ("a.md", "b.XLSX", "c.xlsx --format json", "d.log", "e.docx --format text"):
        assert run(f"two.png --output {output}").stderr == ""
    assert "| North Pier |" in Path("a.md").read_text()
    assert len(openpyxl.load_workbook("b.XLSX").worksheets) == 2
    assert len(json.loads(Path("c.xlsx").read_text())["tables"]) == 2
    assert "files are not written" in run("two.png --output out.docx").stderr
    assert not Path("out.docx").exists()


def test_into_a_folder_each_table_gets_a_file():
    result = run("two.png none.png --format csv --output out")
    assert (result.exit_code, result.stderr) == (0, "ocr-tf: none.png: warning: no table was found\n")
    files = {path.name: len(path.read_text().splitlines()) for path in Path("out").glob("*.csv")}
    assert files == {"two.csv": 4, "two.t0002.csv": 4}


@pytest.mark.parametrize("arguments", ["--structure", "--format markdown", "--pdf-text use"])
def test_a_crop_has_no_structure(arguments):
    result = run(f"two.png --crop {arguments}")
    assert (result.exit_code, "--crop" in result.stderr) == (2, True)
