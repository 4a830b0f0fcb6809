import io
import pickle
import threading
from contextlib import contextmanager

import httpx
import pytest
from PIL import Image

from ocr_tf import Block, Box, Line, Page, Word
from ocr_tf.families import open_layout
from ocr_tf.images import PageImage
from ocr_tf.models.folder import open_shipped
from ocr_tf.options import ReadOptions
from ocr_tf.server.app import create_app
from ocr_tf.server.connections import http_server, listen, url_of
from ocr_tf.server.workers import Workers
from ocr_tf.workers.readers import use_readers

LINES = [["Totel", "9.20"], ['<img/src=x>"é\\']]


class FakeReader:
    """Reads a line of LINES for every 40 rows of pixels, and notes the options that it is given."""

    layout_network = open_layout(open_shipped("latin"))

    def read_with(self, image, options):
        self.options = options
        height, width = image.pixels.shape[:2]
        lines = tuple(
            Line(tuple(self._word(text, 10 + 90 * column, 5 + 40 * row) for column, text in enumerate(texts)))
            for row, texts in enumerate(LINES[: height // 40])
        )
        return Page(image.source, image.number, width, height, (Block(lines),) if lines else ())

    def detect(self, pixels):
        return [Box(word.quad, word.confidence) for word in self.read_with(PageImage(pixels, ""), None).words]

    def _word(self, text, x, y):
        return Word(
            text, 0.5 if text == "Totel" else 0.9, ((x, y), (x + 80, y), (x + 80, y + 30), (x, y + 30))
        )


class Threads:
    """In place of worker processes, so that a test can look at its reader. All is still pickled."""

    def __init__(self, reader):
        self._reader = reader

    def call(self, place, *call, abandoned):
        use_readers(lambda model: self._reader)
        function, *arguments = pickle.loads(pickle.dumps(call))
        return pickle.loads(pickle.dumps(function(*arguments)))


@pytest.fixture(scope="session")
def serving():
    """Runs a real server on loopback, and gives a client of it."""

    @contextmanager
    def serve(reader, jobs=2, queue=8, max_request_bytes=4_000_000, hosts=(), **options):
        workers = Workers(Threads(reader), jobs)
        server = http_server(
            create_app(
                workers, ReadOptions(**options), queue=queue, max_request_bytes=max_request_bytes, hosts=hosts
            )
        )
        with listen("127.0.0.1", 0) as listener:
            thread = threading.Thread(target=server.run, args=[[listener]])
            settings = {"base_url": url_of(listener), "timeout": 60, "trust_env": False}
            thread.start()
            try:
                with httpx.Client(**settings) as client:
                    yield client
            finally:
                server.should_exit = True
                thread.join()

    return serve


@pytest.fixture(scope="session")
def fake_reader():
    return FakeReader()


@pytest.fixture(scope="session")
def client(serving, fake_reader):
    with serving(fake_reader) as client:
        yield client


@pytest.fixture(scope="session")
def scan():
    """Makes a file in which the fake reader finds this many lines on each page."""

    def encode(lines=2, kind="PNG", pages=1):
        stream, image = io.BytesIO(), Image.new("RGB", (200, 40 * lines + 10), "ivory")
        more = {"save_all": True, "append_images": [image] * (pages - 1)} if pages > 1 else {}
        image.save(stream, kind, **more)
        return stream.getvalue()

    return encode
