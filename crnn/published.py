"""The recognizers of Santos, Namysl, Breuel and Etter, and the character classifiers of Santos (2018)."""

from collections.abc import Sequence

import keras
from keras import layers

from crnn.layers import FractionalMaxPooling, PeepholeLSTMCell, columns, grey, narrowed
from crnn.networks import convolve, recurrent_layer


def build_santos_crnn(class_count: int, *, rnn: str = "lstm", units: int = 512) -> keras.Model:
    """Santos (2018), section 5.4.2."""
    crops = keras.Input((30, 100, 3), name="crops")
    x = grey(crops)
    for _ in range(2):
        x = layers.Conv2D(32, 3, padding="same", activation="relu", kernel_initializer="he_normal")(x)
        x = layers.MaxPooling2D()(x)
    return _classified(crops, recurrent_layer(rnn, units)(columns(x)), class_count, "santos_crnn")


def build_namysl_hybrid(class_count: int, *, scale: float = 1.0, dropout: float = 0.5) -> keras.Model:
    """Namysl and Konya (2019), table II."""
    return _hybrid(class_count, recurrent_layer("lstm", narrowed(256, scale)), (2, 2), scale, dropout)


def build_namysl_peephole(class_count: int, *, scale: float = 1.0, dropout: float = 0.5) -> keras.Model:
    """The hybrid with peephole cells, which pools along the width only once (section V-A)."""
    cells = layers.RNN(PeepholeLSTMCell(narrowed(256, scale)), return_sequences=True)
    return _hybrid(class_count, layers.Bidirectional(cells), (2, 1), scale, dropout)


def build_namysl_fcn(class_count: int, *, scale: float = 1.0) -> keras.Model:
    """Namysl and Konya (2019), table III."""
    crops = keras.Input((32, None, 3), name="crops")
    x = layers.MaxPooling2D()(convolve(grey(crops), narrowed(64, scale), kernel=7, strides=(2, 2)))
    for width, stride in zip(
        (64, 64, 128, 128, 256, 256, 512, 512, 512), (1, 1, 2, 1, 2, 1, 2, 1, 1), strict=True
    ):
        x = convolve(x, narrowed(width, scale), strides=(stride, 1))
    return _classified(crops, columns(x), class_count, "namysl_fcn")


def build_breuel_lstm(class_count: int, *, units: int = 100) -> keras.Model:
    """Breuel et al. (2013), figure 3: each column of pixels is a frame."""
    crops = keras.Input((32, None, 3), name="crops")
    return _classified(
        crops, recurrent_layer("lstm", units)(columns(grey(crops))), class_count, "breuel_lstm"
    )


def build_etter_crnn(class_count: int, *, scale: float = 1.0) -> keras.Model:
    """Etter et al. (2019), section IV, with the widths of VGG's first seven convolutions."""
    x = crops = keras.Input((30, None, 3), name="crops")
    for number, width in enumerate((64, 64, 128, 128, 256, 256, 256), start=1):
        x = convolve(x, narrowed(width, scale))
        if number in (2, 4):
            x = FractionalMaxPooling(0.7)(x)
    x = layers.Dense(narrowed(256, scale), activation="relu")(columns(x))
    for _ in range(3):
        x = recurrent_layer("lstm", narrowed(256, scale))(x)
    return _classified(crops, x, class_count, "etter_crnn")


def _hybrid(
    class_count: int, recurrent: keras.Layer, second_pool: tuple[int, int], scale: float, dropout: float
) -> keras.Model:
    crops = keras.Input((32, None, 3), name="crops")
    x = layers.MaxPooling2D()(convolve(grey(crops), narrowed(64, scale)))
    x = layers.MaxPooling2D(second_pool)(convolve(x, narrowed(128, scale)))
    x = layers.Dropout(dropout)(recurrent(layers.Dropout(dropout)(columns(x))))
    return _classified(crops, x, class_count, "namysl_hybrid")


def _classified(
    crops: keras.KerasTensor, frames: keras.KerasTensor, class_count: int, name: str
) -> keras.Model:
    return keras.Model(crops, layers.Dense(class_count, name="logits")(frames), name=name)


def build_lenet(class_count: int, *, scale: float = 1.0, dropout: float = 0.75) -> keras.Model:
    return _classifier(20, 5, [[128], [128]], 2048, class_count, scale, dropout)


def build_vgg(class_count: int, *, scale: float = 1.0, dropout: float = 0.75) -> keras.Model:
    return _classifier(32, 3, [[128] * 2, [256] * 2, [512] * 3], 4096, class_count, scale, dropout)


def _classifier(
    side: int,
    kernel: int,
    stages: Sequence[Sequence[int]],
    units: int,
    classes: int,
    scale: float,
    dropout: float,
) -> keras.Model:
    crops = keras.Input((side, side, 3), name="crops")
    x, relu = grey(crops), {"activation": "relu", "kernel_initializer": "he_normal"}
    for widths in stages:
        for width in widths:
            x = layers.Conv2D(narrowed(width, scale), kernel, padding="same", **relu)(x)
        x = layers.MaxPooling2D()(x)
    x = layers.Flatten()(x)
    for _ in range(2):
        x = layers.Dropout(dropout)(layers.Dense(narrowed(units, scale), **relu)(x))
    return keras.Model(crops, layers.Dense(classes, name="logits")(x), name="classifier")
