"""The output formats."""

from enum import StrEnum


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    TSV = "tsv"
    HOCR = "hocr"
    ALTO = "alto"
    PAGE = "page"
    PDF = "pdf"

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
}
