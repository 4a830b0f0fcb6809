import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

pytestmark = pytest.mark.slow

EVALUATION = Path(__file__).parents[2] / "evaluation"


def run(study, folder, *options):
    command = [sys.executable, EVALUATION / f"{study}.py", "--quick", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(
    "study", ["compare_rnn", "compare_detectors", "compare_recognizers", "compare_chargrid", "ablations"]
)
def test_a_quick_study_reports_and_resumes(study, tmp_path):
    first = run(study, tmp_path)
    assert first.returncode == 0, first.stderr
    results = tmp_path / "runs" / "studies" / f"{study}-quick.json"
    arms = json.loads(results.read_text())["arms"]
    assert len(arms) >= 3
    assert first.stdout.strip() in results.with_suffix(".md").read_text()
    assert Image.open(results.with_suffix(".png")).width > 400

    again = run(study, tmp_path)
    assert (again.stdout, ": done" in again.stderr) == (first.stdout, False)
    refused = run(study, tmp_path, "--budget", "2")
    assert refused.returncode == 1
    assert "other conditions" in refused.stderr
    assert json.loads(results.read_text())["arms"] == arms


def test_a_paired_interval_counts_both_the_seeds_and_the_words(monkeypatch):
    monkeypatch.syspath_prepend(EVALUATION)
    from compare_rnn import paired_difference

    by_seed = np.array([[1.0] * 4, [2.0] * 4, [3.0] * 4])
    assert paired_difference(by_seed) == pytest.approx((2, 4.303 / 3**0.5))
    by_word = np.tile([0.0, 0, 0, 4], (3, 1))
    assert paired_difference(by_word) == pytest.approx((1, 4.303))
    assert paired_difference(by_word[:1]) == (1, None)
