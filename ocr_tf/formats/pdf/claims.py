"""What a PDF says of itself that a change can make untrue: signatures, PDF/A and PDF/UA."""

from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO

from pikepdf import Dictionary, Name, Pdf, PdfError, Stream

_PDFA, _PDFUA = "{http://www.aiim.org/pdfa/ns/id/}", "{http://www.aiim.org/pdfua/ns/id/}"
_VALIDATED_LEVELS = ("1b", "2b", "3b")


def remove_signatures(pdf: Pdf) -> bool:
    """Whether there were any. They vouch for the old bytes, so viewers would report tampering."""
    signed = [
        field.obj
        for field in pdf.acroform.fields
        if field.get_inheritable_field_value("/FT") == Name.Sig and isinstance(field.value, Dictionary)
    ]
    if not signed and "/Perms" not in pdf.Root:
        return False
    for field in signed:
        _remove(field, "/V")
        _remove(field.get("/Parent"), "/V")
    _remove(pdf.Root, "/Perms", "/DSS")
    _remove(pdf.Root.get("/AcroForm"), "/SigFlags")
    return True


def pdfa_level(pdf: Pdf) -> str | None:
    """Such as `2b`."""
    metadata = _metadata(pdf)
    part = metadata.get(f"{_PDFA}part")
    return None if part is None else f"{part}{metadata.get(f'{_PDFA}conformance', '')}".lower()


def save_with_true_claims(pdf: Pdf, file: BinaryIO, **settings: Any) -> Iterator[str]:
    """PDF/A is claimed only if the saved file passes pikepdf's validator. Yields what was withdrawn."""
    if f"{_PDFUA}part" in _metadata(pdf):
        _withdraw(pdf, _PDFUA)
        yield "the claim to be PDF/UA is removed, since the new text has no tags"
    if (level := pdfa_level(pdf)) is not None:
        # Level A asks for tags and level U for Unicode, neither of which the validator checks.
        kept = f"{level[:1]}b"
        if kept in _VALIDATED_LEVELS and not settings["encryption"] and _saved_as_pdfa(pdf, file, kept):
            if kept != level:
                yield f"the claim to be PDF/A-{level} is lowered to PDF/A-{kept}"
            return
        _withdraw(pdf, _PDFA)
        yield f"the claim to be PDF/A-{level} is removed, since the result does not pass validation"
    file.seek(0)
    file.truncate()
    pdf.save(file, fix_metadata_version=False, **settings)


def _saved_as_pdfa(pdf: Pdf, file: BinaryIO, level: str) -> bool:
    from pikepdf import pdfa

    with pdf.open_metadata(set_pikepdf_as_editor=False, update_docinfo=False) as metadata:
        metadata[f"{_PDFA}conformance"] = "B"
    try:
        pdfa.save(pdf, file, level, repair=False)
    except pdfa.PdfaError:
        return False
    return True


def _metadata(pdf: Pdf) -> Mapping[str, Any]:
    try:
        return pdf.open_metadata() if isinstance(pdf.Root.get("/Metadata"), Stream) else {}
    except PdfError:  # What cannot be read claims nothing.
        return {}


def _withdraw(pdf: Pdf, namespace: str) -> None:
    with pdf.open_metadata(set_pikepdf_as_editor=False, update_docinfo=False) as metadata:
        for key in [key for key in metadata if key.startswith(namespace)]:
            del metadata[key]


def _remove(holder: object, *keys: str) -> None:
    for key in keys:
        if isinstance(holder, Dictionary) and key in holder:
            del holder[key]
