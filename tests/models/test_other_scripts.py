from pathlib import Path

import pytest

import ocr_tf

SAMPLES = Path(__file__).parents[2] / "data" / "samples"


@pytest.mark.parametrize("model", ["fraktur", "cyrillic", "chinese"])
def test_each_model_reads_its_sample_page(model):
    expected = (SAMPLES / f"{model}.txt").read_text("utf-8")
    assert ocr_tf.read(SAMPLES / f"{model}.png", model=model).text == expected.strip()
