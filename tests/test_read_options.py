"""The flags of `ReadOptions` reach the reader from every command that reads."""

from dataclasses import fields

import pytest
import typer
from PIL import Image
from typer.testing import CliRunner

from ocr_tf import Page, Reader
from ocr_tf.cli import app
from ocr_tf.options import ReadOptions

FLAGS = "--no-language-model --allow 0123 --lexicon words.txt --lexicon-method nearest"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "set").mkdir()
    Image.new("RGB", (60, 30), "white").save("set/img_1.png")
    (tmp_path / "set" / "gt_img_1.txt").write_text('1, 1, 50, 20, "12"\n')
    (tmp_path / "words.txt").write_text("12\n")


def run(command):
    return CliRunner().invoke(app, command.split(), catch_exceptions=False, env={"COLUMNS": "200"})


def assert_arrived(options):
    assert (options.language_model, options.allow, options.lexicon_method) == (False, "0123", "nearest")
    assert "12" in options.lexicon


def test_read_offers_every_option():
    offered = {parameter.name for parameter in typer.main.get_command(app).commands["read"].params}
    assert {field.name for field in fields(ReadOptions)} - offered == {"lexicon", "threshold", "scale"}


@pytest.mark.parametrize(
    "command",
    [
        "read set",
        "evaluate --protocol iou --gt set --model latin",
        "submit set --challenge 1 --task 1 --output out.zip",
        "label set --output labelled",
    ],
)
def test_the_flags_reach_the_reader(command, monkeypatch):
    seen = []

    def read_with(reader, image, options):
        seen.append(options)
        return Page(image.source, 1, 60, 30)

    monkeypatch.setattr(Reader, "read_with", read_with)
    assert run(f"{command} {FLAGS}").exit_code == 0
    (options,) = seen
    assert_arrived(options)


def test_the_flags_reach_the_server(monkeypatch):
    def create_app(reader, options, **limits):
        assert_arrived(options)
        raise typer.Exit(7)

    monkeypatch.setattr("ocr_tf.server.app.create_app", create_app)
    assert run(f"serve {FLAGS}").exit_code == 7


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("evaluate --protocol iou --gt set --results set --no-language-model", "cannot go with --results"),
        ("evaluate --protocol iou --gt set --results set --no-crop", "cannot go with --results"),
        ("submit set --challenge 1 --task 1 --check --no-language-model", "cannot go with --check"),
        ("evaluate --protocol iou --gt set --results set --engine tensorflow", "--engine is for reading"),
        (
            "evaluate --protocol iou --gt set --results set --lexicon-method nearest",
            "--lexicon-method is for",
        ),
        ("submit set --challenge 1 --task 1 --check --engine tensorflow", "--engine is for reading"),
        ("submit set --challenge 1 --task 1 --check --lexicon-method nearest", "--lexicon-method is for"),
        ("label set --output labelled --tsv set --model latin", "--model is for reading"),
        ("label set --output labelled --tsv set --allow 1", "cannot go with --tsv"),
    ],
)
def test_a_flag_that_cannot_take_effect_is_refused(command, message):
    result = run(command)
    assert result.exit_code == 2
    assert message in " ".join(result.stderr.replace("│", "").split())


def test_the_server_refuses_a_lexicon_for_each_image(tmp_path):
    (tmp_path / "set" / "voc_img_1.txt").write_text("12\n")
    result = run("serve --port 0 --lexicon set")
    assert (result.exit_code, "--lexicon" in result.stderr) == (2, True)
