"""Web pages rendered by headless Chromium, labelled from the DOM (Etter et al., 2019)."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ocr_tf.errors import OcrError
from ocr_tf.geometry import translation
from ocr_tf.images import load_image
from ocr_tf.installation import is_reading_only
from ocr_tf.samples import Sample
from ocr_tf.synth.labels import Placement, labelled_sample
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.studio import Studio
from ocr_tf.synth.typeset import Lettering
from ocr_tf.synth.web_page import make_web_page

_SIZE = 900, 700
_PROGRAMS = ("chromium", "chromium-browser", "google-chrome")
_NO_NETWORK = "--host-resolver-rules=MAP * ~NOTFOUND"


@contextmanager
def web_pages(
    studio: Studio, width: int | None = None, height: int | None = None
) -> Iterator[Callable[[int], Sample]]:
    """A function from a seed to a sample, for as long as the browser is open."""
    try:
        from playwright.sync_api import sync_playwright
    except ImportError as error:
        if is_reading_only():
            raise
        raise OcrError("web pages need the browser extra: pip install 'ocr-tf[browser]'") from error
    if not (program := next(filter(None, map(shutil.which, _PROGRAMS)), None)):
        raise OcrError("web pages need Chromium on the PATH; on Debian: apt-get install chromium")
    width, height = width or _SIZE[0], height or _SIZE[1]
    script = Path(__file__).with_name("measure_page.js").read_text()

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=[_NO_NETWORK])
        page, file = browser.new_page(viewport={"width": width, "height": height}), Path(folder, "page.html")

        def render(seed: int) -> Sample:
            file.write_text(make_web_page(studio, Rng(f"web {seed}"), width, height), "utf-8")
            page.goto(file.as_uri())
            blocks = page.evaluate(script)
            placements = [
                _placement(line, block) for block in blocks for line in block["lines"] if line["text"].strip()
            ]
            return labelled_sample(f"web_{seed}", load_image(page.screenshot()), placements)

        yield render
        browser.close()


def _placement(line: dict[str, Any], block: dict[str, Any]) -> Placement:
    inked = [number for number, character in enumerate(line["text"]) if character != " "]
    span = slice(inked[0], inked[-1] + 1)
    boxes, baseline = np.array(line["boxes"][span]), line["baseline"]
    left, top = boxes[:, 0].min(), min(boxes[:, 1].min(), baseline - block["xHeight"])
    size = np.ceil([max(boxes[:, 3].max(), baseline) - top, boxes[:, 2].max() - left]).astype(int)
    lettering = Lettering(
        line["text"][span],
        np.zeros(size, np.uint8),
        boxes - (left, top) * 2,
        baseline - top,
        block["xHeight"],
    )
    turn = np.vstack([cv2.getRotationMatrix2D(block["centre"], -block["degrees"], 1), (0, 0, 1)])
    return Placement(lettering, turn @ translation(left, top))
