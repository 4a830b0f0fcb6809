"""What a page needs after its boxes have changed: their text, and its lines and tables."""

import io
import json
from dataclasses import replace

import numpy as np
from fastapi import Response
from fastapi.responses import JSONResponse

from ocr_tf.formats import Format, write
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.layout.arranging import arrange
from ocr_tf.options import ReadOptions
from ocr_tf.results import Block, Page
from ocr_tf.server.page.corrections import Proof, without_empty_words
from ocr_tf.workers.readers import reader_for


def read_boxes(proof: Proof, options: ReadOptions) -> Response:
    """For each word of the first page, a list of the words that are read in its box."""
    ((page, pixels),) = proof.with_pixels(proof.pages()[:1])
    quads = [np.array(word.quad) for word in page.words]
    lines = reader_for(options).recognize(pixels, quads, lexicon=options.lexicon, allow=options.allow)
    # By way of the JSON writer, so that these words have the keys of any other.
    found = (without_empty_words(replace(page, blocks=(Block((line,)),))) for line in lines)
    records = (json.loads(_as_json(each))["words"] for each in found)
    return JSONResponse(
        [
            [{k: v for k, v in word.items() if k not in ("line", "block")} for word in words]
            for words in records
        ]
    )


def layout(proof: Proof, options: ReadOptions) -> Response:
    ((page, pixels),) = proof.with_pixels(proof.pages()[:1])
    return Response(
        _as_json(with_structure(without_empty_words(page), pixels, options)), media_type="application/json"
    )


def with_structure(page: Page, pixels: np.ndarray, options: ReadOptions) -> Page:
    """Found from the corrected words, so that the cells hold the corrections."""
    blocks, tables = arrange(page.lines, page.angle, reader_for(options).layout_network, Pyramid(pixels))
    return replace(page, blocks=blocks, tables=tables)


def _as_json(page: Page) -> bytes:
    stream = io.BytesIO()
    write([page], stream, Format.JSON)
    return stream.getvalue()
