"""The recognizer: convolutions, a bidirectional LSTM or GRU, and class scores for CTC."""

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
    x = convolve(crops, channels[0], kernel=4, strides=(2, 2))
    for width, strides, count in zip(channels[1:], ((2, 1), (2, 2)), blocks, strict=True):
        x = convolve(x, width, strides=strides)
        for _ in range(count):
            x = layers.Add()([x, convolve(x, width)])

    x = layers.Dense(features, use_bias=False)(columns(x))
    frames = layers.ReLU()(layers.BatchNormalization(momentum=0.98)(x))
    context = recurrent_layer(rnn, units)(frames)
    # The path around the recurrent layer lets CTC find its alignment in the first few hundred steps.
    x = layers.Concatenate()([frames, context])
    if bottleneck:
        x = layers.BatchNormalization(momentum=0.98)(layers.Dense(bottleneck, use_bias=False)(x))
    logits = layers.Dense(class_count, name="logits")(x)
    return keras.Model(crops, logits, name="crnn")


def recurrent_layer(rnn: str, units: int) -> keras.Layer:
    if rnn not in _CELLS:
        raise ValueError(f"rnn is {rnn!r}, but must be one of {', '.join(_CELLS)}")
    return layers.Bidirectional(_CELLS[rnn](units, return_sequences=True))


def convolve(
    x: keras.KerasTensor, width: int, kernel: int = 3, strides: tuple[int, int] = (1, 1)
) -> keras.KerasTensor:
    x = layers.Conv2D(width, kernel, strides=strides, padding="same", use_bias=False)(x)
    return layers.ReLU()(layers.BatchNormalization(momentum=0.98)(x))
