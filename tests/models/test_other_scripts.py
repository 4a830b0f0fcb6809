from pathlib import Path

import onnx
import pytest

import ocr_tf
from ocr_tf.models.folder import open_model

SAMPLES = Path(__file__).parents[2] / "data" / "samples"


@pytest.mark.parametrize("model", ["fraktur", "cyrillic", "chinese"])
def test_each_model_reads_its_sample_page(model):
    expected = (SAMPLES / f"{model}.txt").read_text("utf-8")
    assert ocr_tf.read(SAMPLES / f"{model}.png", model=model).text == expected.strip()


@pytest.mark.parametrize("model", ["latin", "cyrillic", "greek"])
@pytest.mark.parametrize(
    "text", ["Біздің қалада үлкен өзен ағады", "καὶ ὁ λόγος ἦν πρὸς τὸν θεόν", "We flew to Самара on Monday"]
)
def test_the_shared_weights_read_every_script_in_any_home(text, model, printed):
    assert ocr_tf.read(printed(text, 32), model=model).text == text


@pytest.mark.parametrize("model", ["latin-gru", "latin-large"])
def test_latins_other_recognizers_read_the_receipt(model):
    expected = (SAMPLES / "receipt.txt").read_text("utf-8")
    assert ocr_tf.read(SAMPLES / "receipt.jpg", model=model).text.split() == expected.split()


def test_the_shipped_gru_is_one_fused_node():
    kinds = [
        node.op_type for node in onnx.load(open_model("latin-gru").file("recognizer", ".onnx")).graph.node
    ]
    assert kinds.count("GRU") == 1 and not {"Loop", "Scan", "LSTM", "DynamicQuantizeLSTM"} & set(kinds)
