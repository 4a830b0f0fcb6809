"""The library's way in: `read`, and `Reader` for those who read more than once."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from crnn.alphabet import UNKNOWN
from ocr_tf.auto import Auto, auto_characters
from ocr_tf.errors import InputError, UsageError
from ocr_tf.families import open_layout, open_predictor
from ocr_tf.images import PageImage, PageSelection, Source, open_pages
from ocr_tf.images.pages import PdfTextUse, first_page
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.layout.arranging import arrange
from ocr_tf.models.folder import AUTO, DEFAULT_MODEL, is_auto, is_shipped, open_model, open_shipped
from ocr_tf.options import Engine, ReadOptions
from ocr_tf.pipeline.assembly import as_lines, as_quads
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.pipeline.lines import lone_strip
from ocr_tf.pipeline.predictor import Predictor, legible, read_crop, read_regions, text_angle, with_text
from ocr_tf.pipeline.review import review_page, without_read_ink
from ocr_tf.regions import read_region
from ocr_tf.results import Block, Box, Document, Line, Page, PageWarning, Table
from ocr_tf.scripts import UNREAD

if TYPE_CHECKING:
    from crnn.lexicon import Lexicon

_Reading = tuple[list[Line], float, tuple[PageWarning, ...]]
"""A page's lines in no particular order, their angle, and its warnings."""


class Reader:
    """A loaded model. Threads may share one."""

    def __init__(
        self,
        model: str | Path | None = None,
        *,
        engine: Engine = "onnx",
        threads: int | None = None,
        language_model: bool = True,
    ) -> None:
        """`model` is a shipped model's name or a folder; by default `auto`, which chooses for each line.

        `threads` limits ONNX Runtime's cores for a page.
        Without `language_model`, doubtful characters are read by their looks alone.
        """
        self._auto = AUTO if model is None else str(model) if is_auto(model) else None
        if self._auto:
            self._predictor: Predictor = Auto(self._auto, engine, threads, language_model)
            folder = open_shipped(DEFAULT_MODEL)
        else:
            assert model is not None
            folder = open_model(model)
            self._predictor = open_predictor(folder, engine, threads, language_model)
            model = model if is_shipped(model) else folder.path.resolve()
        self.layout_network = open_layout(folder, engine)
        """Internal: for `ocr_tf.layout.arranging.arrange`."""
        self._reopen = partial(
            type(self), model, engine=engine, threads=threads, language_model=language_model
        )

    def __reduce__(self) -> tuple[Callable[[], "Reader"], tuple[()]]:
        """A pickle names the model, and does not hold its weights."""
        return self._reopen, ()

    def read(
        self,
        source: Source,
        *,
        crop: bool = False,
        lexicon: "Lexicon | None" = None,
        allow: str | None = None,
        pages: PageSelection | None = None,
        dpi: float | None = None,
        structure: bool = False,
        pdf_text: PdfTextUse = "ignore",
        password: str | None = None,
    ) -> Document:
        """Read a path, bytes, file object, PIL image or RGB array.

        `crop` takes each page as one word or line, `lexicon` corrects words, `allow` restricts the
        alphabet, `pages` selects pages (such as "1-3,7"), and `dpi` is the resolution for rendering a PDF.
        `structure` finds tables and roles, and `pdf_text="use"` takes a PDF's own text where it is sound.
        `password` opens an encrypted PDF.
        """
        options = ReadOptions(
            crop=crop,
            lexicon=lexicon,
            allow=allow,
            pages=pages,
            dpi=dpi,
            structure=structure,
            pdf_text=pdf_text,
        )
        images = open_pages(source, pages=pages, dpi=dpi, pdf_text=pdf_text, password=password)
        return Document(tuple(self.read_with(image, options) for image in images))

    def read_page(
        self,
        image: PageImage,
        *,
        crop: bool = False,
        lexicon: "Lexicon | None" = None,
        allow: str | None = None,
        structure: bool = False,
    ) -> Page:
        """Read one page from `ocr_tf.images.open_pages`, for documents too long to hold whole."""
        return self.read_with(
            image, ReadOptions(crop=crop, lexicon=lexicon, allow=allow, structure=structure)
        )

    def read_with(self, image: PageImage, options: ReadOptions) -> Page:
        """Internal: `read_page` for the commands, routes and workers, which pass their options on whole."""
        if options.region is not None:
            whole = replace(options, region=None)
            return read_region(image, options.region, lambda part: self.read_with(part, whole))
        self._check(options)
        pixels = image.pyramid
        lines, angle, warnings = self._own_lines(image, options) or self._read_lines(pixels, options)
        tables: tuple[Table, ...] = ()
        if options.crop:
            blocks = tuple(Block((line,)) for line in lines)
        elif options.structure:
            recognise = partial(self._read_quads, pixels, options=options)
            blocks, tables = arrange(lines, angle, self.layout_network, pixels, recognise)
            if sum(len(block.words) for block in blocks) > sum(len(line.words) for line in lines):
                warnings = without_read_ink(warnings, [word for block in blocks for word in block.words])
        else:
            blocks = arrange(lines, angle, self.layout_network, pixels).plain().blocks
        return Page(image.source, image.number, *pixels.size, blocks, angle, image.dpi, warnings, tables)

    def detect(self, source: Source) -> list[Box]:
        """Find the words on the first page without reading them, in no particular order."""
        pixels = first_page(source).pyramid
        quads, scores = self._predictor.locate(pixels)
        rounded = as_quads(quads, *pixels.size)
        return [Box(quad, round(score, 4)) for quad, score in zip(rounded, scores.tolist(), strict=True)]

    def recognize(
        self,
        source: Source,
        quads: Iterable[Box | ArrayLike],
        *,
        lexicon: "Lexicon | None" = None,
        allow: str | None = None,
    ) -> list[Line]:
        """Read the given regions of the first page: one `Line` for each, without words if it reads empty.

        Text in a script that the model does not read is the word U+FFFD, of no confidence.
        """
        pixels, regions = first_page(source).pyramid, []
        for region in quads:
            quad = np.asarray(region.quad if isinstance(region, Box) else region, float)
            if quad.shape != (4, 2) or not np.isfinite(quad).all():
                raise ValueError(f"a quad is four (x, y) points, not {region!r}")
            regions.append(quad)
        self._check(options := ReadOptions(lexicon=lexicon, allow=allow))
        readings = read_regions(self._predictor, pixels, regions, options)
        return self._as_lines(list(map(_with_unread_marked, readings)), pixels.size, options)

    def _read_lines(self, pixels: Pyramid, options: ReadOptions) -> _Reading:
        if options.crop:
            decoded = [words] if (words := read_crop(self._predictor, pixels, options)) else []
        else:
            decoded = self._predictor.read(pixels, options)
        tuning, size = self._predictor.tuning, pixels.size
        dropped, foreign = (
            [w.quads[0] for line in decoded for w in line if not w.text],
            _foreign(decoded, size),
        )
        decoded = legible(decoded)
        angle = 0.0 if options.crop else text_angle(decoded, tuning)
        lines = self._as_lines(decoded, size, options)
        warnings = review_page(pixels, lines, angle, tuning, options.crop, dropped)
        return lines, angle, _with_foreign(warnings, foreign)

    def _as_lines(
        self, decoded: list[list[DecodedWord]], size: tuple[int, ...], options: ReadOptions
    ) -> list[Line]:
        return as_lines(self._predictor.speller.settle(decoded, options), *size)

    def _own_lines(self, image: PageImage, options: ReadOptions) -> _Reading | None:
        """A PDF page's own text, and what is read beside it. None if it has none that is sound."""
        if image.text is None or options.crop:
            return None
        from ocr_tf.pdf_text import own_text, read_remainder

        pixels, tuning = image.pyramid, self._predictor.tuning
        recognise = partial(self._read_quads, pixels, options=ReadOptions(language_model=False))
        lines, angle, unread = own_text(image.text, image.pixels, recognise, self._predictor.alphabet)
        if not lines:
            return None

        foreign: list[Line] = []

        def read(cutting: np.ndarray, corner: tuple[int, int]) -> list[Line]:
            decoded = self._predictor.read(Pyramid(cutting), options)
            moved = [[w._replace(quads=w.quads + corner) for w in words] for words in decoded]
            foreign.extend(_foreign(moved, pixels.size))
            return self._as_lines(legible(moved), pixels.size, options)

        # Letters may also be drawn as curves, which only their ink shows.
        warnings = review_page(pixels, lines, angle, tuning)
        unread += [np.ravel([np.min(w.quad, 0), np.max(w.quad, 0)]) for w in warnings]
        if unread and (others := read_remainder(image.pixels, lines, unread, read)):
            lines += others
            warnings = review_page(pixels, lines, angle, tuning)
        return lines, angle, _with_foreign(warnings, foreign)

    def _read_quads(self, pixels: Pyramid, quads: Iterable[np.ndarray], options: ReadOptions) -> list[Line]:
        readings = self._predictor.read_strips(pixels, list(map(lone_strip, quads)), options)
        return self._as_lines(list(map(with_text, readings)), pixels.size, options)

    @property
    def adjustable(self) -> bool:
        """Internal: whether the options' `threshold` and `scale` can take effect."""
        return self._predictor.adjustable

    def _knows_any(self, characters: str) -> bool:
        if any(c in self._predictor.alphabet for c in characters):
            return True
        return bool(self._auto and set(characters) & set(auto_characters(self._auto)))

    def _check(self, options: ReadOptions) -> None:
        allow, lexicon = options.allow, options.lexicon
        if allow is not None and not self._knows_any(allow.strip()):
            raise InputError(f"allow: the model knows none of the characters {allow!r}")
        if options.adjusts_detector and (options.crop or not self.adjustable):
            cause = "a crop is read without a detector" if options.crop else "the model has no yolo detector"
            raise InputError(f"{'scale' if options.threshold is None else 'threshold'}: {cause}")
        if options.crop and (options.structure or options.pdf_text == "use"):
            raise InputError(
                "crop: takes an image as one line, so it cannot go with structure, "
                "a format that implies it, or a PDF's own text"
            )
        if lexicon is not None and not hasattr(lexicon, "correct"):
            raise TypeError("lexicon must be an ocr_tf.Lexicon; make one with ocr_tf.Lexicon(words)")


def read(
    source: Source,
    *,
    model: str | Path | None = None,
    crop: bool = False,
    lexicon: "Lexicon | None" = None,
    allow: str | None = None,
    pages: PageSelection | None = None,
    dpi: float | None = None,
    structure: bool = False,
    pdf_text: PdfTextUse = "ignore",
    password: str | None = None,
) -> Document:
    """`Reader(model).read(source)`, with the default model and `latin` kept loaded between calls."""
    reader = _kept_reader(model) if model in (None, DEFAULT_MODEL) else Reader(model)
    return reader.read(
        source,
        crop=crop,
        lexicon=lexicon,
        allow=allow,
        pages=pages,
        dpi=dpi,
        structure=structure,
        pdf_text=pdf_text,
        password=password,
    )


def open_reader(options: ReadOptions, threads: int | None = None) -> Reader:
    """For a command. A bad `--allow` fails here, and not once for each page."""
    reader = Reader(
        options.model, engine=options.engine, threads=threads, language_model=options.language_model
    )
    try:
        reader._check(options)
    except InputError as error:
        raise UsageError(f"--{error}") from None
    return reader


@cache
def _kept_reader(model: str | None) -> Reader:
    return Reader(model)


def _with_unread_marked(words: list[DecodedWord]) -> list[DecodedWord]:
    """For a line that is given out alone, and so has no place for a warning."""
    mark = DecodedWord(UNKNOWN, 0.0, 1.0, np.zeros(0), [0.0])
    unread = [mark._replace(quads=word.quads[[0, 0]]) for word in words if word.script == UNREAD]
    return [*with_text(words), *unread]


def _foreign(decoded: list[list[DecodedWord]], size: tuple[int, ...]) -> list[Line]:
    """The parts of lines that were left unread for their script."""
    parts = ([word for word in line if word.script == UNREAD] for line in decoded)
    return as_lines([words for words in parts if words], *size)


def _with_foreign(warnings: tuple[PageWarning, ...], foreign: list[Line]) -> tuple[PageWarning, ...]:
    """Their warnings, in place of those that only tell of their ink."""
    if not foreign:
        return warnings
    others = without_read_ink(warnings, [word for line in foreign for word in line.words])
    cause = "text is left out, as the chosen models do not read its script"
    return (
        *(PageWarning("unreadable_line", cause, line.quad) for line in foreign),
        *(warning for warning in others if warning.kind != "no_words"),
    )
