"""The export's networks against Keras, with random weights, and the compacting of its graph."""

import keras
import numpy as np
import pytest
import tensorflow as tf
from keras import layers
from tensorflow.core.protobuf.saved_model_pb2 import SavedModel

from crnn import published
from crnn.layers import columns
from crnn.networks import build_crnn, build_quick_crnn
from ocr_tf.export.compaction import compact
from ocr_tf.export.graph.runtime import Network
from ocr_tf.export.graph.tensors import traced
from yolo_text.networks import build_quick_yolo

pytestmark = pytest.mark.slow

SMALL = {"channels": (4, 4, 4), "blocks": (0, 1), "features": 8, "units": 5}


def randomised(network):
    rng = np.random.default_rng(0)
    for weight in network.weights:
        low = 0.5 if weight.name in ("moving_variance", "gamma") else -0.4
        weight.assign(rng.uniform(low, low + 0.8, weight.shape))
    return network


def crops(*shape):
    return np.random.default_rng(1).normal(0, 1, (*shape, 3)).astype(np.float32)


def home_made(*middle, kernel=3):
    x = given = keras.Input((32, None, 3))
    x = columns(layers.Conv2D(2, kernel, padding="same")(layers.MaxPooling2D(4)(x)))
    for layer in middle:
        x = layer(x)
    return keras.Model(given, layers.Dense(4)(x))


@pytest.mark.parametrize(
    "build",
    [
        lambda: build_quick_crnn(6, **SMALL),
        lambda: build_quick_crnn(6, rnn="gru", **SMALL),
        lambda: build_quick_crnn(6, further_units=3, **SMALL),
        lambda: build_crnn(6, bottleneck=3, **SMALL),
        lambda: published.build_namysl_hybrid(6, scale=0.03),
    ],
    ids=["lstm", "gru", "two layers", "bottleneck", "pooling"],
)
def test_crops_in_a_row_read_as_each_does_alone(build):
    network, widths = randomised(build()), [40, 16, 24]
    ours, row = Network(network), crops(32, sum(widths))
    assert ours.reads_rows
    alone = [network(crop[None])[0] for crop in np.split(row, np.cumsum(widths)[:-1], 1)]
    logits = ours.read_row(tf.constant(row), tf.constant(widths))
    np.testing.assert_allclose(logits, np.concatenate(alone), atol=1e-3)


@pytest.mark.parametrize(
    "build",
    [
        lambda: published.build_santos_crnn(6, rnn="gru", units=3),
        lambda: published.build_breuel_lstm(6, units=3),
        lambda: build_quick_yolo(channels=(4, 4, 4, 4), blocks=(1, 0, 0), pyramid=(4, 4), head=4),
        lambda: home_made(kernel=5),
        lambda: home_made(layers.Conv1D(3, 3, padding="same")),
        lambda: home_made(*[layers.Dense(16)] * 2),
        lambda: home_made(layers.Bidirectional(layers.GRU(3, reset_after=False, return_sequences=True))),
    ],
    ids=["fixed width", "other stride", "detector", "wide kernel", "unknown", "shared", "other cell"],
)
def test_other_networks_read_batches(build):
    network = randomised(build())
    _, height, width, _ = network.inputs[0].shape
    ours, batch = Network(network), crops(2, height or 32, width or 32)
    assert not ours.reads_rows
    np.testing.assert_allclose(ours(tf.constant(batch)), network(batch), atol=1e-3)


def test_a_compacted_graph_computes_the_same(tmp_path):
    model = tf.Module()
    model.total = tf.Variable(0.0)

    def work(values):
        model.total.assign_add(values[0])
        model.total.assign_add(values[0])  # A repeat that has an effect, and whose result is not used.
        tf.sin(values)
        return {
            "sum": values[0] + values[0] + values[1],
            "total": model.total + 0,
            "same": tf.identity(values),
        }

    tf.saved_model.save(model, str(tmp_path), traced(work, tf.TensorSpec([None], name="values")))
    compact(tmp_path)
    graph = SavedModel.FromString((tmp_path / "saved_model.pb").read_bytes()).meta_graphs[0].graph_def
    nodes = [node.op for function in graph.library.function for node in function.node_def]
    assert (nodes.count("StridedSlice"), nodes.count("Sin")) == (2, 0)
    loaded = tf.saved_model.load(str(tmp_path))
    outputs = loaded.signatures["serving_default"](values=tf.constant([1.0, 5.0]))
    assert {name: value.numpy().tolist() for name, value in outputs.items()} == {
        "sum": 7,
        "total": 2,
        "same": [1, 5],
    }
