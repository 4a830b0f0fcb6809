import os
import subprocess
import sys

import pytest

from ocr_tf import cores
from ocr_tf.workers.limits import default_jobs

V1 = "cpu,cpuacct/cpu.cfs_quota_us", "cpu,cpuacct/cpu.cfs_period_us"


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 12),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "6400000 100000"}, 12),
        ("0::/a/b:c", {"a/cpu.max": "250000 100000", "a/b:c/cpu.max": "500000 100000"}, 3),
        ("0::/a", {"b/cpu.max": "100000 100000"}, 12),
        ("3:cpuset:/\n2:cpu,cpuacct:/docker/f00\n0::/", dict(zip(V1, ["400000", "100000"], strict=True)), 4),
        ("2:cpu,cpuacct:/", dict(zip(V1, ["-1", "100000"], strict=True)), 12),
        (None, {}, 12),
    ],
)
def test_jobs_heed_the_cpu_set_and_the_quota(groups, files, expected, tmp_path, monkeypatch):
    for name, text in (files | ({"own": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(cores, "_GROUPS", tmp_path)
    monkeypatch.setattr(cores, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(12)), raising=False)
    assert default_jobs() == expected


_CONFINED = """
import os
os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
from ocr_tf.models.folder import open_model
from ocr_tf.pipeline.runtime import open_network

network = open_network(open_model("latin"), "recognizer", "onnx", None)
assert network._session.get_session_options().intra_op_num_threads == 1
assert all(os.sched_getaffinity(int(t)) == os.sched_getaffinity(0) for t in os.listdir("/proc/self/task"))
"""


@pytest.mark.skipif(
    sys.platform != "linux" or os.cpu_count() == 1, reason="needs a CPU set to be kept out of"
)
def test_onnx_runtime_stays_within_the_cpu_set():
    subprocess.run([sys.executable, "-c", _CONFINED], check=True, timeout=300)
