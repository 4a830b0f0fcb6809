"""Appending one PDF to another, with what a document holds besides its pages."""

import secrets
from collections.abc import Callable, Iterator, Sequence

import pikepdf
from pikepdf import Dictionary, Name, NumberTree, Pdf, Permissions


def append(whole: Pdf, part: Pdf) -> Iterator[str]:
    """Yields what could not be kept as it was."""
    start = len(whole.pages)
    copied = whole.add_pages_from(part)
    if copied.renamed_fields:
        old, new = next(iter(copied.renamed_fields.items()))
        yield f"form fields whose names were taken are renamed, such as {old} to {new}"
    lost = {
        "its page labels": not succeeds(lambda: _append_labels(whole, part, start)),
        "its attachments": not succeeds(lambda: _append_attachments(whole, part)),
        "some of its bookmarks": copied.outline_items_dropped,
        "some of its links": copied.dropped_dests,
        "its tags": "/StructTreeRoot" in part.Root,
        "its scripts": "/JavaScript" in entry(part, "/Names"),
        "its XFA form": "/XFA" in entry(part, "/AcroForm"),
    }
    if names := [name for name, is_lost in lost.items() if is_lost]:
        yield f"joining loses {' and '.join(names)}"
    if "/StructTreeRoot" in part.Root:
        for page in whole.pages[start:]:  # Or they would point into the first document's tags.
            if "/StructParents" in page.obj:
                del page.obj.StructParents


def joint_encryption(
    restrictions: Sequence[Permissions | None], password: str | None, first_can_serve: bool
) -> pikepdf.Encryption | bool | None:
    """For `Pdf.save`: forbids what any part forbids, and needs the `password` that any needs.

    None stands for a part that is not encrypted. The first part's encryption is kept if it is enough.
    """
    if not (given := [permissions for permissions in restrictions if permissions is not None]):
        return None
    allowed = Permissions(*map(all, zip(*given, strict=True)))
    if first_can_serve and allowed == restrictions[0]:
        return True
    # The owner password is not known, and an empty one would lift the restrictions.
    return pikepdf.Encryption(owner=secrets.token_hex(16), user=password or "", allow=allowed)


def succeeds(step: Callable[[], None]) -> bool:
    """Viewers overlook a malformed tree of labels or files, so it must not cost the pages."""
    try:
        step()
    except (pikepdf.PdfError, AttributeError, RuntimeError, TypeError, ValueError):
        return False
    return True


def entry(pdf: Pdf, key: str) -> Dictionary:
    return item if isinstance(item := pdf.Root.get(key), Dictionary) else Dictionary()


def indirect(pdf: Pdf, item: pikepdf.Object) -> pikepdf.Object:
    return item if item.is_indirect else pdf.make_indirect(item)


def _append_labels(whole: Pdf, part: Pdf, start: int) -> None:
    if "/PageLabels" not in whole.Root:
        if "/PageLabels" not in part.Root:
            return
        whole.Root.PageLabels = NumberTree.new(whole).obj
        NumberTree(whole.Root.PageLabels)[0] = Dictionary(S=Name.D)
    labels = NumberTree(indirect(whole, whole.Root.PageLabels))
    labels[start] = Dictionary(S=Name.D, St=start + 1)
    if "/PageLabels" in part.Root:
        for index, label in NumberTree(part.Root.PageLabels).items():
            labels[start + index] = whole.copy_foreign(indirect(part, label))
    whole.Root.PageLabels = labels.obj


def _append_attachments(whole: Pdf, part: Pdf) -> None:
    if (files := entry(part, "/Names").get("/EmbeddedFiles")) is not None:
        if "/Names" not in whole.Root:
            whole.Root.Names = Dictionary()
        if "/EmbeddedFiles" not in whole.Root.Names:
            whole.Root.Names.EmbeddedFiles = pikepdf.NameTree.new(whole).obj
        attached = pikepdf.NameTree(whole.Root.Names.EmbeddedFiles)
        for name, file in pikepdf.NameTree(files).items():
            while name in attached:
                name += "+"
            attached[name] = whole.copy_foreign(indirect(part, file))
    if isinstance(associated := part.Root.get("/AF"), pikepdf.Array):
        copies = [whole.copy_foreign(indirect(part, file)) for file in associated]
        whole.Root.AF = [*whole.Root.get("/AF", pikepdf.Array()), *copies]
