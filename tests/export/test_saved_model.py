import io
import shutil

import numpy as np
import pytest
import tensorflow as tf
from PIL import Image, ImageOps
from tensorflow.core.protobuf import saved_model_pb2

from crnn.networks import build_crnn
from ocr_tf.export import export_model
from ocr_tf.models.folder import RecognizerSpec
from ocr_tf.models.writing import write_part

pytestmark = pytest.mark.slow

NOTE = "Coffee and bread\nTotal due 18.40\nGrüße aus München"


def encoded(image, format="PNG"):
    stream = io.BytesIO()
    image.save(stream, format)
    return stream.getvalue()


def call(signature, *images):
    return {name: value.numpy() for name, value in signature(images=tf.constant(images, tf.string)).items()}


def texts(outputs, row):
    return [text.decode() for text in outputs["texts"][row, : outputs["count"][row]]]


def test_it_reads_as_python_does(signatures, reader, printed):
    images = [
        printed(NOTE),
        printed("small print under the bridge", size=12),
        printed(NOTE).rotate(7, fillcolor="white"),
        *(printed(NOTE).rotate(degrees, expand=True) for degrees in (90, 180, 270)),
    ]
    outputs = call(signatures["serving_default"], *map(encoded, images))
    assert texts(outputs, 0) == NOTE.split()
    assert outputs["lines"][0, :9].tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2]
    for row, image in enumerate(images):
        words = reader.read(image).pages[0].words
        assert texts(outputs, row) == [word.text for word in words]
        np.testing.assert_allclose(outputs["quads"][row, : len(words)], [word.quad for word in words], atol=3)
        confidences = [word.confidence for word in words]
        np.testing.assert_allclose(outputs["confidences"][row, : len(words)], confidences, atol=0.1)
    assert {value.shape[0] for value in outputs.values()} == {6}


def test_a_bad_image_spoils_no_other(signatures, printed):
    good = encoded(printed("Harbour office"))
    corrupt = good[:60] + bytes(200) + good[260:]
    huge = good[:16] + (30_000).to_bytes(4) * 2 + good[24:]
    blank = encoded(Image.new("RGB", (300, 200), "white"))
    outputs = call(
        signatures["serving_default"], b"", b"<html>", good[:100], corrupt, b"\xff\xd8\xff", huge, blank, good
    )
    errors = [error.decode() for error in outputs["error"]]
    for error, cause in zip(errors, ["not a JPEG"] * 2 + ["damaged"] * 3 + ["over the limit"], strict=False):
        assert cause in error
    assert errors[6:] == ["", ""]
    assert outputs["count"].tolist() == [0] * 7 + [2]
    assert texts(outputs, 7) == ["Harbour", "office"]


def test_a_picture_without_text(signatures):
    picture = encoded(Image.linear_gradient("L"))
    for name in ("serving_default", "detect"):
        outputs = call(signatures[name], picture)
        assert (outputs["count"].tolist(), outputs["error"].tolist()) == ([0], [b""])
    assert call(signatures["recognize"], picture)["text"].tolist() == [b""]


def test_every_format_and_channel_count(signatures, printed):
    image = printed("Harbour office")
    on_nothing = Image.new("LA", image.size, 255)
    on_nothing.putalpha(ImageOps.invert(image.convert("L")))
    files = [encoded(image, kind) for kind in ("JPEG", "GIF", "BMP")]
    files += [encoded(variant) for variant in (image.convert("L"), on_nothing, on_nothing.convert("RGBA"))]
    outputs = call(signatures["serving_default"], *files)
    assert [texts(outputs, row) for row in range(len(files))] == [["Harbour", "office"]] * len(files)


def test_detection_alone_and_crops_alone(signatures, printed):
    found = call(signatures["detect"], encoded(printed(NOTE)), b"")
    assert found["count"].tolist() == [9, 0]
    assert found["quads"].shape == (2, 9, 4, 2)
    read = call(signatures["recognize"], encoded(printed("Total due 18.40", margin=4)), b"")
    assert read["text"].tolist() == [b"Total due 18.40", b""]
    assert read["confidence"][0] > 0.5
    assert read["error"][1]


def test_a_line_longer_than_the_widest_crop_is_read_in_full(signatures, printed):
    text = " ".join(f"the harbour office opens at {number}" for number in range(100, 190))
    read = call(signatures["recognize"], encoded(printed(text, size=16, margin=2)))
    assert read["text"].tolist() == [text.encode()]


def test_the_loaded_model_has_its_signatures_as_methods(exported, printed):
    model = tf.saved_model.load(str(exported))
    assert model.recognize(tf.constant([encoded(printed("Harbour", margin=4))]))["text"] == [b"Harbour"]


def operations(folder):
    model = saved_model_pb2.SavedModel.FromString((folder / "saved_model.pb").read_bytes())
    graph = model.meta_graphs[0].graph_def
    return [node.op for node in graph.node] + [n.op for f in graph.library.function for n in f.node_def]


def test_the_graph_is_small_and_its_lstm_fused(exported):
    nodes = operations(exported)
    assert nodes.count("BlockLSTMV2") == 2
    assert len(nodes) < 6000  # The time to start grows with them; a stage that is traced twice shows here.


def test_it_keeps_tf_servings_contract(exported, signatures):
    assert not [op for op in operations(exported) if "PyFunc" in op or "Cudnn" in op or "Xla" in op]
    for signature in signatures.values():
        for name, output in signature.structured_outputs.items():
            assert not name.endswith("_bytes")
            assert output.dtype in (tf.string, tf.float32, tf.int32)
            assert output.shape[0] is None


def test_a_gru_model_becomes_the_next_version(exported, printed, tmp_path):
    network = build_crnn(4, rnn="gru", channels=(4, 4, 4), blocks=(0, 0), features=8, units=4)
    network.get_layer("logits").bias.assign([0, 0, 50, 0])
    write_part(tmp_path / "gru", RecognizerSpec(alphabet=" жb"), network)
    shutil.copytree(exported, tmp_path / "served" / "7")

    assert export_model(tmp_path / "served", tmp_path / "gru") == tmp_path / "served" / "8"
    assert sorted(path.name for path in (tmp_path / "served").iterdir()) == ["7", "8"]
    model = tf.saved_model.load(str(tmp_path / "served" / "8"))
    assert texts(call(model.signatures["serving_default"], encoded(printed("Harbour"))), 0) == ["ж"]
