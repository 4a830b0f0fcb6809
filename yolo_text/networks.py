"""The word detector: a YOLO with a fine grid over a feature pyramid."""

from collections.abc import Sequence

import keras
from keras import layers

from yolo_text import grid


def build_pyramid_yolo(
    *,
    channels: tuple[int, int, int, int, int] = (16, 32, 64, 96, 128),
    blocks: tuple[int, int, int, int] = (1, 2, 2, 2),
    pyramid: tuple[int, int, int] = (32, 48, 64),
) -> keras.Model:
    """From RGB pixels [batch, height, width, 3], 0 to 255, to the cells of `yolo_text.grid`.

    Plain 3 x 3 convolutions throughout: CPUs run them near their peak, unlike depthwise ones.
    """
    images = keras.Input((None, None, 3), name="images")
    x = _convolve(layers.Rescaling(1 / 64, offset=-2)(images), channels[0], kernel=4, strides=2)
    x = _feature_pyramid(x, channels[1:], blocks, pyramid)
    cells = layers.Conv2D(grid.CHANNELS, 1, kernel_initializer=_start_small(), name="cells")(x)
    return keras.Model(images, cells, name="pyramid_yolo")


def build_quick_yolo(
    *,
    channels: tuple[int, int, int, int] = (32, 64, 96, 128),
    blocks: tuple[int, int, int] = (1, 2, 2),
    pyramid: tuple[int, int] = (64, 64),
    head: int = 96,
) -> keras.Model:
    """The same cells in less time, as only the first layer works on a grid as fine as theirs.

    The pyramid ends at 8 px, where each place predicts the four cells that it covers.
    """
    images = keras.Input((None, None, 3), name="images")
    x = _convolve(layers.Rescaling(1 / 64, offset=-2)(images), channels[0], kernel=8, strides=4)
    x = _convolve(_feature_pyramid(x, channels[1:], blocks, pyramid), head, kernel=1)
    cells = layers.Conv2DTranspose(grid.CHANNELS, 2, 2, kernel_initializer=_start_small(), name="cells")(x)
    return keras.Model(images, cells, name="quick_yolo")


def _feature_pyramid(
    x: keras.KerasTensor, channels: Sequence[int], blocks: Sequence[int], pyramid: Sequence[int]
) -> keras.KerasTensor:
    """Halves the maps for each of `channels`, and merges them back up to the first of these levels."""
    levels = []
    for width, count in zip(channels, blocks, strict=True):
        x = _convolve(x, width, strides=2)
        for _ in range(count):
            x = layers.Add()([x, _convolve(x, width)])
        levels.append(x)

    for level, width in zip(levels[-2::-1], pyramid[::-1], strict=True):
        coarse = layers.UpSampling2D()(layers.Conv2D(width, 1, use_bias=False)(x))
        fine = level if level.shape[-1] == width else layers.Conv2D(width, 1, use_bias=False)(level)
        x = _convolve(layers.Add()([coarse, fine]), width)
    return x


def _start_small() -> keras.Initializer:
    return keras.initializers.RandomNormal(stddev=0.01)


def _convolve(x: keras.KerasTensor, width: int, kernel: int = 3, strides: int = 1) -> keras.KerasTensor:
    x = layers.Conv2D(width, kernel, strides=strides, padding="same", use_bias=False)(x)
    return layers.ReLU()(layers.BatchNormalization(momentum=0.98)(x))
