"""Results that a person has corrected. A word whose text is empty is illegible."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from ocr_tf.errors import InputError
from ocr_tf.formats import load_json
from ocr_tf.formats.tables import with_tables
from ocr_tf.images.limits import MAX_PIXELS
from ocr_tf.results import Block, Line, Page, Word
from ocr_tf.scripts import FRAKTUR, LATIN, script_of
from ocr_tf.server.uploads import Upload


@dataclass(frozen=True)
class Proof:
    upload: Upload
    results: bytes
    """What `/read?format=json` gave for the upload, with other words."""
    dpi: float | None
    """At which the server renders a PDF."""

    def pages(self) -> list[Page]:
        stream = io.BytesIO(self.results)
        stream.name = "results"
        pages = load_json(stream).pages
        self.upload.check_page_count(len(pages))
        with self.upload.open() as file:
            numbers = {page.number for page in pages if 1 <= page.number <= file.page_count}
        if not pages or len(numbers) < len(pages) or not all(map(_is_plausible, pages)):
            raise InputError(f"{self.upload.name}: the results do not belong to this file")
        return [replace(page, source=self.upload.name) for page in pages]

    def with_pixels(self, pages: Sequence[Page]) -> Iterator[tuple[Page, np.ndarray]]:
        with self.upload.open(dpi=self.dpi) as file:
            for page in pages:
                pixels = file.load(page.number).pixels
                # The browser's work outlasts a server, and the next may have another --dpi.
                if pixels.shape[:2] != (page.height, page.width):
                    pixels = np.asarray(Image.fromarray(pixels).resize((page.width, page.height)))
                yield page, pixels


def without_empty_words(page: Page) -> Page:
    blocks, tables = [], []
    for block, table in with_tables(page):
        lines = (tuple(word for word in line.words if word.text) for line in block.lines)
        if kept := tuple(Line(words) for words in lines if words):
            blocks.append(replace(block, lines=kept))
            tables += [table] if table else []
    return replace(page, blocks=tuple(blocks), tables=tuple(tables))


def with_true_scripts(page: Page) -> Page:
    """A word may have been corrected into another script than it was read in."""

    def true(word: Word) -> Word:
        script = script_of(word.text)
        is_told = any(map(str.isalpha, word.text)) and (word.script, script) != (FRAKTUR, LATIN)
        return replace(word, script=script) if is_told else word

    def lines(block: Block) -> tuple[Line, ...]:
        return tuple(replace(line, words=tuple(map(true, line.words))) for line in block.lines)

    return replace(page, blocks=tuple(replace(block, lines=lines(block)) for block in page.blocks))


def _is_plausible(page: Page) -> bool:
    """The writers trust their input, and this input is a client's."""
    return (
        min(page.width, page.height) > 0
        and page.width * page.height <= MAX_PIXELS
        and (page.dpi is None or page.dpi > 0)
        and all(0 <= x <= page.width and 0 <= y <= page.height for word in page.words for x, y in word.quad)
        and len(page.tables) == sum(block.role == "table" for block in page.blocks)
    )
