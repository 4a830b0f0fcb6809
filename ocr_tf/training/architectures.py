"""The networks that a recipe can name."""

from collections.abc import Callable
from typing import NamedTuple

import keras

from chargrid.network import build_chargrid
from crnn import published
from crnn.crops import STRIDE
from crnn.networks import build_crnn, build_quick_crnn
from yolo_text.anchor_networks import build_full_yolo, build_tiny_yolo
from yolo_text.networks import build_pyramid_yolo, build_quick_yolo


class Architecture(NamedTuple):
    build: Callable[..., keras.Model]
    """Takes the number of classes if it reads, and the recipe's network settings as keyword arguments."""
    kind: str
    stride: float = STRIDE
    """A recognizer's columns for each frame."""


ARCHITECTURES = {
    "detector": {
        "yolo": Architecture(build_pyramid_yolo, "yolo"),
        "quick-yolo": Architecture(build_quick_yolo, "yolo"),
        "tiny-yolo": Architecture(build_tiny_yolo, "anchor-yolo"),
        "full-yolo": Architecture(build_full_yolo, "anchor-yolo"),
    },
    "recognizer": {
        "crnn": Architecture(build_crnn, "crnn"),
        "quick-crnn": Architecture(build_quick_crnn, "crnn"),
        "santos-crnn": Architecture(published.build_santos_crnn, "crnn"),
        "namysl-hybrid": Architecture(published.build_namysl_hybrid, "crnn"),
        "namysl-peephole": Architecture(published.build_namysl_peephole, "crnn", stride=2),
        "namysl-fcn": Architecture(published.build_namysl_fcn, "crnn"),
        "breuel-lstm": Architecture(published.build_breuel_lstm, "crnn", stride=1),
        "etter-crnn": Architecture(published.build_etter_crnn, "crnn", stride=2.1),
        "lenet": Architecture(published.build_lenet, "characters"),
        "vgg": Architecture(published.build_vgg, "characters"),
    },
    "chargrid": {"chargrid": Architecture(build_chargrid, "chargrid")},
}
"""The first of each part is the default."""
