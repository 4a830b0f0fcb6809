"""Running a Keras network in few operations: folded, fused, and with many crops in one pass."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import accumulate
from typing import NamedTuple

import keras
import numpy as np
import tensorflow as tf
from keras import layers

from crnn.crops import STRIDE
from ocr_tf.export.graph.tensors import UNROLLED, count, indices, spans, stored_once

_ROW_MULTIPLE = 64
"""In frames. oneDNN compiles and keeps a kernel for each shape that it meets, so there should be few."""
_POINTWISE = {layers.InputLayer, layers.Dense, layers.BatchNormalization, layers.ReLU, layers.LeakyReLU}
_POINTWISE |= {layers.Add, layers.Concatenate, layers.Reshape, layers.Permute, layers.Dropout}
_SPATIAL = {layers.Conv2D, layers.Conv2DTranspose, layers.MaxPooling2D, layers.UpSampling2D}
_KNOWN = _POINTWISE | _SPATIAL | {layers.Rescaling, layers.Bidirectional}


class _Layout(NamedTuple):
    """Where the crops lie among the frames. `starts` and `lengths` are by crop, the others by frame."""

    starts: tf.Tensor
    lengths: tf.Tensor
    crop: tf.Tensor
    place: tf.Tensor
    filled: tf.Tensor

    @classmethod
    def of(cls, lengths: tf.Tensor, rooms: tf.Tensor) -> "_Layout":
        crop, place = spans(rooms)
        return cls(tf.cumsum(rooms, exclusive=True), lengths, crop, place, place < tf.gather(lengths, crop))


class Network:
    """It gives the outputs of `network`. One with layers that are unknown here is run as Keras runs it."""

    def __init__(self, network: keras.Model) -> None:
        self._network = network
        for layer in network.layers:
            both = isinstance(layer, layers.Bidirectional)
            for half in (layer.forward_layer, layer.backward_layer) if both else (layer,):
                # On a machine with a GPU, Keras would otherwise trace cuDNN operations that no CPU can run.
                if isinstance(half, layers.RNN):
                    half.use_cudnn = False
        self._steps = _steps(network) if _is_plain(network) else {}
        self.reads_rows = bool(self._steps) and _keeps_crops_apart(network)
        shape = network.inputs[0].shape
        self._read_batch = stored_once(self._batch_outputs, tf.TensorSpec(shape))
        self.read_row = stored_once(
            self._row_logits, tf.TensorSpec(shape[1:]), tf.TensorSpec([None], tf.int32)
        )

    def __call__(self, batch: tf.Tensor) -> tf.Tensor:
        return self._read_batch(batch)

    def _batch_outputs(self, batch: tf.Tensor) -> tf.Tensor:
        return self._run(batch, None) if self._steps else self._network(batch)

    def _row_logits(self, row: tf.Tensor, widths: tf.Tensor) -> tf.Tensor:
        """The [frames, classes] of crops that lie end to end in `row`, as if each were read alone.

        An empty frame parts them. It is cleared before each convolution, and so stands in for its padding.
        """
        height, lengths = row.shape[0], widths // STRIDE
        spare = -tf.reduce_sum(lengths + 1) % _ROW_MULTIPLE
        layout = _Layout.of(
            lengths, lengths + 1 + tf.scatter_nd([[count(lengths) - 1]], [spare], tf.shape(lengths))
        )
        sources = tf.cumsum(tf.cast(layout.filled, tf.int32)) - 1
        parted = tf.gather(tf.reshape(row, [height, -1, STRIDE * 3]), sources, axis=1)
        return tf.gather(self._run(tf.reshape(parted, [1, height, -1, 3]), layout)[0], indices(layout.filled))

    def _run(self, batch: tf.Tensor, layout: _Layout | None) -> tf.Tensor:
        values = {id(self._network.inputs[0]): batch}
        for layer, step in self._steps.items():
            given = tf.nest.map_structure(lambda tensor: values[id(tensor)], layer.input)
            if layout and type(layer) is layers.Conv2D and layer.kernel_size[1] > 1:
                frames = tf.reshape(given, [given.shape[1], count(layout.crop), -1])
                given = tf.reshape(frames * tf.cast(layout.filled, tf.float32)[:, None], tf.shape(given))
            values[id(layer.output)] = step(given, layout) if _is_fusable(layer) else step(given)
        return values[id(self._network.outputs[0])]


def _is_plain(network: keras.Model) -> bool:
    """Whether it consists of known layers alone, each called once."""
    if not network.layers or not {type(layer) for layer in network.layers} <= _KNOWN:
        return False
    made = {id(tensor) for tensor in (*network.inputs, *(layer.output for layer in network.layers))}
    return made >= set(
        map(id, [*network.outputs, *tf.nest.flatten([layer.input for layer in network.layers])])
    )


def _keeps_crops_apart(network: keras.Model) -> bool:
    """Whether it makes a frame of every `STRIDE` columns, and no layer sees past an empty frame."""

    def is_narrow(layer: keras.Layer) -> bool:
        if type(layer) is layers.Conv2D:
            width, padded = layer.kernel_size[1], layer.padding == "same" and layer.dilation_rate[1] == 1
            return width == 1 or (padded and width <= layer.strides[1] + 2)
        if type(layer) is layers.MaxPooling2D:
            return layer.pool_size[1] <= layer.strides[1]
        return type(layer) in _POINTWISE or _is_fusable(layer)

    _, height, width, channels = network.inputs[0].shape
    if width or not height or not all(map(is_narrow, network.layers)):
        return False
    return network.compute_output_shape((1, height, 16 * STRIDE, channels))[1] == 16


def _is_fusable(layer: keras.Layer) -> bool:
    if type(layer) is not layers.Bidirectional or layer.merge_mode != "concat" or not layer.return_sequences:
        return False
    return layer.forward_layer.go_backwards is False and all(
        (type(half) is layers.LSTM or (type(half) is layers.GRU and half.reset_after))
        and (type(half), half.units, half.use_bias)
        == (type(layer.forward_layer), layer.forward_layer.units, True)
        and (half.activation, half.recurrent_activation)
        == (keras.activations.tanh, keras.activations.sigmoid)
        for half in (layer.forward_layer, layer.backward_layer)
    )


def _steps(network: keras.Model) -> dict[keras.Layer, Callable[..., tf.Tensor]]:
    """What is done in each layer's place."""
    working = [layer for layer in network.layers if type(layer) is not layers.InputLayer]
    uses = Counter(map(id, tf.nest.flatten([layer.input for layer in working])))
    norms = {id(layer.input): layer for layer in working if type(layer) is layers.BatchNormalization}
    steps: dict[keras.Layer, Callable[..., tf.Tensor]] = {layer: layer for layer in working}
    for layer in working:
        norm = norms.get(id(layer.output))
        linear = type(layer) is layers.Conv2D and layer.activation is keras.activations.linear
        if linear and norm and uses[id(layer.output)] == 1 and norm.axis in (-1, 3):
            steps[layer], steps[norm] = _folded(layer, norm), lambda maps: maps
        elif type(layer) is layers.UpSampling2D and layer.interpolation == "nearest":
            steps[layer] = partial(_enlarged, layer.size)
        elif _is_fusable(layer):
            halves = [half.get_weights() for half in (layer.forward_layer, layer.backward_layer)]
            cells = _lstm if type(layer.forward_layer) is layers.LSTM else _gru
            steps[layer] = partial(_both_ways, cells(*map(np.stack, zip(*halves, strict=True))))
    return steps


def _folded(layer: layers.Conv2D, norm: layers.BatchNormalization) -> Callable[[tf.Tensor], tf.Tensor]:
    gain = (norm.gamma.numpy() if norm.scale else 1) / np.sqrt(norm.moving_variance.numpy() + norm.epsilon)
    offset = (layer.bias.numpy() if layer.use_bias else 0) - norm.moving_mean.numpy()
    kernel, bias = (
        _stored(layer.kernel.numpy() * gain),
        offset * gain + (norm.beta.numpy() if norm.center else 0),
    )
    settings = {"strides": layer.strides, "padding": layer.padding.upper(), "dilations": layer.dilation_rate}
    return lambda maps: tf.nn.bias_add(tf.nn.conv2d(maps, kernel, **settings), bias)


def _stored(weights: np.ndarray) -> tf.Variable:
    """As a constant it would be copied with the graph, several times at every start."""
    return tf.Variable(weights, trainable=False, dtype=tf.float32)


def _enlarged(factors: tuple[int, int], maps: tf.Tensor) -> tf.Tensor:
    return tf.image.resize(maps, tf.shape(maps)[1:3] * factors, "nearest")


def _both_ways(cells: Callable, frames: tf.Tensor, layout: _Layout | None) -> tf.Tensor:
    """`cells` gets all frames and, for [time, way, crop], the number of the one to read. Ended crops idle."""
    crops, length, _ = tf.unstack(tf.shape(frames), 3)
    starts, lengths, crop, place, _ = layout or _Layout.of(*[tf.fill([crops], length)] * 2)
    steps = tf.minimum(tf.range(-(-tf.reduce_max(lengths) // UNROLLED) * UNROLLED)[:, None], lengths - 1)
    schedule = starts + tf.stack([steps, lengths - 1 - steps], 1)
    states = cells(tf.reshape(frames, [-1, frames.shape[2]]), schedule)
    last, units = tf.gather(lengths - 1, crop), states.shape[3]
    place = tf.minimum(place, last)
    rows = tf.stack([2 * place, 2 * (last - place) + 1], 1) * count(lengths) + crop[:, None]
    return tf.reshape(tf.gather(tf.reshape(states, [-1, units]), rows), [crops, length, 2 * units])


def _lstm(kernels: np.ndarray, recurrent: np.ndarray, biases: np.ndarray) -> Callable:
    """BlockLSTMV2 orders its gates as Keras does."""
    weights, units = list(map(_stored, np.concatenate([kernels, recurrent], 1))), recurrent.shape[1]

    def states(frames: tf.Tensor, schedule: tf.Tensor) -> tf.Tensor:
        start, unused = tf.zeros([tf.shape(schedule)[2], units]), tf.zeros([units])
        shared = {"cs_prev": start, "h_prev": start, "wci": unused, "wcf": unused, "wco": unused}
        shared["seq_len_max"] = tf.cast(count(schedule), tf.int64)
        ways = zip(tf.unstack(schedule, 2, 1), weights, biases, strict=True)
        return tf.stack(
            [tf.raw_ops.BlockLSTMV2(x=tf.gather(frames, rows), w=w, b=b, **shared).h for rows, w, b in ways],
            1,
        )

    return states


def _gru(kernels: np.ndarray, recurrent: np.ndarray, biases: np.ndarray) -> Callable:
    """A loop for both ways, as GRUBlockCell resets the state before its product, and Keras after it."""
    units, kernel, weights = recurrent.shape[1], _stored(np.hstack(list(kernels))), _stored(recurrent)

    def step(state: tf.Tensor, given: tf.Tensor) -> tf.Tensor:
        gates, candidate = tf.split(given, [2 * units, units], 2)
        own_gates, own_candidate = tf.split(state @ weights + biases[:, 1:], [2 * units, units], 2)
        update, reset = tf.split(tf.sigmoid(gates + own_gates), 2, 2)
        candidate = tf.tanh(candidate + reset * own_candidate)
        return candidate + update * (state - candidate)

    def some_steps(before: tf.Tensor, given: tf.Tensor) -> tf.Tensor:
        return tf.stack(list(accumulate(tf.unstack(given, UNROLLED), step, initial=before[-1]))[1:])

    def states(frames: tf.Tensor, schedule: tf.Tensor) -> tf.Tensor:
        products = tf.reshape(tf.nn.bias_add(frames @ kernel, biases[:, 0].ravel()), [-1, 3 * units])
        crops = tf.shape(schedule)[2]
        given = tf.gather(products, tf.reshape(2 * schedule + [[0], [1]], [-1, UNROLLED, 2, crops]))
        found = tf.scan(some_steps, given, tf.zeros([UNROLLED, 2, crops, units]))
        return tf.reshape(found, [-1, 2, crops, units])

    return states
