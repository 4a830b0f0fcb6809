"""What the XML formats share."""

import os
import re
from pathlib import Path
from typing import IO, TypeAlias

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


def image_reference(source: str, stream: IO[bytes]) -> str:
    """The path to the image from the file that `stream` writes, or its bare name if either is no file."""
    image, target = Path(source), getattr(stream, "name", None)
    if not (isinstance(target, str | os.PathLike) and os.path.isfile(target) and os.path.isfile(image)):  # noqa: PTH113
        return image.name
    # `..` leads to a folder's real parent, whatever link it was reached by.
    image = image.parent.resolve() / image.name
    try:
        return Path(os.path.relpath(image, Path(target).resolve().parent)).as_posix()
    except ValueError:  # On another drive.
        return image.as_posix()


def _legal(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)
