"""What the XML formats share."""

import re
from typing import TypeAlias

from lxml import etree

Element: TypeAlias = etree._Element

DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>\n'
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def element(parent: Element | None, tag: str, text: str | None = None, /, **attributes: object) -> Element:
    """A new element that takes the namespace of the document into which it is written."""
    values = {name.rstrip("_"): _legal(str(value)) for name, value in attributes.items()}
    node = etree.Element(tag, values) if parent is None else etree.SubElement(parent, tag, values)
    node.text = None if text is None else _legal(text)
    return node


def serialise(node: Element, level: int = 0) -> bytes:
    etree.indent(node, level=level)
    return fragment(node, level)


def fragment(node: Element, level: int) -> bytes:
    return b"  " * level + etree.tostring(node, encoding="utf-8") + b"\n"


def _legal(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)
