"""The recognizer: convolutions, a bidirectional LSTM or GRU, and class scores for CTC."""

from collections.abc import Sequence

import keras
from keras import layers

from crnn.crops import HEIGHT
from crnn.layers import columns

_CELLS = {"lstm": layers.LSTM, "gru": layers.GRU}


def build_crnn(
    class_count: int,
    *,
    rnn: str = "lstm",
    channels: tuple[int, int, int] = (32, 64, 128),
    blocks: tuple[int, int] = (1, 2),
    features: int = 160,
    units: int = 112,
    bottleneck: int = 0,
) -> keras.Model:
    """From standardised crops [batch, 32, width, 3] to logits [batch, width / 4, class_count].

    Strides stand in for pooling, and most of the depth lies where the maps are small: on a CPU the
    large early maps cost the most and teach the least. A `bottleneck` of this many units before the
    classes keeps the output layer small for an alphabet of thousands.
    """
    crops = keras.Input((HEIGHT, None, 3), name="crops")
    x = layers.Dense(features, use_bias=False)(columns(_maps(crops, channels, blocks)))
    logits = _logits(_activate(x), [recurrent_layer(rnn, units)], bottleneck, class_count)
    return keras.Model(crops, logits, name="crnn")


def build_quick_crnn(
    class_count: int,
    *,
    rnn: str = "lstm",
    channels: tuple[int, int, int] = (32, 64, 128),
    blocks: tuple[int, int] = (0, 2),
    features: int = 160,
    frame_blocks: int = 2,
    units: int = 112,
    bottleneck: int = 0,
    further_units: int = 0,
) -> keras.Model:
    """The same, with further depth where weights are cheapest: in `frame_blocks`, on a single row.

    All before the recurrent layer is a convolution, so that it stays in 8 bits from one layer to the next.
    `further_units` adds a second recurrent layer, for script that only its context makes legible.
    """
    crops = keras.Input((HEIGHT, None, 3), name="crops")
    x = _maps(crops, channels, blocks)
    x = _activate(layers.Conv2D(features, (x.shape[1], 1), use_bias=False)(x))
    for _ in range(frame_blocks):
        wide = _activate(layers.Conv2D(2 * features, (1, 3), padding="same", use_bias=False)(x))
        x = layers.Add()([x, layers.Conv2D(features, 1, kernel_initializer="zeros")(wide)])
    frames = layers.Reshape((-1, features))(x)
    stack = [recurrent_layer(rnn, count) for count in (units, further_units) if count]
    logits = _logits(frames, stack, bottleneck, class_count)
    return keras.Model(crops, logits, name="quick_crnn")


def recurrent_layer(rnn: str, units: int) -> keras.Layer:
    if rnn not in _CELLS:
        raise ValueError(f"rnn is {rnn!r}, but must be one of {', '.join(_CELLS)}")
    return layers.Bidirectional(_CELLS[rnn](units, return_sequences=True))


def convolve(
    x: keras.KerasTensor, width: int, kernel: int = 3, strides: tuple[int, int] = (1, 1)
) -> keras.KerasTensor:
    return _activate(layers.Conv2D(width, kernel, strides=strides, padding="same", use_bias=False)(x))


def _activate(x: keras.KerasTensor) -> keras.KerasTensor:
    return layers.ReLU()(layers.BatchNormalization(momentum=0.98)(x))


def _maps(crops: keras.KerasTensor, channels: Sequence[int], blocks: Sequence[int]) -> keras.KerasTensor:
    """An eighth as high as the crops, and a quarter as wide."""
    x = convolve(crops, channels[0], kernel=4, strides=(2, 2))
    for width, strides, count in zip(channels[1:], ((2, 1), (2, 2)), blocks, strict=True):
        x = convolve(x, width, strides=strides)
        for _ in range(count):
            x = layers.Add()([x, convolve(x, width)])
    return x


def _logits(
    x: keras.KerasTensor, stack: Sequence[keras.Layer], bottleneck: int, class_count: int
) -> keras.KerasTensor:
    # The path around the recurrent layer lets CTC find its alignment in the first few hundred steps.
    for recurrent in stack:
        x = layers.Concatenate()([x, recurrent(x)])
    if bottleneck:
        x = layers.BatchNormalization(momentum=0.98)(layers.Dense(bottleneck, use_bias=False)(x))
    return layers.Dense(class_count, name="logits")(x)
