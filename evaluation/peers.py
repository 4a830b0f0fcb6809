"""Peers that the benchmark runs in another environment: RapidOCR, or an earlier release of ocr-tf.

RapidOCR brings a second OpenCV, and a release has our own module names.
Takes {"paths", "crop"} as JSON on stdin, and prints the peer's name, the warm seconds, and what it read.
"""

import json
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any

Read = Callable[[str, bool], dict[str, Any]]


def words_of(result: Any) -> list[tuple[str, list[list[float]]]]:
    words = []
    for text, quad, parts in zip(result.txts, result.boxes, result.word_results, strict=False):
        # A line of one word has the detector's own box, which is better than one made from its frames.
        boxes = [(text, quad)] if len(text.split()) == 1 else [(part[0], part[2]) for part in parts]
        words += [
            (word, [list(map(float, point)) for point in box]) for word, box in boxes if box is not None
        ]
    return words


def rapidocr() -> tuple[str, Read, int]:
    """Its name, how it reads, and how many pages at once."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    from PIL import Image
    from rapidocr import RapidOCR

    engine = RapidOCR(params={"Global.log_level": "critical"})

    def read(path: str, crop: bool) -> dict[str, Any]:
        result = engine(
            Image.open(path).convert("RGB"), use_det=not crop, use_cls=False, return_word_box=not crop
        )
        texts = getattr(result, "txts", None) or ()
        return {"text": " ".join(texts), "words": words_of(result) if texts and not crop else []}

    return f"RapidOCR {version('rapidocr')}", read, 1


def release(checkout: str) -> tuple[str, Read, int]:
    """Its `latin`, with a thread for each core."""
    sys.path.insert(0, checkout)
    import ocr_tf

    reader = ocr_tf.Reader("latin", threads=1)

    def read(path: str, crop: bool) -> dict[str, Any]:
        page = reader.read(path, crop=crop).pages[0]
        return {"text": page.text, "words": [(word.text, word.quad) for word in page.words]}

    return f"ocr-tf in {Path(checkout).name}", read, len(os.sched_getaffinity(0))


def main() -> None:
    name, read, jobs = release(sys.argv[1]) if sys.argv[1:] else rapidocr()
    request = json.load(sys.stdin)
    paths, crop = request["paths"], request["crop"]
    if len(paths) > 1:
        read(paths[0], crop)
    start = time.perf_counter()
    with ThreadPoolExecutor(jobs) as threads:
        pages = list(threads.map(read, paths, [crop] * len(paths)))
    json.dump({"name": name, "seconds": time.perf_counter() - start, "pages": pages}, sys.stdout)


if __name__ == "__main__":
    main()
