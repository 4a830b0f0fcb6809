"""Word detectors: networks, targets, loss, decoding and NMS."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from yolo_text.decoding import Detections, decode_words
    from yolo_text.loss import YoloLoss
    from yolo_text.networks import build_pyramid_yolo, build_quick_yolo
    from yolo_text.targets import encode_words

__all__ = ["Detections", "YoloLoss", "build_pyramid_yolo", "build_quick_yolo", "decode_words", "encode_words"]

# Searched on first use, and in this order, so that only the networks and the loss import TensorFlow.
_MODULES = ("targets", "decoding", "loss", "networks")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (import_module(f"{__name__}.{module}") for module in _MODULES)
    return next(getattr(module, name) for module in modules if hasattr(module, name))
