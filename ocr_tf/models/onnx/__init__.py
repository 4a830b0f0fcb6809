"""Converting a Keras network to ONNX, and quantising it."""
