import json
import os
import re
import socket
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return f"127.0.0.1:{server.getsockname()[1]}"


def test_two_workers_end_with_the_same_weights(tiny_recipe, tmp_path):
    cluster, recipe = {"worker": [free_address(), free_address()]}, tiny_recipe("recognizer", 12)
    command = [sys.executable, "-m", "ocr_tf", "train", recipe, "--data-root", tmp_path, "--threads", "1"]
    workers = []
    for index in range(2):
        config = json.dumps({"cluster": cluster, "task": {"type": "worker", "index": index}})
        environment = {**os.environ, "TF_CONFIG": config, "COLUMNS": "200"}
        with (tmp_path / f"{index}.log").open("w") as log:
            workers.append(
                subprocess.Popen(
                    [*command, "--output", tmp_path / str(index)], env=environment, stdout=log, stderr=log
                )
            )
    try:
        codes = [worker.wait(300) for worker in workers]
    finally:
        for worker in workers:
            worker.kill()

    logs = [(tmp_path / f"{index}.log").read_text() for index in range(2)]
    assert codes == [0, 0], logs
    first, second = (re.search(r"final weights: (\w+)", log)[1] for log in logs)
    assert first == second
    assert (tmp_path / "0" / "recognizer.onnx").exists()
    assert not (tmp_path / "1" / "model.json").exists()
