"""Putting the searchable PDF together."""

import shutil
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import IO, BinaryIO, NamedTuple, cast

import pikepdf

from ocr_tf.errors import InputError
from ocr_tf.formats.pdf.claims import pdfa_level, remove_signatures, save_with_true_claims
from ocr_tf.formats.pdf.corrections import contradicting, remark_on, still_standing
from ocr_tf.formats.pdf.excerpts import copy_pages
from ocr_tf.formats.pdf.existing_text import is_reading_of, lacking_words, words_on_text
from ocr_tf.formats.pdf.hidden_text import remove_hidden_text
from ocr_tf.formats.pdf.joining import append, joint_encryption
from ocr_tf.formats.pdf.pictures import add_picture_page, jpeg_picture, lossless_picture
from ocr_tf.formats.pdf.text_layer import InvisibleFont, add_text_layer
from ocr_tf.images import PageFile, PageSelection, Source
from ocr_tf.images.pages import page_numbers
from ocr_tf.images.pdf import PdfDecoder
from ocr_tf.images.pdf_visibility import HIDDEN
from ocr_tf.images.sources import EncodedSource, open_seekable, printable
from ocr_tf.results import Block, Line, Page, Word

_Corrections = Mapping[int, Sequence[Word]]

_NO_PAGE = "a PDF needs at least one page"
_HAS_ITS_WORDS = "left alone, as the words are already there as text"
_HAS_A_LAYER = "left alone, as there is an earlier invisible text layer; --redo-ocr replaces it"
_HAS_SOME_INVISIBLE = "words are added beside earlier invisible text; --redo-ocr replaces that"
_NOTHING_TO_REDO = "no word was read, so the earlier invisible text is kept"
_CANNOT_REDO = "the earlier invisible text is kept, as the page's content is malformed"


class _Job(NamedTuple):
    redo_ocr: bool
    corrections: _Corrections | None
    password: str | None
    keep: PageSelection | None


@dataclass
class _Part:
    """One source, made searchable."""

    name: str
    pdf: pikepdf.Pdf
    unchanged: Path | None = None
    """The source's own file, as long as nothing was added to it."""
    remarks: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    """With the pages that each is about, if any."""
    allow: pikepdf.Permissions | None = None
    """None unless the source is encrypted."""
    password: str | None = None
    """None unless the source needs it."""

    def remark(self, remarks: Iterable[str]) -> None:
        self.remarks.update({remark: [] for remark in remarks})

    def unsign(self) -> None:
        if remove_signatures(self.pdf):
            self.remark(["its digital signature is removed, since it cannot hold for a changed file"])

    def warnings(self) -> Iterator[str]:
        for remark, numbers in self.remarks.items():
            pages = f", page{'s' * (len(numbers) > 1)} {_ranges(numbers)}" if numbers else ""
            yield printable(f"{self.name}{pages}: warning: {remark}")


def write_pdf(
    pages: Iterable[Page],
    stream: IO[bytes],
    original: Source | Mapping[str, Source],
    redo_ocr: bool,
    warn: Callable[[str], object],
    corrections: _Corrections | None = None,
    *,
    password: str | None = None,
    keep: PageSelection | None = None,
) -> None:
    """Later sources are appended to the first, which keeps its metadata.

    `corrections` is for one source: by page number, the words that a person changed, and as empty words
    those that were deleted. They are written even on the PDF's own text, with a warning.
    Of a PDF, only `pages` and those in `keep` are written.
    """
    job, needed = _Job(redo_ocr, corrections, password, keep), None
    with ExitStack() as resources:
        whole, restrictions = None, []
        warnings: list[str] = []
        for name, its_pages in groupby(pages, lambda page: page.source):
            if whole is not None and not isinstance(original, Mapping):
                raise ValueError("pages of several sources need `original` to map each name to its source")
            source = original[name] if isinstance(original, Mapping) else original
            with ExitStack() as own:
                part = own.enter_context(_searchable(source, name, its_pages, job))
                restrictions.append(part.allow)
                needed = needed or part.password
                if whole is None:
                    whole = part
                    resources.push(own.pop_all())
                else:
                    _join(whole, part)
                    warnings += part.warnings()
        if whole is None:
            raise ValueError(_NO_PAGE)
        can_serve = whole.pdf.is_encrypted and whole.password == needed
        _save(whole, stream, joint_encryption(restrictions, needed, can_serve))
    for warning in (*whole.warnings(), *warnings):
        warn(warning)


def write_text_only_pdf(pages: Iterable[Page], stream: IO[bytes]) -> None:
    """Blank pages with invisible text, for a program that lays them over the images itself."""
    with pikepdf.new() as pdf:
        # OCRmyPDF takes over one content stream, and only a font of the name that Tesseract gives it.
        font = InvisibleFont(pdf, "/f-0-0")
        for page in pages:
            sheet, place = add_picture_page(pdf, page, None)
            sheet.obj.Contents = pdf.make_stream(b"")
            add_text_layer(pdf, sheet, page, font, place)
            sheet.contents_coalesce()
        if not pdf.pages:
            raise ValueError(_NO_PAGE)
        font.embed()
        _save(_Part("", pdf), stream, None)


def _join(whole: _Part, part: _Part) -> None:
    whole.unchanged = None
    part.unsign()
    part.remark(append(whole.pdf, part.pdf))
    if (level := pdfa_level(part.pdf)) is not None and pdfa_level(whole.pdf) is None:
        part.remark([f"the joined file does not claim to be PDF/A-{level}"])


def _save(whole: _Part, stream: IO[bytes], encryption: pikepdf.Encryption | bool | None) -> None:
    # pikepdf asks for a stream that can seek, which a pipe cannot.
    with whole.unchanged.open("rb") if whole.unchanged else tempfile.TemporaryFile() as saved:
        if not whole.unchanged:
            whole.unsign()
            whole.remark(save_with_true_claims(whole.pdf, cast(BinaryIO, saved), encryption=encryption))
        if isinstance(encryption, pikepdf.Encryption):
            whole.remark(["the new file forbids what any input forbids, and no owner password lifts that"])
        saved.seek(0)
        shutil.copyfileobj(saved, stream)


@contextmanager
def _searchable(source: Source, name: str, pages: Iterable[Page], job: _Job) -> Iterator[_Part]:
    try:
        with ExitStack() as resources:
            with PageFile(source, name=name, password=job.password) as file:
                if file.kind == "PDF":
                    part = _overlay(cast(EncodedSource, source), name, pages, job, resources)
                else:
                    part = _Part(name, resources.enter_context(pikepdf.new()))
                    _add_pictures(part.pdf, file, source, pages)
            yield part
    except pikepdf.PdfError as error:
        raise InputError(f"{printable(name)}: the PDF is too damaged to add text to") from error


def _add_pictures(pdf: pikepdf.Pdf, file: PageFile, source: Source, pages: Iterable[Page]) -> None:
    font = InvisibleFont(pdf)
    for page in pages:
        jpeg = jpeg_picture(pdf, source) if file.kind == "JPEG" else None
        picture = jpeg or lossless_picture(pdf, file.load(page.number).pixels)
        sheet, place = add_picture_page(pdf, page, picture, file.pixel_aspect(page.number))
        add_text_layer(pdf, sheet, page, font, place)
    font.embed()


def _overlay(
    source: EncodedSource, name: str, pages: Iterable[Page], job: _Job, resources: ExitStack
) -> _Part:
    # Both libraries read lazily, so each needs a position in the file of its own.
    copy = Path(resources.enter_context(tempfile.TemporaryDirectory()), "original.pdf")
    with open_seekable(source) as stream, copy.open("wb") as target:
        shutil.copyfileobj(stream, target)
    with copy.open("rb") as stream, closing(PdfDecoder(stream, job.password)) as viewer:
        pdf = resources.enter_context(pikepdf.open(copy, password=viewer.password or ""))
        part = _Part(name, pdf, copy, allow=pdf.allow if pdf.is_encrypted else None, password=viewer.password)
        if viewer.page_count != len(pdf.pages):
            raise pikepdf.PdfError("the page tree is inconsistent")
        font, kept = InvisibleFont(pdf), set(page_numbers(job.keep, viewer.page_count) if job.keep else ())
        for page in pages:
            kept.add(page.number)
            corrected = (job.corrections or {}).get(page.number, ())
            if remark := _add_lacking_words(part, page, viewer, font, job.redo_ocr, corrected):
                part.remarks[remark].append(page.number)
    if job.corrections is not None:
        # To a proofreader this is no news, and it would bury the warnings that are.
        part.remarks.pop(_HAS_ITS_WORDS, None)
    font.embed()
    if len(kept) < len(pdf.pages):
        part.unsign()
        part.pdf, part.unchanged = resources.enter_context(pikepdf.new()), None
        part.remark(copy_pages(pdf, sorted(kept), part.pdf))
    return part


def _add_lacking_words(
    part: _Part,
    page: Page,
    viewer: PdfDecoder,
    font: InvisibleFont,
    redo_ocr: bool,
    corrected: Sequence[Word],
) -> str | None:
    """Returns what the user should know of the page."""
    sheet = part.pdf.pages[page.number - 1]
    characters, sight = viewer.characters(page.number, page.width, page.height)
    is_hidden, invisible = sight.states == HIDDEN, int(characters["is_invisible"].sum())
    if not page.words and not corrected:
        return _NOTHING_TO_REDO if invisible and redo_ocr else None
    glyphs = characters[~is_hidden | characters["is_invisible"]]
    # Text that is hidden in another way stands for the page's words only if it spells them.
    is_layer = is_reading_of(characters[is_hidden & ~characters["is_invisible"]], page)
    if is_redone := redo_ocr and sight.is_blank.any():
        if not remove_hidden_text(part.pdf, sheet, sight.is_blank.tolist(), is_layer or invisible > 0):
            part.remarks[_CANNOT_REDO].append(page.number)
        glyphs, invisible, part.unchanged = characters[~is_hidden], 0, None
    # Another program's layer may lie a little off its words, and filling its gaps would double them.
    elif (invisible and 2 * invisible >= sum(len(word.text) for word in page.words)) or (
        is_layer and not redo_ocr
    ):
        return _HAS_A_LAYER
    place = pikepdf.Matrix(*viewer.pixels_to_page(page.number, page.width, page.height))
    lacking = lacking_words(page, sheet, glyphs, place)
    standing = still_standing(corrected, page) if corrected else []
    left_out = [word for word in standing if word.text and word not in lacking.words]
    clashes = contradicting(list(dict.fromkeys([*left_out, *words_on_text(standing, glyphs)])), page, viewer)
    # Without the space, a 7 on a visible 1 is extracted as 17.
    forced = tuple(Line((replace(word, text=f" {word.text}"),)) for word in clashes if word in left_out)
    lacking = replace(lacking, blocks=(*lacking.blocks, Block(forced)))
    if lacking.words:
        add_text_layer(part.pdf, sheet, lacking, font, place)
        part.unchanged = None
    if clashes:
        return remark_on(clashes)
    if not lacking.words and not is_redone:
        return _HAS_ITS_WORDS
    return _HAS_SOME_INVISIBLE if invisible else None


def _ranges(numbers: list[int]) -> str:
    """As `--pages` takes them."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
