import pytest
from typer.testing import CliRunner

from ocr_tf.cli import app
from ocr_tf.errors import UsageError


def test_corrected_labels_are_replaced_only_with_overwrite(tmp_path):
    def run(*flags):
        arguments = ["synth", str(tmp_path), "--count", "1", "--sheet", str(tmp_path / "sheet.png"), *flags]
        assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 0

    run(), run()
    [labels] = tmp_path.glob("*.xml")
    labels.write_text("corrected")
    with pytest.raises(UsageError, match="has been changed"):
        run()
    assert labels.read_text() == "corrected"
    run("--overwrite")
    assert "PcGts" in labels.read_text("utf-8")
