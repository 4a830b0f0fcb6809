"""Corrected pages as a data set, in the form of ICDAR's challenge 4."""

import hashlib
import io
import re
import zipfile

from fastapi import Response
from PIL import Image

from ocr_tf.datasets.box_files import DONT_CARE
from ocr_tf.datasets.quoting import quote
from ocr_tf.results import Page, Quad
from ocr_tf.server.page.corrections import Proof
from ocr_tf.server.uploads import attachment


def training_zip(proof: Proof) -> Response:
    upload = proof.upload
    # The digest lets zips of different files be unpacked into one folder, even if all were `image.png`.
    slug = re.findall("[a-z0-9]+", upload.stem.lower()[:40])
    prefix = "-".join([*slug, hashlib.sha256(upload.content).hexdigest()[:8]])
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for page, pixels in proof.with_pixels(proof.pages()):
            name, picture = f"{prefix}-p{page.number}", io.BytesIO()
            Image.fromarray(pixels).save(picture, "PNG")
            archive.writestr(f"images/{name}.png", picture.getvalue())
            archive.writestr(f"gt/gt_{name}.txt", _labels(page).encode(errors="replace"))
    return attachment(stream.getvalue(), f"{upload.stem}-training.zip", "application/zip")


def _labels(page: Page) -> str:
    """An empty word, or a place with a warning, may hold text: it must not be taught as background."""
    words = (_label(word.quad, " ".join(word.text.split()) or DONT_CARE) for word in page.words)
    return "".join([*words, *(_label(warning.quad, DONT_CARE) for warning in page.warnings)])


def _label(quad: Quad, text: str) -> str:
    return ",".join([*(f"{value:.1f}" for point in quad for value in point), quote(text)]) + "\n"
