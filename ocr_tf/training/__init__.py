"""One trainer for every model, driven by recipes."""

import ctypes
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext


def start_tensorflow(threads: int | None = None) -> None:
    """Call it before anything else imports TensorFlow."""
    wants_remarks = os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "2") in ("0", "1")
    # Where there is a driver, the remarks tell why a GPU goes unused.
    with nullcontext() if wants_remarks or _has_cuda_driver() else _held_stderr():
        import cv2
        import tensorflow as tf

        tf.config.list_physical_devices()
    if threads:
        cv2.setNumThreads(threads)
        tf.config.threading.set_intra_op_parallelism_threads(threads)
        tf.config.threading.set_inter_op_parallelism_threads(threads)


def _has_cuda_driver() -> bool:
    try:
        return bool(ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1"))
    except OSError:
        return False


@contextmanager
def _held_stderr() -> Iterator[None]:
    """Shown only if the block fails. TensorFlow looks for CUDA before it heeds any log level."""
    with tempfile.TemporaryFile() as held:
        original = os.dup(2)
        os.dup2(held.fileno(), 2)
        try:
            yield
        except Exception:
            held.seek(0)
            os.write(original, held.read())
            raise
        finally:
            os.dup2(original, 2)
            os.close(original)
