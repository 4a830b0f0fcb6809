"""The recognizer: convolutions, a bidirectional LSTM or GRU, and class scores for CTC."""

import keras
from keras import layers

from crnn.crops import HEIGHT

_CELLS = {"lstm": layers.LSTM, "gru": layers.GRU}


def build_crnn(
    class_count: int,
    *,
    rnn: str = "lstm",
    channels: tuple[int, int, int] = (32, 64, 128),
    blocks: tuple[int, int] = (1, 2),
    features: int = 160,
    units: int = 112,
) -> keras.Model:
    """From standardised crops [batch, 32, width, 3] to logits [batch, width / 4, class_count].

    Strides stand in for pooling, and most of the depth lies where the maps are small: on a CPU the
    large early maps cost the most and teach the least.
    """
    if rnn not in _CELLS:
        raise ValueError(f"rnn is {rnn!r}, but must be one of {', '.join(_CELLS)}")
    crops = keras.Input((HEIGHT, None, 3), name="crops")
    x = _convolve(crops, channels[0], kernel=4, strides=(2, 2))
    for width, strides, count in zip(channels[1:], ((2, 1), (2, 2)), blocks, strict=True):
        x = _convolve(x, width, strides=strides)
        for _ in range(count):
            x = layers.Add()([x, _convolve(x, width)])

    columns = layers.Reshape((-1, x.shape[1] * x.shape[3]))(layers.Permute((2, 1, 3))(x))
    columns = layers.ReLU()(
        layers.BatchNormalization(momentum=0.98)(layers.Dense(features, use_bias=False)(columns))
    )
    context = layers.Bidirectional(_CELLS[rnn](units, return_sequences=True))(columns)
    # The path around the recurrent layer lets CTC find its alignment in the first few hundred steps.
    logits = layers.Dense(class_count, name="logits")(layers.Concatenate()([columns, context]))
    return keras.Model(crops, logits, name="crnn")


def _convolve(
    x: keras.KerasTensor, width: int, kernel: int = 3, strides: tuple[int, int] = (1, 1)
) -> keras.KerasTensor:
    x = layers.Conv2D(width, kernel, strides=strides, padding="same", use_bias=False)(x)
    return layers.ReLU()(layers.BatchNormalization(momentum=0.98)(x))
