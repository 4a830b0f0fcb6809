"""The program in examples/cpp, built as its manual says."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

pytestmark = pytest.mark.slow

SOURCE = Path(__file__).resolve().parents[2] / "examples" / "cpp"


@pytest.fixture(scope="module")
def read_words(tmp_path_factory):
    missing = [tool for tool in ("c++", "cmake", "make") if not shutil.which(tool)]
    if missing and os.environ.get("CI") != "true":
        pytest.skip(f"building the C++ example needs {', '.join(missing)}")
    build = tmp_path_factory.mktemp("build")
    options = f"-DPython3_EXECUTABLE={sys.executable}", "-DCMAKE_CXX_FLAGS=-Wall -Wextra -Werror"
    subprocess.run(["cmake", "-S", SOURCE, "-B", build, *options], check=True)
    subprocess.run(["cmake", "--build", build, "--parallel"], check=True)
    return lambda *arguments: subprocess.run(
        [build / "read_words", *arguments], capture_output=True, encoding="utf-8"
    )


def test_it_reads_as_python_does(read_words, exported, signatures, reader, printed, tmp_path):
    import tensorflow as tf

    note, sign, blank, broken, missing = (
        tmp_path / name for name in ("note.png", "sign.jpg", "blank.png", "broken.png", "missing.png")
    )
    printed("Coffee and bread\nGrüße aus München").save(note)
    printed("Harbour office", size=40).save(sign, quality=95)
    Image.new("RGB", (80, 60), "white").save(blank)
    broken.write_text("<html>")

    result = read_words(exported, note, broken, blank, missing, sign)

    assert result.returncode == 1, result.stderr
    assert f"read_words: {broken}: not a JPEG" in result.stderr
    assert f"read_words: {missing}: No such file" in result.stderr
    assert re.findall(r": (\d+) words in \d+ ms", result.stderr) == ["6", "0", "2"]
    for path in (note, sign):
        rows = [line.split("\t")[1:] for line in result.stdout.splitlines() if line.startswith(f"{path}\t")]
        texts, numbers = [row[0] for row in rows], np.array([row[1:] for row in rows], float)
        outputs = signatures["serving_default"](images=tf.constant([path.read_bytes()]))
        assert texts == [text.decode() for text in outputs["texts"][0].numpy()]
        assert texts == [word.text for word in reader.read(path).pages[0].words]
        np.testing.assert_allclose(numbers[:, 0], outputs["confidences"][0], atol=0.01)
        np.testing.assert_allclose(numbers[:, 1:].reshape(-1, 4, 2), outputs["quads"][0], atol=0.1)


def test_wrong_arguments(read_words, tmp_path):
    assert read_words().returncode == 2
    result = read_words(tmp_path, "image.png")
    assert (result.returncode, result.stdout) == (1, "")
    assert f"read_words: {tmp_path}: Could not find SavedModel" in result.stderr
