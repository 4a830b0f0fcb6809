"""`ocr-tf serve` and its real worker processes."""

import base64
import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import httpx
import pytest

WAITS, FATAL = 11, 12


@pytest.mark.slow
def test_the_server_outlives_its_workers_but_they_do_not_outlive_it(commands, pages, nested_forms):
    """One test, since a server takes a second to start."""
    server = commands.start("serve --port 0 --jobs 1 --page-mb 80")
    url = server.stderr.readline().removeprefix("Serving on ").strip()
    with httpx.Client(base_url=url, timeout=120, trust_env=False) as client, ThreadPoolExecutor(1) as sender:

        def read(content, name="a.tif", **query):
            response = client.post("/read", params=query, files={"file": (name, content)})
            return response.status_code, response.text.strip() if response.is_success else response.json()

        error = "b.pdf, page 2: takes more than 80 MB of memory; see --page-mb"
        assert read(nested_forms, "b.pdf") == (400, {"error": error})
        # Its model takes more than a page may.
        assert read(pages("a.png", 20), model="cyrillic") == (200, "w20")

        images = [{"b64": base64.b64encode(pages("a.png", width)).decode()} for width in (FATAL, 21)]
        rows = client.post("/v1/models/ocr:predict", json={"instances": images}).json()["predictions"]
        assert [(row["error"], row["texts"]) for row in rows] == [
            ("the worker was killed, perhaps for lack of memory", [""]),
            ("", ["w21"]),
        ]

        answer = sender.submit(read, pages("a.png", WAITS))
        os.kill(commands.wait_for("waiting"), signal.SIGKILL)
        commands.wait_for("waiting", 2)
        assert client.get("/health").is_success
        Path("go").touch()
        assert answer.result() == (200, "w11")

    server.kill()
    assert server.communicate() == ("", "")
    commands.wait_for_workers_to_end()


@pytest.mark.slow
def test_a_client_that_hangs_up_frees_its_place_and_its_worker(commands, pages):
    server = commands.start("serve --port 0 --jobs 1 --queue 1")
    url = httpx.URL(server.stderr.readline().removeprefix("Serving on ").strip())
    endless = json.dumps({"instances": [{"b64": base64.b64encode(pages("a.png", WAITS)).decode()}] * 2})

    def ask():
        connection = HTTPConnection(url.host, url.port)
        connection.request("POST", "/v1/models/ocr:predict", endless)
        return closing(connection)

    with httpx.Client(base_url=url, timeout=60, trust_env=False) as client:

        def is_full():
            return client.post("/read").status_code == 503

        with ask():
            commands.wait_for("waiting")
            with ask():
                commands.wait_until(is_full)
            commands.wait_until(lambda: not is_full())
        assert client.post("/read", files={"file": pages("b.png", 20)}).text == "w20\n"
    assert len(commands.who("waiting")) == 1
    server.kill()
    assert server.communicate() == ("", "")
