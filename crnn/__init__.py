"""Recognizers: networks, alphabet, CTC and lexicon decoding."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from crnn.alphabet import Alphabet, encode_texts
    from crnn.crops import encode_crops
    from crnn.decoding import decode_texts
    from crnn.loss import CtcLoss
    from crnn.networks import build_crnn, build_quick_crnn
    from crnn.published import build_santos_crnn

__all__ = [
    "Alphabet",
    "CtcLoss",
    "build_crnn",
    "build_quick_crnn",
    "build_santos_crnn",
    "decode_texts",
    "encode_crops",
    "encode_texts",
]

# Searched on first use, and in this order, so that only the networks and the loss import TensorFlow.
_MODULES = ("alphabet", "decoding", "crops", "loss", "networks", "published")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (import_module(f"{__name__}.{module}") for module in _MODULES)
    return next(getattr(module, name) for module in modules if hasattr(module, name))
