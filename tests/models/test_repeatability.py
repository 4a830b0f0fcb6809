import keras
import numpy as np
import onnx
import pytest

from crnn.networks import build_crnn, build_quick_crnn, recurrent_layer
from crnn.published import build_lenet, build_namysl_peephole
from ocr_tf.models.folder import ModelFolder
from ocr_tf.models.onnx import quantisation
from ocr_tf.models.onnx.conversion import to_onnx
from ocr_tf.pipeline.runtime import open_network
from yolo_text.networks import build_pyramid_yolo, build_quick_yolo

pytestmark = pytest.mark.slow
SMALL = {"channels": (4, 4, 4), "blocks": (0, 0), "features": 8, "units": 6}


def two_lstms():
    first = build_quick_crnn(5, **SMALL)
    states = recurrent_layer("lstm", 7)(first.get_layer("logits").input)
    return keras.Model(first.input, keras.layers.Dense(5)(states))


@pytest.mark.parametrize(
    ("build", "recurrent"),
    [
        (two_lstms, ["DynamicQuantizeLSTM"] * 2),
        (lambda: build_quick_crnn(5, rnn="gru", **SMALL), ["GRU"]),
        (lambda: build_crnn(5, bottleneck=8, **SMALL), ["LSTM"]),
        (lambda: build_namysl_peephole(5, scale=0.05), ["LSTM"]),
        (lambda: build_lenet(5, scale=0.1), []),
    ],
)
def test_an_earlier_file_is_repeatable_as_it_is_and_when_updated(build, recurrent, tmp_path, monkeypatch):
    keras.utils.set_random_seed(0)
    network, path = build(), tmp_path / "recognizer.onnx"
    # An untrained network's states are far smaller than a trained one's.
    network.set_weights([2 * each if each.ndim == 4 else each for each in network.get_weights()])
    network.layers[-1].bias.assign(np.linspace(-0.2, 0.2, 5))
    shape = [side or 96 for side in network.input_shape[1:]]
    standardised = np.random.default_rng(0).normal(size=(7, *shape)).astype(np.float32)
    batch = standardised * np.linspace(0.2, 1, len(standardised), dtype=np.float32)[:, None, None, None]
    exact = network(batch).numpy()

    def check():
        single, threaded = (open_network(ModelFolder(tmp_path), "recognizer", "onnx", n) for n in (1, 3))
        alone = np.concatenate([single(crop[None]) for crop in batch])
        np.testing.assert_array_equal(threaded(batch), alone)
        assert np.abs(alone - exact).mean() < 0.1 * (exact - network.layers[-1].bias.numpy()).std()

    with monkeypatch.context() as earlier:
        earlier.setattr(quantisation, "_finish", lambda model: None)
        onnx.save(quantisation.quantised(to_onnx(network), [standardised]), path)
    check()

    quantisation.update_files(tmp_path)
    check()
    kinds, updated = [node.op_type for node in onnx.load(path).graph.node], path.read_bytes()
    assert [kind for kind in kinds if kind.endswith(("LSTM", "GRU"))] == recurrent
    quantisation.update_files(tmp_path)
    assert path.read_bytes() == updated


@pytest.mark.parametrize("build", [build_quick_yolo, build_pyramid_yolo])
def test_a_detectors_shortcuts_change_no_answer(build, tmp_path, monkeypatch):
    network, path = build(), tmp_path / "detector.onnx"
    network.layers[-1].bias.assign(np.arange(10) / 100)
    batch = np.random.default_rng(0).uniform(0, 255, (2, 64, 96, 3)).astype(np.float32)
    with monkeypatch.context() as earlier:
        earlier.setattr(quantisation, "_finish", lambda model: None)
        onnx.save(quantisation.quantised(to_onnx(network), [batch]), path)
    before = open_network(ModelFolder(tmp_path), "detector", "onnx", 1)(batch)
    quantisation.update_files(tmp_path)
    assert not {"Resize", "ConvTranspose"} & {node.op_type for node in onnx.load(path).graph.node}
    after = open_network(ModelFolder(tmp_path), "detector", "onnx", 1)(batch)
    np.testing.assert_allclose(after, before, atol=1e-5)
