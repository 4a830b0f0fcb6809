import base64
import io
import os
import signal
import subprocess
import sys

import httpx
import pytest

from ocr_tf import OcrError
from ocr_tf.cli import main
from ocr_tf.server.connections import is_loopback, listen


def test_it_reads_on_loopback_without_tensorflow(reader, printed, tmp_path):
    (tmp_path / "tensorflow.py").write_text("raise SystemExit('TensorFlow was imported')")
    printed("Harbour office").save(image := io.BytesIO(), "PNG")
    instances = [{"b64": base64.b64encode(image.getvalue()).decode()}]
    command = [sys.executable, "-m", "ocr_tf", "serve", "--port", "0"]
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as server:
        try:
            url = server.stderr.readline().removeprefix("Serving on ").strip()
            assert url.startswith("http://127.0.0.1:")
            with httpx.Client(base_url=url, timeout=60, trust_env=False) as client:
                text = client.post("/read", files={"file": image.getvalue()}).text
                rebound = client.get("/health", headers={"Host": "example.org"})
                words, boxes, crop = (
                    client.post(
                        "/v1/models/ocr:predict", json={"signature_name": name, "instances": instances}
                    ).json()["predictions"][0]
                    for name in ("serving_default", "detect", "recognize")
                )
        finally:
            server.send_signal(signal.SIGINT)
        assert not server.stderr.read().strip()
    assert text.split() == words["texts"] == ["Harbour", "office"]
    assert (rebound.status_code, "--allow-host" in rebound.text) == (403, True)
    assert boxes["count"] == 2
    assert crop["text"] == reader.read(image.getvalue(), crop=True).text


def test_which_addresses_are_loopback():
    assert all(map(is_loopback, ["127.0.0.1", "127.8.0.2", "localhost", "::1"]))
    assert not any(map(is_loopback, ["0.0.0.0", "::", ""]))


def test_a_taken_port_is_explained():
    with listen("127.0.0.1", 0) as first, pytest.raises(OcrError, match=r"already in use.*--port"):
        listen(*first.getsockname())


def test_a_missing_extra_names_the_remedy(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    monkeypatch.setattr(sys, "argv", ["ocr-tf", "serve", "--port", "0"])
    with pytest.raises(SystemExit, match="1"):
        main()
    assert capsys.readouterr().err == "ocr-tf: serve needs an extra: pip install 'ocr-tf[serve]'\n"
