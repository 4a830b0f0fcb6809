import asyncio
import base64
import select
import threading
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing, contextmanager, suppress
from http.client import HTTPConnection

import pytest
from starlette.requests import ClientDisconnect, Request

from ocr_tf.server import connections, limits
from ocr_tf.server.workers import Workers

PREDICT = "/v1/models/ocr:predict"


def connect(client):
    return closing(HTTPConnection(client.base_url.host, client.base_url.port, timeout=60))


def test_a_full_queue_answers_503_and_recovers(serving, fake_reader, scan):
    go_on = threading.Event()

    class SlowReader:
        def read_with(self, image, options):
            go_on.wait(60)
            return fake_reader.read_with(image, options)

    with serving(SlowReader(), jobs=1, queue=1) as client, ThreadPoolExecutor(3) as senders:
        sent = [senders.submit(client.post, "/read", files={"file": scan()}) for _ in range(3)]
        refused = next(as_completed(sent)).result()
        health = client.get("/health")
        go_on.set()
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "1")
        assert "queue is full" in refused.json()["error"]
        assert health.json() == {"status": "ok"}
        assert sorted(future.result().status_code for future in sent) == [200, 200, 503]
        assert client.post("/read", files={"file": scan()}).status_code == 200


def test_a_large_request_is_refused_with_or_without_a_declared_length(serving, fake_reader):
    form = {"Content-Type": "multipart/form-data; boundary=b"}
    part = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
    with serving(fake_reader, max_request_bytes=1000) as client:
        for response in (
            client.post("/read", files={"file": bytes(1000)}),
            client.post("/read", content=iter([part, bytes(1000)]), headers=form),
            client.post(PREDICT, content=iter([bytes(600)] * 2)),
        ):
            assert response.status_code == 413
            assert "over the limit of 1,000 bytes" in response.json()["error"]
        with connect(client) as connection:  # As urllib does: all is sent before any answer is read.
            connection.request("POST", PREDICT, bytes(20_000_000), {"Connection": "close"})
            assert connection.getresponse().status == 413


def test_a_stalled_upload_gives_up_its_place(serving, fake_reader, scan, monkeypatch):
    with serving(fake_reader, jobs=1, queue=0) as client:
        with monkeypatch.context() as patch, connect(client) as connection:
            patch.setattr(limits, "STALL_SECONDS", 0.01)
            connection.request("POST", PREDICT, b"{", {"Content-Length": "100"})
            assert connection.getresponse().status == 408
        assert client.post("/read", files={"file": scan()}).status_code == 200


def trickle(connection, piece):
    """Sends it again and again, and returns what the server then says: nothing if it hangs up."""
    with suppress(ConnectionError):
        for _ in range(1000):
            if select.select([connection], [], [], 0.02)[0]:
                return connection.recv(1000)
            connection.sendall(piece)
        pytest.fail("the server waits for ever")
    return b""


def test_an_upload_that_never_stalls_must_still_keep_up(client, monkeypatch):
    monkeypatch.setattr(limits, "STALL_SECONDS", 0.5)
    with connect(client) as connection:
        connection.request("POST", PREDICT, b"{", {"Content-Length": "100000"})
        assert trickle(connection.sock, b" ").startswith(b"HTTP/1.1 408")


def test_an_upload_that_keeps_up_and_its_reading_may_take_long(serving, fake_reader, scan, monkeypatch):
    class SlowReader:
        def read_with(self, image, options):
            time.sleep(1.2)
            return fake_reader.read_with(image, options)

    def pieces():
        for _ in range(24):
            time.sleep(0.05)
            yield b" " * limits.SLOWEST_BYTES_A_SECOND
        yield b'{"instances": [{"b64": "%s"}]}' % base64.b64encode(scan())

    monkeypatch.setattr(limits, "STALL_SECONDS", 1)
    monkeypatch.setattr(connections, "HEADER_SECONDS", 1)
    with serving(SlowReader()) as client:
        assert client.post(PREDICT, content=pieces()).json()["predictions"][0]["count"] == 3


@contextmanager
def unfinished_upload(client, size):
    with connect(client) as connection:
        connection.request("POST", PREDICT, b" " * size, {"Content-Length": str(size + 1)})
        client.get("/health")  # By its answer, the server has taken those bytes.
        yield connection


def test_unfinished_uploads_count_only_by_their_bytes(serving, fake_reader, scan):
    with serving(fake_reader, jobs=1, queue=0, max_request_bytes=10_000) as client, ExitStack() as uploads:
        for _ in range(4):
            uploads.enter_context(unfinished_upload(client, 1))
        assert client.post("/read", files={"file": scan()}).status_code == 200
        with unfinished_upload(client, 9_900) as large:
            assert client.post("/read", files={"file": scan()}).status_code == 503
            large.send(b" ")
            assert large.getresponse().status == 400
        assert client.post("/read", files={"file": scan()}).status_code == 200


@pytest.mark.parametrize("is_first", [True, False])
def test_headers_that_never_end_lose_their_connection(is_first, client, monkeypatch):
    monkeypatch.setattr(connections, "HEADER_SECONDS", 0.5)
    with connect(client) as connection:
        if not is_first:
            connection.request("GET", "/health")
            connection.getresponse().read()
        connection.send(b"GET /health HTTP/1.1\r\nSlow: ")
        assert trickle(connection.sock, b"a") == b""


def test_no_work_is_done_for_a_client_that_has_left():
    async def receive():
        return {"type": "http.disconnect"}

    with pytest.raises(ClientDisconnect):
        asyncio.run(Workers(None, 1).run(Request({"type": "http"}, receive), pytest.fail))


def test_a_fault_of_ours_is_a_500_that_tells_nothing_and_frees_its_place(serving, scan):
    class FaultyReader:
        def read_with(self, image, options):
            raise RuntimeError("secret")

    with serving(FaultyReader(), jobs=1, queue=0) as client:
        for _ in range(2):
            response = client.post("/read", files={"file": scan()}, headers={"Connection": "close"})
            assert response.status_code == 500
            assert "secret" not in response.json()["error"]
