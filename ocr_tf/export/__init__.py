"""The whole pipeline as one SavedModel of stock TensorFlow operations."""

from ocr_tf.export.saved_model import export_model

__all__ = ["export_model"]
