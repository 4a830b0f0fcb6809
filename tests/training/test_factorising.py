import re

import keras
import numpy as np
import pytest
import tensorflow as tf

from crnn.networks import build_quick_crnn
from ocr_tf.errors import InputError
from ocr_tf.models.folder import open_model
from ocr_tf.training.data.sources import Batch
from ocr_tf.training.initialisation import starting_point
from ocr_tf.training.optimisation.factorising import factorise_weights, split_convolutions
from ocr_tf.training.recipe import load_recipe
from ocr_tf.training.trainer import train
from yolo_text.networks import build_quick_yolo

pytestmark = pytest.mark.slow


def loss_of_four_channels(targets, outputs):
    return tf.reduce_sum(tf.sin(outputs[..., :4]))


def one_convolution(kernel, strides=1):
    images = keras.Input((None, None, 48))
    layer = keras.layers.Conv2D(48, kernel, strides, "same", bias_initializer="ones")
    return keras.Model(images, layer(images))


def factorised(whole, images):
    split = split_convolutions(whole, 0.4)
    factorise_weights(whole, split, loss_of_four_channels, [Batch(images, None)])
    assert split.count_params() < 0.6 * whole.count_params()
    return split


def relative_errors(whole, split, images):
    wanted = whole(images).numpy()
    return (split(images).numpy() - wanted).std((0, 1, 2)) / wanted.std((0, 1, 2))


@pytest.mark.parametrize(("kernel", "strides"), [(3, 1), (3, 2), (3, (2, 1)), ((1, 3), 1)])
def test_inputs_that_span_few_directions_lose_nothing(kernel, strides):
    chance = np.random.default_rng(0)
    mixing = chance.normal(size=(4, 48))
    seen, unseen = (chance.normal(size=(2, 4, 10, 12, 4)) @ mixing).astype(np.float32)
    whole = one_convolution(kernel, strides)
    assert relative_errors(whole, factorised(whole, seen), unseen)[:4].max() < 0.05


def test_outputs_that_the_loss_needs_are_kept_before_the_others():
    images = np.random.default_rng(0).normal(size=(8, 12, 12, 48)).astype(np.float32)
    whole = one_convolution(3)
    errors = relative_errors(whole, factorised(whole, images), images)
    assert errors[:4].max() < 0.05 < 0.5 < errors[4:].min()


def convolution_work(network, shape):
    layers = [layer for layer in network.layers if type(layer) is keras.layers.Conv2D]
    layers = [layer for layer in layers if layer.input.shape[-1] > 3]
    maps = keras.Model(network.input, [layer.output for layer in layers])(np.zeros(shape, np.float32))
    return sum(
        np.prod(m.shape[1:3]) * np.prod(layer.kernel.shape) for m, layer in zip(maps, layers, strict=True)
    )


@pytest.mark.parametrize("build", [build_quick_yolo, lambda: build_quick_crnn(10)])
def test_half_the_cost_is_about_half_the_work(build):
    whole, shape = build(), (2, 32, 64, 3)
    assert (
        0.45 < convolution_work(split_convolutions(whole, 0.5), shape) / convolution_work(whole, shape) < 0.6
    )


@pytest.mark.parametrize("cost", ["0", "1.5", '"half"', "true", "nan"])
def test_a_cost_that_is_no_share_is_refused(cost, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(f'format_version = 1\npart = "detector"\n[network]\ncost = {cost}\n')
    with pytest.raises(InputError, match=r"mine.toml: network: cost is .*, but must be above 0"):
        starting_point(load_recipe(path), None, tmp_path)


def test_a_trained_model_is_factorised_and_can_be_trained_on(tiny_recipe, tmp_path):
    path = tiny_recipe("recognizer", 200)
    text = path.read_text().replace("[8, 16, 16]", "[8, 32, 32]")
    path.write_text(text)
    whole = train(load_recipe(path), tmp_path / "whole", data_root=tmp_path)
    text = re.sub("learning_rate = .*", "learning_rate = 1e-5", text)
    path.write_text("adapt = true\n" + text.replace("[network]", "[network]\ncost = 0.5"))
    recipe = load_recipe(path).with_budget(None, 1)
    split = train(recipe, tmp_path / "split", data_root=tmp_path, start_from=tmp_path / "whole")
    again = train(recipe, tmp_path / "again", data_root=tmp_path, start_from=tmp_path / "split")

    assert split.history[0]["validation"]["cer"] < whole.history[-1]["validation"]["cer"] + 3 < 40
    assert again.history[0]["validation"] == split.history[-1]["validation"]
    assert open_model(tmp_path / "again").recognizer.network["cost"] == 0.5
    sizes = [(tmp_path / name / "recognizer.onnx").stat().st_size for name in ("split", "whole")]
    assert sizes[0] < 0.9 * sizes[1]
