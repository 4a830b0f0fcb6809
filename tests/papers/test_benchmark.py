import json
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

pytestmark = pytest.mark.slow

EVALUATION = Path(__file__).parents[2] / "evaluation"


@pytest.fixture
def data(tmp_path, printed):
    """Two pages of ten words, and labels that have one of them wrong."""
    for folder in ("images", "gt"):
        (tmp_path / "books" / "dev" / folder).mkdir(parents=True)
    for name, label in (("a", "seven"), ("b", "eleven")):
        printed("The harbour office\nopens at seven\non every working day").save(
            tmp_path / "books" / "dev" / "images" / f"{name}.png"
        )
        text = f"The harbour office opens at {label} on every working day"
        (tmp_path / "books" / "dev" / "gt" / f"{name}.txt").write_text(text)
    return tmp_path


def run(script, data, *options):
    command = [sys.executable, EVALUATION / f"{script}.py", data, *options]
    return subprocess.run(command, cwd=data, stdout=subprocess.PIPE, text=True, check=True).stdout


def test_the_benchmark_scores_and_times_each_engine(data):
    marked = "Before\n<!-- figures -->\n{}<!-- end of figures -->\nAfter"
    (data / "page.md").write_text(marked.format("old\n"))
    printed_tables = run("benchmark", data, "--quick", "--docs", "page.md", "--release", EVALUATION.parent)
    output = data / "runs" / "benchmark"
    results = json.loads((output / "benchmark.json").read_text())
    assert {run["cer"] for run in results["sets"]["books"].values()} == {round(100 * 2 / 109, 2)}
    assert f"ocr-tf in {EVALUATION.parent.name}" in results["commands"]
    assert results["commands"].keys() == results["sets"]["books"].keys()
    assert all(milliseconds > 0 for milliseconds in results["stage_milliseconds"]["books"].values())
    assert (data / "page.md").read_text() == marked.format(printed_tables)
    assert Image.open(output / "benchmark.png").width > 400


def test_the_confidence_report_counts_the_wrong_word(data):
    assert "| 0 | 95.0 (100) | 95.0 (100) |" in run("confidence", data)
