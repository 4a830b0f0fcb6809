"""One encoder, and two decoders: one for the characters' classes, one for their boxes and words."""

from collections.abc import Sequence

import keras
from keras import layers

from chargrid import grid

_DILATIONS = (2, 2, 4, 8)


def build_chargrid(
    class_count: int, *, base: int = 32, stride: Sequence[int] = (2, 1), dropout: float = 0.1
) -> keras.Model:
    """From grey pixels [batch, height, width, 1], 0 to 255, to the cells of `chargrid.grid`.

    `base` is the paper's C. `stride` is the pixels down and across for each cell of the output.
    """
    if len(stride) != 2 or not set(stride) <= {1, 2, 4}:
        raise ValueError(f"stride is {list(stride)}, but must be two of 1, 2 and 4")
    images = keras.Input((None, None, 1), name="images")
    x, skips = layers.Rescaling(1 / 64, offset=-2)(images), {}
    for level in (2, 4, 8):
        width = base * level // 2
        x = skips[level] = _convolve(_convolve(_convolve(x, width, strides=2), width), width)
    for dilation in _DILATIONS:
        x = _convolve(x, 4 * base, dilation=dilation)

    boxes, classes = (_decode(x, skips, width, stride, dropout) for width in (base, 2 * base))
    start_small = keras.initializers.RandomNormal(stddev=0.01)
    box_head = layers.Conv2D(grid.CLASSES.start, 1, kernel_initializer=start_small, name="output_boxes")
    class_head = layers.Conv2D(class_count, 1, name="output_classes")
    heads = [box_head(boxes), class_head(classes)]
    # Most cells are background. Starting so leaves the first steps free to learn the characters.
    box_head.bias.assign(-2 * keras.ops.one_hot(grid.MASK, grid.CLASSES.start))
    class_head.bias.assign(5 * keras.ops.one_hot(grid.BACKGROUND, class_count))
    return keras.Model(images, layers.Concatenate()(heads), name="chargrid")


def _decode(
    x: keras.KerasTensor,
    skips: dict[int, keras.KerasTensor],
    width: int,
    stride: Sequence[int],
    dropout: float,
) -> keras.KerasTensor:
    def joined(own: keras.KerasTensor, skip: keras.KerasTensor, width: int) -> keras.KerasTensor:
        both = [layers.SpatialDropout2D(dropout)(maps) if dropout else maps for maps in (own, skip)]
        return _convolve(layers.Concatenate()(both), width, kernel=1)

    x, reached = joined(x, skips[8], 2 * width), (8, 8)
    for level in (4, 2, 1):
        wanted = max(level, stride[0]), max(level, stride[1])
        if wanted == reached:
            break
        growth, shrinkage = (
            (reached[0] // wanted[0], reached[1] // wanted[1]),
            tuple(w // level for w in wanted),
        )
        upsampling = layers.Conv2DTranspose(
            width, growth, strides=growth, use_bias=False, kernel_initializer="he_normal"
        )
        x, reached = _normalised(upsampling(x)), wanted
        if level in skips:
            finer = shrinkage != (1, 1)
            x = joined(
                x, _convolve(skips[level], width, shrinkage, shrinkage) if finer else skips[level], width
            )
        x = _convolve(x, width)
    return x


def _convolve(
    x: keras.KerasTensor,
    width: int,
    kernel: int | tuple[int, ...] = 3,
    strides: int | tuple[int, ...] = 1,
    dilation: int = 1,
) -> keras.KerasTensor:
    settings = {"padding": "same", "use_bias": False, "kernel_initializer": "he_normal"}
    return _normalised(layers.Conv2D(width, kernel, strides=strides, dilation_rate=dilation, **settings)(x))


def _normalised(x: keras.KerasTensor) -> keras.KerasTensor:
    return layers.ReLU()(layers.BatchNormalization(momentum=0.98)(x))
