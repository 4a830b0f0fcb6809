"""Cheaper convolutions: each is split in two, with few channels between them (Jaderberg et al., 2014)."""

import math
from collections.abc import Sequence
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from ocr_tf.training.data.sources import Batch
from ocr_tf.training.optimisation.learner import Loss

_FIRST = "_first"
_CHANNEL_STEP = 16
"""The 8-bit kernels work on this many channels at once, so fewer take no less time."""
_DAMPING = 1e-3


def split_convolutions(network: keras.Model, cost: float) -> keras.Model:
    """An untrained twin whose 3x3 and 1x3 convolutions take about the share `cost` of their work."""
    if isinstance(cost, bool) or not isinstance(cost, int | float) or not 0 < cost <= 1:
        raise ValueError(f"cost is {cost!r}, but must be above 0 and at most 1")
    if cost == 1:
        return network

    def call(layer: keras.Layer, *inputs: Any, **options: Any) -> Any:
        if not (rank := _rank(layer, inputs[0], cost)):
            return layer(*inputs, **options)
        (rows, columns), (down, across) = layer.kernel_size, layer.strides
        first, second = (
            (((rows, 1), (down, 1)), ((1, columns), (1, across)))
            if rows > 1
            else ((layer.kernel_size, layer.strides), ((1, 1), (1, 1)))
        )
        narrow = keras.layers.Conv2D(rank, *first, layer.padding, use_bias=False, name=layer.name + _FIRST)
        config = layer.get_config() | {"kernel_size": second[0], "strides": second[1]}
        return keras.layers.Conv2D.from_config(config)(narrow(inputs[0]))

    return keras.models.clone_model(network, call_function=call)


def factorise_weights(whole: keras.Model, split: keras.Model, loss: Loss, batches: Sequence[Batch]) -> None:
    """Give `split` the weights that come nearest to `whole` in what matters to the loss on `batches`."""
    names = {layer.name for layer in split.layers}
    halved = [layer for layer in whole.layers if layer.name + _FIRST in names]
    for layer in whole.layers:
        if layer.weights and layer not in halved:
            split.get_layer(layer.name).set_weights(layer.get_weights())
    for layer, moments in zip(halved, _moments(whole, halved, loss, batches), strict=True):
        first, second = split.get_layer(layer.name + _FIRST), split.get_layer(layer.name)
        kernel, *bias = layer.get_weights()
        narrowing, widening = _factors(kernel, first.filters, *moments)
        first.set_weights([narrowing.reshape(first.kernel.shape)])
        second.set_weights([widening.reshape(second.kernel.shape), *bias])


def _rank(layer: keras.Layer, inputs: Any, cost: float) -> int:
    """The channels between the two halves, or 0 for a layer that stays whole."""
    if type(layer) is not keras.layers.Conv2D or layer.kernel_size not in ((3, 3), (1, 3)):
        return 0
    if layer.groups > 1 or layer.dilation_rate != (1, 1):
        return 0
    before, after = 3 * inputs.shape[-1], layer.kernel_size[0] * layer.filters
    # An upright first half runs at every column, whatever the stride across.
    each = before * (layer.strides[1] if layer.kernel_size[0] > 1 else 1) + after
    rank = _CHANNEL_STEP * max(math.floor(cost * before * after / each / _CHANNEL_STEP + 0.5), 1)
    return rank if rank * each < before * after else 0


def _moments(
    network: keras.Model, layers: list[keras.Layer], loss: Loss, batches: Sequence[Batch]
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each layer's second moments: of what its first half sees, and of the loss's gradient at its output."""
    if not layers:
        return []
    ends = [[layer.input for layer in layers], [layer.output for layer in layers]]
    probe, seen, wanted = keras.Model(network.input, [network.output, *ends]), [], []
    for batch in batches:
        with tf.GradientTape() as tape:
            outputs, before, after = probe(tf.cast(batch.images, tf.float32))
            mean = tf.reduce_mean(loss(batch.targets, outputs))
        windows = ((3, 1) if layer.kernel_size[0] > 1 else (1, 3) for layer in layers)
        seen.append([_moment(x, window) for x, window in zip(before, windows, strict=True)])
        wanted.append([_moment(_tempered(gradient), (1, 1)) for gradient in tape.gradient(mean, after)])
    return [
        (np.mean([each[n] for each in seen], 0), np.mean([each[n] for each in wanted], 0))
        for n in range(len(layers))
    ]


def _tempered(gradient: tf.Tensor) -> tf.Tensor:
    """Or a few unreadable samples would decide."""
    return gradient / (tf.reduce_mean(gradient**2, (1, 2, 3), keepdims=True) + 1e-24) ** 0.25


def _moment(maps: tf.Tensor, window: tuple[int, int]) -> np.ndarray:
    patches = tf.image.extract_patches(maps, [1, *window, 1], [1] * 4, [1] * 4, "SAME")
    rows = tf.reshape(patches, (-1, patches.shape[-1]))
    return tf.matmul(rows, rows, transpose_a=True).numpy().astype(np.float64) / len(rows)


def _factors(
    kernel: np.ndarray, rank: int, seen: np.ndarray, wanted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """[3 * inputs, rank] and [columns, rank, outputs], by the SVD of the kernel between the two moments."""
    outputs = kernel.shape[-1]
    matrix = (kernel.transpose(0, 2, 1, 3) if len(kernel) > 1 else kernel).reshape(len(seen), -1)
    weighing = np.kron(np.eye(matrix.shape[1] // outputs), _root(wanted))
    directions = np.linalg.svd(_root(seen) @ matrix @ weighing, full_matrices=False).Vh[:rank].T
    first, second = matrix @ weighing @ directions, np.linalg.solve(weighing, directions)
    # With weights of one size before and after it, each channel learns at the same pace.
    balance = np.sqrt(second.std(0) / (first.std(0) + 1e-12))
    return first * balance, (second / balance).T.reshape(rank, -1, outputs).transpose(1, 0, 2)


def _root(moment: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(moment / (moment.diagonal().mean() + 1e-30))
    return vectors * np.sqrt(np.maximum(values, 0) + _DAMPING) @ vectors.T
