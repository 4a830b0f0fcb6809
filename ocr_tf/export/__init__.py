"""The whole pipeline as one SavedModel of stock TensorFlow operations.

Each module here is the graph twin of a stage in `ocr_tf.pipeline`, and takes its constants from there.
"""

from ocr_tf.export.saved_model import export_model

__all__ = ["export_model"]
