"""Converting a Keras network to ONNX, and quantising it."""

REPEATABLE = "ocr-tf.repeatable"
"""A key in the metadata of an 8-bit file whose answer for a crop does not depend on the rest of the batch."""
