import os
import subprocess
import sys

import numpy as np
import pytest

from crnn.crops import standardised_batch
from ocr_tf.models.folder import open_model, shipped_models
from ocr_tf.pipeline.runtime import open_network

_FORKING = """
import gc, os, signal, sys
import numpy as np
from ocr_tf.models.folder import open_model
from ocr_tf.pipeline.runtime import open_network

used, released, kept = (open_network(open_model("latin"), "recognizer", "onnx", 3) for _ in range(3))
batch = np.random.default_rng(0).normal(size=(8, 32, 256, 3)).astype(np.float32)
answer = used(batch)
for generation in range(2):
    if child := os.fork():
        assert np.array_equal(used(batch), answer)
        sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    signal.alarm(100)
    released = None
    gc.collect()
    assert np.array_equal(used(batch), answer)
"""


@pytest.mark.parametrize("name", [name for name in shipped_models() if open_model(name).recognizer])
def test_a_crop_reads_alike_whatever_the_threads_and_its_neighbours(name, printed):
    texts = "$37,000", "Harbour", "I", "WWWWMM", "...", "0001463282", "l1|", "quay", "-"
    batch = standardised_batch([np.asarray(printed(text, margin=3).resize((96, 32))) for text in texts], 96)
    single, threaded = (open_network(open_model(name), "recognizer", "onnx", threads) for threads in (1, 3))
    alone = np.concatenate([single(crop[None]) for crop in batch])
    np.testing.assert_array_equal(single(batch), alone)
    np.testing.assert_array_equal(threaded(batch[::-1].copy()), alone[::-1])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_threaded_network_can_be_used_and_released_after_a_fork():
    subprocess.run([sys.executable, "-c", _FORKING], check=True, timeout=300)
