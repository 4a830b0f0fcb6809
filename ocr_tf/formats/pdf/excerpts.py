"""Some pages of a PDF as a document of their own, which holds nothing of the others."""

from collections.abc import Iterator, Sequence

import pikepdf
from pikepdf import Dictionary, Name, NumberTree, Pdf

from ocr_tf.formats.pdf.joining import entry, indirect, succeeds

_DEEPEST_FIELD = 64


def copy_pages(source: Pdf, numbers: Sequence[int], excerpt: Pdf) -> Iterator[str]:
    """Spoils `source`. Yields what is left behind because it may tell of any page."""
    sheets = [source.pages[number - 1] for number in numbers]
    widgets = {
        widget.objgen for sheet in sheets for widget in sheet.obj.get("/Annots", ()) if widget is not None
    }
    _prune(entry(source, "/AcroForm"), "/Fields", widgets, 0)
    for sheet in sheets:
        sheet.remove_unreferenced_resources()  # Pages often share one list of all the images.
        for key in ("/StructParents", "/B", "/PieceInfo"):
            if key in sheet.obj:
                del sheet.obj[key]
    excerpt.add_pages_from(source, [number - 1 for number in numbers])
    for key in ("/Metadata", "/OutputIntents", "/Lang"):
        if isinstance(item := source.Root.get(key), pikepdf.Object):
            excerpt.Root[key] = excerpt.copy_foreign(indirect(source, item))
    excerpt.trailer.Info = excerpt.copy_foreign(indirect(source, source.docinfo))
    lost = {
        "its page labels": not succeeds(lambda: _copy_labels(source, numbers, excerpt)),
        "its attachments": "/EmbeddedFiles" in entry(source, "/Names"),
        "its tags": "/StructTreeRoot" in source.Root,
        "its scripts": "/JavaScript" in entry(source, "/Names"),
        "its XFA form": "/XFA" in entry(source, "/AcroForm"),
    }
    if names := [name for name, is_lost in lost.items() if is_lost]:
        yield f"only some pages are written, without {' and '.join(names)}"


def _prune(field: pikepdf.Object, key: str, widgets: set[tuple[int, int]], depth: int) -> bool:
    """Whether any of the `widgets` is left. A field would bring along its siblings, with their values."""
    if not isinstance(field, Dictionary) or depth > _DEEPEST_FIELD:
        return False
    if isinstance(kids := field.get(key), pikepdf.Array):
        field[key] = [kid for kid in kids if _prune(kid, "/Kids", widgets, depth + 1)]
    return field.objgen in widgets or len(field.get(key, ())) > 0


def _copy_labels(source: Pdf, numbers: Sequence[int], excerpt: Pdf) -> None:
    if "/PageLabels" in source.Root:
        labels = NumberTree.new(excerpt)
        for index, number in enumerate(numbers):
            labels[index] = Dictionary(P=source.pages[number - 1].label)
        excerpt.Root[Name.PageLabels] = labels.obj
