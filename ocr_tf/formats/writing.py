"""The output formats, and one way in to every writer."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from enum import StrEnum
from typing import IO, TYPE_CHECKING

from ocr_tf.results import Document, Page

if TYPE_CHECKING:
    from ocr_tf.images import PageSelection, Source


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    TSV = "tsv"
    HOCR = "hocr"
    ALTO = "alto"
    PAGE = "page"
    PDF = "pdf"
    MARKDOWN = "markdown"
    CSV = "csv"
    XLSX = "xlsx"

    @property
    def is_structured(self) -> bool:
        """Whether it shows the pages' roles and tables, and so needs them."""
        return self in (Format.MARKDOWN, Format.CSV, Format.XLSX)

    @property
    def holds_characters(self) -> bool:
        return self in (Format.JSON, Format.HOCR, Format.ALTO, Format.PAGE)

    @property
    def suffix(self) -> str:
        return _SUFFIX_AND_MEDIA_TYPE[self][0]

    @property
    def media_type(self) -> str:
        return _SUFFIX_AND_MEDIA_TYPE[self][1]


_SUFFIX_AND_MEDIA_TYPE = {
    Format.TEXT: (".txt", "text/plain; charset=utf-8"),
    Format.JSON: (".json", "application/x-ndjson"),
    Format.TSV: (".tsv", "text/tab-separated-values; charset=utf-8"),
    Format.HOCR: (".hocr", "application/xhtml+xml"),
    Format.ALTO: (".xml", "application/xml"),
    Format.PAGE: (".xml", "application/xml"),
    Format.PDF: (".pdf", "application/pdf"),
    Format.MARKDOWN: (".md", "text/markdown; charset=utf-8"),
    Format.CSV: (".csv", "text/csv; charset=utf-8"),
    Format.XLSX: (".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
}


def write(
    pages: Document | Iterable[Page],
    stream: IO[bytes],
    format: Format | str = Format.TEXT,
    *,
    original: "Source | Mapping[str, Source] | None" = None,
    layout: bool = False,
    characters: bool = False,
    redo_ocr: bool = False,
    password: str | None = None,
    keep: "PageSelection | None" = None,
    warn: Callable[[str], object] = warnings.warn,
) -> None:
    """Write results to a binary stream, taking one page at a time from `pages`.

    `original` is what was read, which only PDF needs; for pages of several sources, a mapping from each
    `Page.source`. `layout` keeps the alignment in plain text. `characters` adds each character's box and
    confidence to JSON, hOCR, ALTO and PAGE. `redo_ocr` replaces a PDF's earlier invisible text, and `warn`
    is told of pages that are left alone, of what a PDF loses, and of sources without a table. CSV and xlsx
    need pages that were read with `structure`.

    An `original` PDF is opened with `password`. Of its pages that are not given, only those in `keep` stay.
    """
    if isinstance(pages, Document):
        pages = pages.pages
    match Format(format):
        case Format.TEXT:
            from ocr_tf.formats.text import write_text

            write_text(pages, stream, layout)
        case Format.JSON:
            from ocr_tf.formats.json_lines import write_json

            write_json(pages, stream, characters)
        case Format.TSV:
            from ocr_tf.formats.tsv import write_tsv

            write_tsv(pages, stream)
        case Format.HOCR:
            from ocr_tf.formats.hocr import write_hocr

            write_hocr(pages, stream, characters)
        case Format.ALTO:
            from ocr_tf.formats.alto import write_alto

            write_alto(pages, stream, characters)
        case Format.PAGE:
            from ocr_tf.formats.page_xml import write_page_xml

            write_page_xml(pages, stream, characters)
        case Format.MARKDOWN:
            from ocr_tf.formats.markdown import write_markdown

            write_markdown(pages, stream)
        case Format.CSV:
            from ocr_tf.formats.csv import write_csv
            from ocr_tf.formats.tables import whole_tables

            write_csv((table for _, table in whole_tables(pages, warn)), stream)
        case Format.XLSX:
            from ocr_tf.formats.tables import whole_tables
            from ocr_tf.formats.xlsx import write_xlsx

            write_xlsx(whole_tables(pages, warn), stream)
        case Format.PDF:
            from ocr_tf.formats.pdf import write_pdf

            if original is None:
                raise ValueError("a searchable PDF needs `original`, the image or PDF that was read")
            write_pdf(pages, stream, original, redo_ocr, warn, password=password, keep=keep)
