"""Does `ocr-tf serve` stay correct and flat in memory under load, with a tenth of the requests broken?

    python evaluation/server_load.py            8 clients send 2,000 requests
    python evaluation/server_load.py --quick    100 requests; too few to judge memory by

Needs Linux. Exits with status 1 if any request gets a wrong answer, or if the server's memory grows by more
than 10% from the second quarter of the run to the last.
"""

import argparse
import base64
import io
import json
import random
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPException
from typing import NamedTuple

from PIL import Image, ImageDraw, ImageFont
from processes import children, megabytes

CLIENTS, REQUESTS, QUICK_REQUESTS = 8, 2000, 100
ALLOWED_GROWTH = 0.10
MAX_REQUEST_MB = 1
PREDICT = "/v1/models/ocr:predict"
WORDS = "invoice total river bridge morning station harbour letter garden 2025 17.50 number North West"


class Call(NamedTuple):
    path: str
    body: bytes
    content_type: str
    status: int
    """What a correct server answers."""
    accepts: Callable[[dict], bool]


class Outcome(NamedTuple):
    broken: bool
    correct: bool
    seconds: float
    megabytes: float
    """The resident memory of the server and its workers just afterwards."""


def make_image(chance: random.Random) -> bytes:
    """Each has another size, which is what makes caches and memory pools grow."""
    image = Image.new("L", (chance.randint(240, 640), chance.randint(80, 320)), 255)
    height = chance.randint(18, 28)
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(height)
    for top in range(height // 2, image.height - 2 * height, 2 * height):
        pen.text((10, top), " ".join(chance.choices(WORDS.split(), k=image.width // (4 * height))), 0, font)
    stream = io.BytesIO()
    image.save(stream, chance.choice(["PNG", "JPEG"]))
    return stream.getvalue()


def upload(content: bytes, status: int, accepts: Callable[[dict], bool]) -> Call:
    boundary = "ocr-tf-server-load"
    head = f'--{boundary}\r\nContent-Disposition: form-data; name="file"; filename="scan"\r\n\r\n'
    body = head.encode() + content + f"\r\n--{boundary}--\r\n".encode()
    return Call("/read?format=json", body, f"multipart/form-data; boundary={boundary}", status, accepts)


def predict(content: bytes, accepts: Callable[[dict], bool]) -> Call:
    body = json.dumps({"instances": [{"b64": base64.b64encode(content).decode()}]}).encode()
    return Call(PREDICT, body, "application/json", 200, lambda answer: accepts(answer["predictions"][0]))


def good_calls(image: bytes) -> list[Call]:
    return [
        upload(image, 200, lambda page: bool(page["words"])),
        predict(image, lambda row: row["count"] > 0),
    ]


def broken_calls(image: bytes) -> list[Call]:
    def explains(answer: dict) -> bool:
        return bool(answer.get("error"))

    half = image[: len(image) // 2]
    return [
        upload(half, 400, explains),
        upload(b"", 400, explains),
        upload(b"<html>not an image</html>", 400, explains),
        upload(bytes(MAX_REQUEST_MB * 1_000_000), 413, explains),
        predict(half, explains),
        Call(PREDICT, b'{"instances": [{"b64": "', "application/json", 400, explains),
        Call(PREDICT, b'{"instances": [{"b64": "?!"}]}', "application/json", 400, explains),
    ]


def send(number: int, port: int, process_id: int) -> Outcome:
    broken, image = number % 10 == 9, make_image(random.Random(number))
    calls = broken_calls(image) if broken else good_calls(image)
    call, start = calls[number % len(calls)], time.perf_counter()
    try:
        with closing(HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
            connection.request("POST", call.path, call.body, {"Content-Type": call.content_type})
            response = connection.getresponse()
            answer = response.read()
        correct = response.status == call.status and call.accepts(json.loads(answer))
        problem = f"status {response.status}, {answer[:200]!r}"
    except (OSError, HTTPException) as error:
        correct, problem = False, repr(error)
    if not correct:
        print(f"request {number} to {call.path}: {problem}", file=sys.stderr)
    return Outcome(broken, correct, time.perf_counter() - start, resident_megabytes(process_id))


def resident_megabytes(process_id: int) -> float:
    return sum(megabytes(each, "VmRSS") for each in (process_id, *children(process_id)))


@contextmanager
def server(model: str) -> Iterator[tuple[int, int]]:
    """Its port and process id."""
    options = ["--model", model, "--port", "0", "--max-request-mb", str(MAX_REQUEST_MB)]
    command = [sys.executable, "-m", "ocr_tf", "serve", *options]
    with (
        subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process,
        ThreadPoolExecutor(1) as log,
    ):
        assert process.stderr
        try:
            if not (line := process.stderr.readline()).startswith("Serving on"):
                sys.exit(line + process.stderr.read())
            log.submit(sys.stderr.writelines, process.stderr)
            yield int(line.rpartition(":")[2]), process.pid
        finally:
            process.terminate()


def report(outcomes: list[Outcome], seconds: float) -> float:
    """Print the figures, and return the growth in memory."""
    good, broken = ([outcome for outcome in outcomes if outcome.broken == kind] for kind in (False, True))
    percentiles = statistics.quantiles([outcome.seconds * 1000 for outcome in good], n=100)
    quarter = len(outcomes) // 4
    memory = [
        statistics.median(outcome.megabytes for outcome in outcomes[index * quarter :][:quarter])
        for index in range(4)
    ]
    growth = memory[3] / memory[1] - 1
    figures = {
        "good requests answered with words": f"{sum(o.correct for o in good)} of {len(good)}",
        "broken requests answered with their error": f"{sum(o.correct for o in broken)} of {len(broken)}",
        "requests a second": f"{len(outcomes) / seconds:.1f}",
        "ms for a good request: median, 95th percentile": f"{percentiles[49]:.0f}, {percentiles[94]:.0f}",
        "median MB in each quarter of the run": ", ".join(f"{megabytes:.0f}" for megabytes in memory),
        "growth from the second quarter to the last": f"{growth:+.1%}",
    }
    print("| Figure | Value |\n|---|---|")
    print("\n".join(f"| {name} | {value} |" for name, value in figures.items()))
    return growth


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help=f"{QUICK_REQUESTS} requests")
    parser.add_argument("--model", default="latin")
    options = parser.parse_args()
    numbers = range(QUICK_REQUESTS if options.quick else REQUESTS)
    with server(options.model) as (port, process_id), ThreadPoolExecutor(CLIENTS) as clients:
        start = time.perf_counter()
        outcomes = list(clients.map(lambda number: send(number, port, process_id), numbers))
        growth = report(outcomes, time.perf_counter() - start)
    if not all(outcome.correct for outcome in outcomes):
        sys.exit("some requests got a wrong answer")
    if growth > ALLOWED_GROWTH and not options.quick:
        sys.exit(f"memory grew by more than {ALLOWED_GROWTH:.0%}")


if __name__ == "__main__":
    main()
