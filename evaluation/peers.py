"""RapidOCR as a peer. It brings a second OpenCV, so the benchmark runs this file in another environment.

Takes {"paths", "crop"} as JSON on stdin, and prints its version, the warm seconds, and what it read.
"""

import json
import os
import sys
import time
from importlib.metadata import version
from typing import Any


def words_of(result: Any) -> list[tuple[str, list[list[float]]]]:
    words = []
    for text, quad, parts in zip(result.txts, result.boxes, result.word_results, strict=False):
        # A line of one word has the detector's own box, which is better than one made from its frames.
        boxes = [(text, quad)] if len(text.split()) == 1 else [(part[0], part[2]) for part in parts]
        words += [
            (word, [list(map(float, point)) for point in box]) for word, box in boxes if box is not None
        ]
    return words


def main() -> None:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    from PIL import Image
    from rapidocr import RapidOCR

    engine, request = RapidOCR(params={"Global.log_level": "critical"}), json.load(sys.stdin)

    def read(path: str) -> dict[str, Any]:
        crop = request["crop"]
        result = engine(
            Image.open(path).convert("RGB"), use_det=not crop, use_cls=False, return_word_box=not crop
        )
        texts = getattr(result, "txts", None) or ()
        return {"text": " ".join(texts), "words": words_of(result) if texts and not crop else []}

    if len(request["paths"]) > 1:
        read(request["paths"][0])
    start = time.perf_counter()
    pages = [read(path) for path in request["paths"]]
    json.dump(
        {"version": version("rapidocr"), "seconds": time.perf_counter() - start, "pages": pages}, sys.stdout
    )


if __name__ == "__main__":
    main()
