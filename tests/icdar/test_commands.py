import json
import os
import runpy
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import get_args

import pytest
import typer
from lxml import html
from PIL import Image
from typer.testing import CliRunner

from ocr_tf import Block, InputError, Line, Page, Word
from ocr_tf.cli.evaluate import Protocol, evaluate
from ocr_tf.cli.submit import submit
from ocr_tf.errors import UsageError
from ocr_tf.icdar.defaults import DEFAULTS
from ocr_tf.metrics import PROTOCOLS
from ocr_tf.options import ReadOptions

app = typer.Typer()
app.command()(evaluate)
app.command()(submit)


class FakeReader:
    """Reads "Exlt!" and "42" in every image, and "Exit!" if the lexicon has it."""

    adjustable = True
    confidence = 0.9

    def __init__(self, model, **settings):
        pass

    def _check(self, options):
        pass

    def read_with(self, image, options):
        crop, lexicon = options.crop, options.lexicon
        text = "Exit!" if lexicon and "exit" in lexicon else "Exlt!"
        words = [Word(text, self.confidence, ((0.2, 0), (50, 0), (50, 20), (0, 20)))]
        if not crop:
            words.append(Word("42", 0.8, ((60, 0), (90, 0), (90, 20), (60, 20))))
        return Page("image", 1, 100, 30, (Block((Line(tuple(words)),)),))


def write_split(folder):
    for part in ("gt", "images"):
        (folder / part).mkdir(parents=True)
    for number in (1, 2):
        Image.new("RGB", (100, 30)).save(folder / "images" / f"img_{number}.png")
        (folder / "gt" / f"gt_img_{number}.txt").write_text('0, 0, 50, 20, "Exit!"\n60, 0, 90, 20, "42"')


@pytest.fixture(autouse=True)
def split(tmp_path, monkeypatch):
    monkeypatch.setattr("ocr_tf.reader.Reader", FakeReader)
    monkeypatch.chdir(tmp_path)
    write_split(tmp_path)
    Path("words.txt").write_text("EXIT")


def run(command):
    return CliRunner().invoke(app, command.split(), catch_exceptions=False)


def scores(options):
    return json.loads(run(f"evaluate --json {options}").stdout)


def test_the_command_offers_every_protocol():
    assert set(get_args(Protocol)) == set(PROTOCOLS)


@pytest.mark.parametrize(
    ("protocol", "lexicon", "expected"),
    [
        ("end-to-end", "", 0.5),
        ("end-to-end", "--lexicon words.txt", 1),
        ("word-spotting", "--lexicon words.txt", 1),
    ],
)
def test_reading_and_scoring_in_one_step_equals_scoring_the_submission(protocol, lexicon, expected):
    mode = "--word-spotting" if protocol == "word-spotting" else ""
    assert run(f"submit images --challenge 1 --task 4 --output s.zip {lexicon} {mode}").exit_code == 0
    assert run("submit --check s.zip --challenge 1 --task 4 --images images").exit_code == 0
    assert scores(f"--protocol {protocol} --gt gt --results s.zip")["hmean"] == expected
    assert (
        scores(f"--protocol {protocol} --gt gt --model latin --images images {lexicon}")["hmean"] == expected
    )


def test_word_spotting_submits_only_the_lexicons_words():
    Path("words.txt").write_text("ENTRANCE")
    run("submit images --challenge 4 --task 4 --word-spotting --lexicon words.txt --output s.zip")
    with zipfile.ZipFile("s.zip") as archive:
        assert archive.read("res_img_1.txt") == b""


@pytest.mark.parametrize(("confidence", "submitted"), [(0.9, True), (0.3, False)])
def test_a_generic_lexicon_drops_only_doubtful_words(monkeypatch, confidence, submitted):
    monkeypatch.setattr(FakeReader, "confidence", confidence)
    Path("words.txt").write_text("\n".join(f"word{number}" for number in range(20_000)))
    run("submit images --challenge 4 --task 4 --word-spotting --lexicon words.txt --output s.zip")
    with zipfile.ZipFile("s.zip") as archive:
        assert (b"Exlt" in archive.read("res_img_1.txt")) == submitted


@pytest.mark.parametrize(
    ("command", "adjustable", "expected"),
    [
        ("submit images --challenge 4 --task 1 -o s.zip", True, (0.25, 1.5)),
        ("submit images --challenge 4 --task 1 -o s.zip", False, (None, None)),
        ("submit images --challenge 4 --task 1 -o s.zip --threshold 0", True, (0, 1.5)),
        ("submit images --challenge 4 --task 4 -o s.zip --scale 2", True, (None, 2)),
        ("submit images --challenge 1 --task 1 -o s.zip", True, (None, None)),
        ("evaluate --protocol iou --gt gt --model latin --challenge 4", True, (0.25, 1.5)),
        ("evaluate --protocol iou --gt gt --model latin --threshold 0.7", True, (0.7, None)),
    ],
)
def test_a_challenges_defaults_fill_in_what_is_not_given(monkeypatch, command, adjustable, expected):
    seen = set()

    def read_with(reader, image, options):
        seen.add((options.threshold, options.scale))
        return Page("image", 1, 100, 30)

    monkeypatch.setitem(DEFAULTS, (4, 1), ReadOptions(threshold=0.25, scale=1.5))
    monkeypatch.setattr(FakeReader, "read_with", read_with)
    monkeypatch.setattr(FakeReader, "adjustable", adjustable)
    assert run(command).exit_code == 0
    assert seen == {expected}


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (
            "--model mine --scale 2 --no-language-model",
            ["mine, in ocr-tf", "--scale 2.0 --no-language-model"],
        ),
        ("--results gt/gt_img_1.txt", ["gt_img_1.txt"]),
    ],
)
def test_the_report_says_what_it_scores(options, told):
    run(f"evaluate --protocol iou --gt gt --report out {options}")
    truth, *others = html.parse("out/index.html").xpath("//dd/text()")
    assert truth == "gt"
    assert all(part in value for part, value in zip(told, others, strict=True))


def test_cropped_words():
    Path("crops").mkdir()
    Image.new("RGB", (100, 30)).save("crops/word_1.png")
    Path("crops/gt.txt").write_text('word_1.png, "Exit!"')
    run("submit crops --challenge 2 --task 3 --output s.txt")
    assert Path("s.txt").read_text() == 'word_1.png, "Exlt!"\n'
    assert scores("--protocol word-recognition --gt crops --results s.txt")["ted"] == 0.2
    assert "'i' -> 'l'" in run("evaluate --protocol cer --gt crops --model latin").stdout


def test_scores_go_to_stdout_and_notes_to_stderr():
    Path("res_img_1.txt").write_text("0,0,50,20")
    result = run("evaluate --protocol iou --gt gt --results res_img_1.txt --report out")
    assert result.stdout.split()[:6] == ["Precision", "100.00%", "Recall", "25.00%", "H-mean", "40.00%"]
    assert "1 of 2 images have no result" in result.stderr
    assert "data:image/jpeg" in Path("out/index.html").read_text("utf-8")


def test_a_missing_image_gives_no_score():
    Path("images/img_2.png").unlink()
    with pytest.raises(InputError, match="img_2"):
        run("evaluate --protocol iou --gt gt --model latin")


def test_a_rejected_submission_fails_the_check():
    with zipfile.ZipFile("s.zip", "w") as archive:
        archive.writestr("res_img_1.txt", "0,0,5.5,9")
    result = run("submit --check s.zip --challenge 1 --task 1")
    assert (result.exit_code, result.stdout) == (
        1,
        "s.zip/res_img_1.txt:1: the coordinate '5.5' is not an integer\n",
    )


@pytest.mark.parametrize(
    "command",
    [
        "evaluate --protocol iou --gt gt",
        "evaluate --protocol best --gt gt --results gt",
        "evaluate --protocol iou --gt gt --results gt --lexicon words.txt",
        "evaluate --protocol iou --gt gt --results gt --challenge 4",
        "evaluate --protocol cer --gt gt --model latin --challenge 4",
        "submit images --challenge 4 --task 1 --output s.zip --threshold 1",
        "submit images --challenge 4 --task 1 --output s.zip --scale nan",
        "submit s.zip --challenge 4 --task 1 --check --scale 2",
        "submit images --challenge 3 --task 1 --output s.zip",
        "submit images --challenge 4 --task 1",
        "submit images --challenge 4 --task 3 --output s.zip",
        "submit images --challenge 4 --task 1 --output s.zip --word-spotting",
        "submit images --challenge 4 --task 4 --output s.zip --coordinates 4",
    ],
)
def test_wrong_usage(command):
    assert run(command).exit_code == 2


def test_scoring_loads_no_network_runtime():
    code = (
        "import sys; from pathlib import Path; from ocr_tf.cli.evaluate import evaluate;"
        "evaluate('iou', Path('gt'), Path('gt'), report=Path('out'));"
        "sys.exit(bool({'tensorflow', 'keras', 'onnxruntime'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


@pytest.mark.slow
def test_errors_are_printed_in_any_code_page():
    Path("truth.txt").write_text('word_1.png, "Łódź"', "utf-8")
    Path("read.txt").write_text('word_1.png, "Lódź"', "utf-8")
    arguments = ["evaluate", "--protocol", "cer", "--gt", "truth.txt", "--results", "read.txt"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output([sys.executable, "-m", "ocr_tf", *arguments], env=environment)
    assert rb"'\u0141' -> 'L'" in printed


def test_the_study_fills_in_the_docs(monkeypatch):
    for name in ("born-digital", "icdar2015"):
        write_split(Path("sets", name, "dev"))
    Path("sets/icdar2015/GenericVocabulary.txt").write_text("OTHER")
    Path("page.md").write_text("above\n<!-- figures -->\nstale\n<!-- end of figures -->\n")
    monkeypatch.setattr(sys, "argv", ["icdar.py", "sets", "--docs", "page.md", "--lexicons", "made"])
    evaluation = Path(__file__).parents[2] / "evaluation"
    monkeypatch.syspath_prepend(evaluation)
    runpy.run_path(str(evaluation / "icdar.py"), run_name="__main__")
    page = Path("page.md").read_text()
    assert "stale" not in page
    assert "| icdar2015 | ocr-tf | none |  | 50.00 / 50.00 / 50.00 | 0.00 / 0.00 / 0.00 |" in page
    assert "| icdar2015 | ocr-tf | strong | ctc | 100.00 / 100.00 / 100.00 |" in page
    assert Path("made/icdar2015/strong/voc_img_1.txt").read_text() == "EXIT\n"


def test_a_report_replaces_only_a_report():
    Path("site").mkdir(), Path("site/index.html").write_text("<h1>Home</h1>")
    command = "evaluate --protocol iou --gt gt --results gt --report site"
    with pytest.raises(UsageError, match="--overwrite"):
        run(command)
    assert Path("site/index.html").read_text() == "<h1>Home</h1>"
    assert [run(f"{command} {flag}").exit_code for flag in ("--overwrite", "")] == [0, 0]


@pytest.mark.parametrize("output", ["words.txt", "images/img_1.png"])
def test_a_submission_replaces_neither_lexicon_nor_image(output):
    with pytest.raises(UsageError, match="is an input"):
        run(f"submit images --challenge 4 --task 3 --lexicon words.txt --output {output} --overwrite")
