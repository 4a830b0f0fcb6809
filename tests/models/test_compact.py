import numpy as np
import onnx
import pytest

from crnn.crops import standardised_batch
from crnn.decoding import log_softmax
from crnn.networks import build_quick_crnn
from ocr_tf.models.folder import ModelFolder, RecognizerSpec, open_model, shipped_models
from ocr_tf.models.keras_files import load_network
from ocr_tf.models.writing import write_part
from ocr_tf.pipeline.runtime import open_network

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", [name for name in shipped_models() if name != "latin"])
def test_a_scripts_whole_folder_is_under_8_mb(name):
    assert sum(path.stat().st_size for path in open_model(name).path.iterdir()) < 8e6


def test_a_compact_detector_is_small_and_answers_as_the_float_one(tmp_path, printed):
    latin = open_model("latin")
    network = load_network(latin.file("detector", ".keras"))
    batch = np.asarray(printed("Harbour lights\nat 9:45").resize((256, 96)), np.float32)[None]
    write_part(tmp_path, latin.detector, network, calibration=[batch, 255 - batch])

    folder = ModelFolder(tmp_path)
    assert folder.file("detector", ".onnx").stat().st_size < 1.3 * network.count_params()
    assert folder.file("detector", ".keras").stat().st_size < 2.2 * network.count_params()
    assert onnx.load(folder.file("detector", ".onnx")).graph.node[0].op_type == "QuantizeLinear"
    assert "MatMul" not in {node.op_type for node in onnx.load(folder.file("detector", ".onnx")).graph.node}
    expected = network(batch).numpy()
    in_words = expected[..., 0] > 0
    assert in_words.sum() > 50
    for engine, tolerance in (("onnx", 0.1), ("tensorflow", 0.01)):
        cells = open_network(folder, "detector", engine, 1)(batch)
        assert np.mean((cells[..., 0] > 0) == in_words) > 0.99
        assert np.abs(cells - expected)[in_words][:, 1:5].mean() < tolerance


def test_a_compact_recognizer_answers_as_the_float_one_at_any_width(tmp_path, printed):
    latin, text = open_model("latin"), printed("Harbour 9:45", margin=3)
    network = load_network(latin.file("recognizer", ".keras"))
    batch = standardised_batch([np.asarray(text.resize((158, 32)))], 160)
    write_part(tmp_path, latin.recognizer, network, calibration=[batch, -batch])

    first = next(n for n in onnx.load(tmp_path / "recognizer.onnx").graph.node if n.op_type.endswith("Conv"))
    assert first.op_type == "QLinearConv"
    compact = open_network(ModelFolder(tmp_path), "recognizer", "onnx", 1)
    quick, exact = (np.exp(log_softmax(logits)) for logits in (compact(batch), network(batch).numpy()))
    assert np.abs(quick - exact).max(-1).mean() < 0.03
    np.testing.assert_array_equal(compact(batch[:, :, :158]), compact(batch))


def test_a_compact_gru_stays_one_node(tmp_path):
    network = build_quick_crnn(
        5, rnn="gru", channels=(4, 4, 4), blocks=(0, 0), features=8, frame_blocks=1, units=6
    )
    batch = np.random.default_rng(0).normal(size=(2, 32, 48, 3)).astype(np.float32)
    write_part(tmp_path, RecognizerSpec(alphabet=" abc"), network, calibration=[batch])
    operations = [node.op_type for node in onnx.load(tmp_path / "recognizer.onnx").graph.node]
    assert (operations.count("GRU"), "Loop" in operations, "QLinearConv" in operations) == (1, False, True)
    compact, exact = (
        open_network(ModelFolder(tmp_path), "recognizer", "onnx", 1)(batch),
        network(batch).numpy(),
    )
    assert np.abs(compact - exact).mean() < 0.1 * exact.std()
