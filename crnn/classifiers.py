"""The character classifiers of Santos's first design (2018, sections 5.1.3 and 5.1.4).

Each maps standardised crops of one character to logits [batch, class_count]. `scale` narrows every layer.
"""

from collections.abc import Sequence

import keras
from keras import layers

from crnn.layers import grey, narrowed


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
