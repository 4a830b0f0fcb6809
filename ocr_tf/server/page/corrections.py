"""Results that a person has corrected. A word whose text is empty has been removed."""

import hashlib
import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace

from PIL import Image

from ocr_tf.datasets.box_files import DONT_CARE
from ocr_tf.datasets.quoting import quote
from ocr_tf.errors import InputError
from ocr_tf.formats import Format, load_json
from ocr_tf.images.limits import MAX_PIXELS
from ocr_tf.layout.structure import find_structure
from ocr_tf.results import Block, Line, Page, Word
from ocr_tf.server.uploads import Upload


def corrected_pages(upload: Upload, results: bytes, format: Format | None = None) -> list[Page]:
    """The pages in `results`, which is what `/read?format=json` gave for `upload`, with other texts."""
    stream = io.BytesIO(results)
    stream.name = "results"
    pages = load_json(stream).pages
    upload.check_page_count(len(pages), format)
    with upload.open() as file:
        numbers = {page.number for page in pages if 1 <= page.number <= file.page_count}
    if not pages or len(numbers) < len(pages) or not all(map(_is_plausible, pages)):
        raise InputError(f"{upload.name}: the results do not belong to this file")
    return [replace(page, source=upload.name) for page in pages]


def without_removed_words(page: Page) -> Page:
    def kept_lines(block: Block) -> tuple[Line, ...]:
        lines = (tuple(word for word in line.words if word.text) for line in block.lines)
        return tuple(Line(words) for words in lines if words)

    blocks = tuple(Block(lines) for lines in map(kept_lines, page.blocks) if lines)
    return replace(page, blocks=blocks, tables=())


def with_structure(upload: Upload, pages: Sequence[Page], *, needs_table: bool) -> list[Page]:
    """Found from the corrected words, so that the cells hold the corrections."""
    found = []
    with upload.open() as file:
        for page in pages:
            blocks, tables = find_structure(page.lines, page.angle, file.load(page.number).pixels)
            found.append(replace(page, blocks=blocks, tables=tables))
    if needs_table and not any(page.tables for page in found):
        raise InputError(f"{upload.name}: no table was found")
    return found


def training_zip(upload: Upload, pages: Sequence[Page]) -> bytes:
    """Each page's image and its labels, as in ICDAR's challenge 4."""
    # The digest lets zips of different files be unpacked into one folder, even if all were `image.png`.
    slug = re.findall("[a-z0-9]+", upload.stem.lower()[:40])
    prefix = "-".join([*slug, hashlib.sha256(upload.content).hexdigest()[:8]])
    stream = io.BytesIO()
    with upload.open() as file, zipfile.ZipFile(stream, "w") as archive:
        for page in pages:
            name, picture = f"{prefix}-p{page.number}", io.BytesIO()
            Image.fromarray(file.load(page.number).pixels).save(picture, "PNG")
            archive.writestr(f"images/{name}.png", picture.getvalue())
            archive.writestr(f"gt/gt_{name}.txt", "".join(map(_label, page.words)).encode(errors="replace"))
    return stream.getvalue()


def _label(word: Word) -> str:
    # A removed word may be illegible rather than absent, so it teaches nothing either way.
    text = " ".join(word.text.split()) or DONT_CARE
    return ",".join([*(f"{value:.1f}" for point in word.quad for value in point), quote(text)]) + "\n"


def _is_plausible(page: Page) -> bool:
    """The writers trust their input, and this input is a client's."""
    return (
        min(page.width, page.height) > 0
        and page.width * page.height <= MAX_PIXELS
        and (page.dpi is None or page.dpi > 0)
        and all(0 <= x <= page.width and 0 <= y <= page.height for word in page.words for x, y in word.quad)
    )
