"""Running a model folder's networks, on ONNX Runtime or on TensorFlow."""

import os
from collections.abc import Callable

import numpy as np

from ocr_tf.errors import ModelError
from ocr_tf.models.folder import ModelFolder
from ocr_tf.options import Engine

Network = Callable[[np.ndarray], np.ndarray]
"""From a float32 batch to the network's output. Threads may share one."""


def open_network(folder: ModelFolder, part: str, engine: Engine, threads: int | None) -> Network:
    if engine == "onnx":
        return _onnx_network(folder, part, threads)
    if engine == "tensorflow":
        return _keras_network(folder, part)
    raise ValueError(f"engine is {engine!r}, but must be 'onnx' or 'tensorflow'")


def _onnx_network(folder: ModelFolder, part: str, threads: int | None) -> Network:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # It is read at import.
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads or 0
    options.log_severity_level = 3
    # Every image has another size, so memory plans would pile up unused.
    options.enable_mem_pattern = False
    # The idle network's threads would otherwise spin on the cores that the other one needs.
    options.add_session_config_entry("session.force_spinning_stop", "1")
    path = folder.onnx_file(part)
    try:
        session = onnxruntime.InferenceSession(path.read_bytes(), options, providers=["CPUExecutionProvider"])
    except OSError as error:
        raise ModelError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from error
    except Exception as error:  # ONNX Runtime's errors share no base class.
        raise ModelError(f"{path}: not a usable ONNX file: {' '.join(str(error).split())}") from error
    name = session.get_inputs()[0].name
    return lambda batch: session.run(None, {name: batch})[0]


def _keras_network(folder: ModelFolder, part: str) -> Network:
    from ocr_tf.models.keras_files import load_network

    network = load_network(folder.file(part, ".keras"))
    import tensorflow as tf

    run = tf.function(network).get_concrete_function(tf.TensorSpec(network.input_shape))
    return lambda batch: run(tf.constant(batch)).numpy()
