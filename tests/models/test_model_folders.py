import json
import shutil

import numpy as np
import onnx
import pytest

import ocr_tf
from crnn.networks import build_crnn, build_quick_crnn
from ocr_tf.models.card import model_card
from ocr_tf.models.folder import RecognizerSpec, open_model, shipped_models
from ocr_tf.models.writing import write_part
from ocr_tf.pipeline.runtime import open_network

pytestmark = pytest.mark.slow


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(open_model("latin").path, tmp_path / "model")


@pytest.mark.parametrize("name", shipped_models())
def test_shipped_cards_match_their_descriptions(name):
    model = open_model(name)
    assert (model.path / "README.md").read_text() == model_card(model)
    assert [spec.keras_sha256 for spec in model.parts] == [model.keras_digest(s.part) for s in model.parts]


@pytest.mark.parametrize(("build", "rnn"), [(build_quick_crnn, "lstm"), (build_crnn, "gru")])
def test_the_recurrent_layer_is_one_onnx_node_with_keras_answers(build, rnn, tmp_path):
    network, chance = (
        build(5, rnn=rnn, channels=(4, 4, 4), features=8, units=6),
        np.random.default_rng(0),
    )
    network.set_weights(
        [weights + chance.uniform(0, 0.2, weights.shape) for weights in network.get_weights()]
    )
    write_part(tmp_path, RecognizerSpec(alphabet=" abc"), network)
    operations = [node.op_type for node in onnx.load(tmp_path / "recognizer.onnx").graph.node]
    assert operations.count(rnn.upper()) == 1
    assert "Loop" not in operations
    batch = chance.normal(0, 0.05, (3, 32, 48, 3)).astype(np.float32)
    on_onnx, on_keras = (
        open_network(open_model(tmp_path), "recognizer", engine, 1)(batch)
        for engine in ("onnx", "tensorflow")
    )
    np.testing.assert_allclose(on_onnx, on_keras, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 99}, "upgrade ocr-tf"),
        ({"recognizer": {}}, "alphabet"),
        ({"detector": {"kind": "mystery"}}, "no detector whose kind is 'mystery'"),
        ({"detector": {"kind": "anchor-yolo"}}, "no anchors"),
        ({"recognizer": {"alphabet": " a", "normalisation": "curved"}}, "shapes.npz: the file is missing"),
        ({"recognizer": {"alphabet": " a", "squeeze": 0}}, "squeeze"),
        ({"recognizer": {"alphabet": " abc"}}, "classes"),
    ],
)
def test_a_wrong_description_is_named_with_its_cause(change, cause, folder, printed):
    manifest = folder / "model.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | change))
    with pytest.raises(ocr_tf.ModelError, match=cause):
        ocr_tf.Reader(folder).read(printed("Harbour"))


@pytest.mark.parametrize(
    ("engine", "file"), [("onnx", "recognizer.onnx"), ("tensorflow", "recognizer.keras")]
)
def test_a_damaged_network_is_named(engine, file, folder):
    (folder / file).write_bytes(b"cut short")
    with pytest.raises(ocr_tf.ModelError, match=file):
        ocr_tf.Reader(folder, engine=engine)


def test_an_unknown_model_lists_the_shipped_ones():
    with pytest.raises(ocr_tf.ModelError, match=r"klingon: .*latin"):
        ocr_tf.Reader("klingon")
