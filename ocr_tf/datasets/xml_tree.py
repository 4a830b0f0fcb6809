"""Parsing XML without entities or network, and reading coordinates from it."""

import re
import unicodedata
from typing import TypeAlias

import numpy as np
from lxml import etree

from ocr_tf.datasets.quads import points_of
from ocr_tf.datasets.sources import SourceFile

Element: TypeAlias = etree._Element


def parse_xml(file: SourceFile) -> Element:
    try:
        root = _parse(file.read(), encoding=None)
    except etree.XMLSyntaxError:
        # Editors change the encoding without changing the declaration.
        try:
            root = _parse(file.text.lstrip().encode(), encoding="utf-8")
        except etree.XMLSyntaxError as error:
            raise file.error(f"not valid XML: {error.msg}", error.lineno) from None
    document = root.getroottree().docinfo
    if (document.internalDTD is not None and document.internalDTD.entities()) or any(
        True for _ in root.iter(etree.Entity)
    ):
        raise file.error("uses XML entities, which are not expanded; write their text in full")
    return root


def _parse(content: bytes, encoding: str | None) -> Element:
    parser = etree.XMLParser(encoding=encoding, resolve_entities=False, no_network=True, remove_comments=True)
    return etree.fromstring(content, parser)


def coordinates(file: SourceFile, element: Element, *attributes: str) -> np.ndarray:
    """The (x, y) points that `attributes` spell out between them."""
    written = " ".join(element.get(attribute, "?") for attribute in attributes)
    try:
        return points_of(re.findall(r"[^\s,()]+", written))
    except ValueError:
        name = etree.QName(element).localname
        cause = f"<{name}> needs coordinates in {', '.join(attributes)}, found {written[:60]!r}"
        raise file.error(cause, element.sourceline) from None


def clean_text(text: str | None) -> str:
    return unicodedata.normalize("NFC", text or "").strip()
