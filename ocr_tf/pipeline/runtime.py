"""Running a model folder's networks, on ONNX Runtime or on TensorFlow."""

import ctypes
import os
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ocr_tf.cores import available_cores
from ocr_tf.errors import ModelError
from ocr_tf.models.folder import ModelFolder
from ocr_tf.models.onnx import REPEATABLE
from ocr_tf.options import Engine

Network = Callable[[np.ndarray], np.ndarray]
"""From a float32 batch to the network's output. Threads may share one."""


def open_network(folder: ModelFolder, part: str, engine: Engine, threads: int | None) -> Network:
    if engine == "onnx":
        return _OnnxNetwork(folder.onnx_file(part), threads)
    if engine == "tensorflow":
        return _keras_network(folder, part)
    raise ValueError(f"engine is {engine!r}, but must be 'onnx' or 'tensorflow'")


class _OnnxNetwork:
    def __init__(self, path: Path, threads: int | None) -> None:
        try:
            # A forked child opens a session of its own, by when the file may have changed.
            self._content, self._threads = path.read_bytes(), threads
            self._session = session = self._open()
        except OSError as error:
            raise ModelError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from error
        except Exception as error:  # ONNX Runtime's errors share no base class.
            raise ModelError(f"{path}: not a usable ONNX file: {' '.join(str(error).split())}") from error
        self._input, marks = session.get_inputs()[0].name, session.get_modelmeta().custom_metadata_map
        # The 8-bit layers in the files of earlier releases take their range from the whole batch.
        self._mixes_batch = REPEATABLE not in marks and b"DynamicQuantize" in self._content
        if threads != 1:
            _THREADED.add(self)

    def __call__(self, batch: np.ndarray) -> np.ndarray:
        if self._mixes_batch and len(batch) > 1:
            return np.concatenate([self(each[None]) for each in batch])
        session = self._session = self._session or self._open()
        return session.run(None, {self._input: batch})[0]

    def abandon_session(self) -> None:
        """Its threads are gone after a fork, and both running and freeing it would wait for them for ever."""
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(self._session))
        self._session = None

    def _open(self) -> Any:
        os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # It is read at import.
        import onnxruntime

        options = onnxruntime.SessionOptions()
        # Left to choose, it pins a thread to each of the machine's physical cores, allowed or not.
        cores = available_cores()
        options.intra_op_num_threads = self._threads or (0 if cores == os.cpu_count() else cores)
        options.log_severity_level = 3
        # Every image has another size, so memory plans would pile up unused.
        options.enable_mem_pattern = False
        # The idle network's threads would otherwise spin on the cores that the other one needs.
        options.add_session_config_entry("session.force_spinning_stop", "1")
        wasteful = ["QDQPropagationTransformer"]  # It turns floats to bytes and back around each reshaping.
        return onnxruntime.InferenceSession(
            self._content, options, providers=["CPUExecutionProvider"], disabled_optimizers=wasteful
        )


_THREADED: weakref.WeakSet[_OnnxNetwork] = weakref.WeakSet()


def _abandon_sessions() -> None:
    for network in _THREADED:
        network.abandon_session()


if hasattr(os, "register_at_fork"):  # Windows has no fork.
    os.register_at_fork(after_in_child=_abandon_sessions)


def _keras_network(folder: ModelFolder, part: str) -> Network:
    from ocr_tf.models.keras_files import load_network

    network = load_network(folder.file(part, ".keras"))
    import tensorflow as tf

    run = tf.function(network).get_concrete_function(tf.TensorSpec(network.input_shape))
    return lambda batch: run(tf.constant(batch)).numpy()
