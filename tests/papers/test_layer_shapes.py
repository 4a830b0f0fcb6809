"""The published networks against the tables and figures of their papers."""

import keras
import numpy as np
import pytest
from keras import layers

from crnn import published
from crnn.layers import FractionalMaxPooling, PeepholeLSTMCell
from yolo_text.anchor_networks import build_full_yolo, build_tiny_yolo

pytestmark = pytest.mark.slow

POOLS = (layers.MaxPooling2D, FractionalMaxPooling)


def shapes(network, input_shape, *kinds):
    """What each layer of the given kinds makes of one input."""
    chosen = [layer.output for layer in network.layers if isinstance(layer, kinds) and layer.name != "grey"]
    return [
        tuple(x.shape[1:]) for x in keras.Model(network.input, chosen)(np.zeros((1, *input_shape), "float32"))
    ]


def test_tiny_yolo():
    assert shapes(build_tiny_yolo(), (416, 416, 3), layers.Conv2D) == [
        (416, 416, 16), (208, 208, 32), (104, 104, 64), (52, 52, 128), (26, 26, 256),
        (13, 13, 512), (13, 13, 1024), (13, 13, 1024), (13, 13, 5 * (5 + 1)),
    ]  # fmt: skip


def test_full_yolo_has_the_size_of_yolov2_for_twenty_classes():
    network = build_full_yolo(classes=20)
    *convolutions, joined, last, cells = shapes(network, (416, 416, 3), layers.Conv2D, layers.Concatenate)
    assert len(convolutions) == 21
    assert (joined, last, cells) == ((13, 13, 1280), (13, 13, 1024), (13, 13, 125))
    assert round(network.count_params() / 1e6, 1) == 50.7


@pytest.mark.parametrize(("rnn", "cell"), [("gru", layers.GRU), ("lstm", layers.LSTM)])
def test_santos_crnn(rnn, cell):
    network = published.build_santos_crnn(64, rnn=rnn)
    assert shapes(network, (30, 100, 3), layers.Conv2D, *POOLS, layers.Bidirectional, layers.Dense) == [
        (30, 100, 32), (15, 50, 32), (15, 50, 32), (7, 25, 32), (25, 1024), (25, 64),
    ]  # fmt: skip
    assert isinstance(network.layers[-2].forward_layer, cell)


def test_lenet_and_vgg():
    kinds = layers.Conv2D, layers.Dense
    assert shapes(published.build_lenet(62), (20, 20, 3), *kinds) == [
        (20, 20, 128),
        (10, 10, 128),
        (2048,),
        (2048,),
        (62,),
    ]
    assert shapes(published.build_vgg(62), (32, 32, 3), *kinds) == (
        [(32, 32, 128)] * 2 + [(16, 16, 256)] * 2 + [(8, 8, 512)] * 3 + [(4096,), (4096,), (62,)]
    )


@pytest.mark.parametrize(
    ("build", "frames"), [(published.build_namysl_hybrid, 20), (published.build_namysl_peephole, 40)]
)
def test_namysl_table_2(build, frames):
    kinds = layers.Conv2D, *POOLS, layers.Dropout, layers.Dense
    assert shapes(build(133), (32, 80, 3), *kinds) == [
        (32, 80, 64), (16, 40, 64), (16, 40, 128), (8, frames, 128),
        (frames, 1024), (frames, 512), (frames, 133),
    ]  # fmt: skip


def test_namysl_table_3():
    assert shapes(published.build_namysl_fcn(133), (32, 80, 3), layers.Conv2D, *POOLS, layers.Dense) == [
        (16, 40, 64), (8, 20, 64), (8, 20, 64), (8, 20, 64), (4, 20, 128), (4, 20, 128), (2, 20, 256),
        (2, 20, 256), (1, 20, 512), (1, 20, 512), (1, 20, 512), (20, 133),
    ]  # fmt: skip


def test_breuel_figure_3_counts_one_direction():
    *_, recurrent, output = published.build_breuel_lstm(159).layers
    kernel, loops, _ = recurrent.forward_layer.get_weights()
    assert (kernel.size, loops.size, output.get_weights()[0].size // 2) == (12_800, 40_000, 15_900)


def test_etter():
    network = published.build_etter_crnn(100)
    assert [shape[:2] for shape in shapes(network, (30, 200, 3), layers.Conv2D)] == [(30, 200)] * 2 + [
        (15, 140)
    ] * 2 + [(7, 98)] * 3
    assert shapes(network, (30, 200, 3), layers.Bidirectional) == [(98, 512)] * 3


def test_fractional_pooling_passes_over_no_column():
    pool = FractionalMaxPooling(0.7)
    for training in (False, True, True):
        spikes = np.broadcast_to(np.eye(30, dtype="float32")[:, None, :, None], (30, 2, 30, 1))
        assert np.max(pool(spikes, training=training), axis=(1, 2, 3))[:-1].all()


def test_peepholes_are_all_that_sets_the_cell_apart():
    sequence = np.random.default_rng(0).normal(size=(2, 6, 3)).astype("float32")
    plain, peeping = layers.LSTM(4), layers.RNN(PeepholeLSTMCell(4))
    expected, _ = plain(sequence), peeping(sequence)
    peeping.set_weights([*plain.get_weights(), np.zeros(12)])
    np.testing.assert_allclose(peeping(sequence), expected, atol=1e-6)
    peeping.set_weights([*plain.get_weights(), np.ones(12)])
    assert np.abs(peeping(sequence) - expected).max() > 0.01
