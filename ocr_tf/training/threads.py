"""Starting TensorFlow on a chosen number of cores."""

import os
import platform


def start_tensorflow(threads: int | None) -> None:
    """Call it before anything else imports TensorFlow."""
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "2")
    if platform.machine() == "x86_64":
        # TensorFlow leaves oneDNN off on processors with AVX2 alone, where it still trains a quarter faster.
        os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")
    import cv2
    import tensorflow as tf

    if threads:
        cv2.setNumThreads(threads)
        tf.config.threading.set_intra_op_parallelism_threads(threads)
        tf.config.threading.set_inter_op_parallelism_threads(threads)
