"""`ocrmypdf --plugin ocr_tf.ocrmypdf`: ocr-tf as OCRmyPDF's engine, which then needs no Tesseract."""

import logging
import math
import threading
from argparse import ArgumentParser
from collections.abc import Set
from functools import cache
from pathlib import Path

from ocrmypdf import BadArgsError, OcrEngine, OcrOptions, OrientationConfidence, hookimpl
from ocrmypdf.builtin_plugins import tesseract_ocr
from PIL import Image
from pluggy import PluginManager

from ocr_tf import __version__
from ocr_tf.errors import OcrError, UsageError
from ocr_tf.formats import write
from ocr_tf.formats.pdf import write_text_only_pdf
from ocr_tf.images import PageFile, PageImage
from ocr_tf.images.limits import MAX_DPI, MAX_PIXELS
from ocr_tf.images.pages import first_page
from ocr_tf.reader import Reader
from ocr_tf.results import Page, warning_line
from ocr_tf.tesseract.arguments import Settings, parse
from ocr_tf.tesseract.files import plain_text
from ocr_tf.tesseract.languages import LANGUAGES, model_for
from ocr_tf.tesseract.modes import LAYOUT_ONLY, ORIENTATION_ONLY, read_in_mode, read_options
from ocr_tf.tesseract.orientation import Detection, skew

log = logging.getLogger("ocrmypdf.ocr_tf")  # Under its logger, so that messages get their page's number.

_IGNORED_OPTIONS = {
    "thresholding": "--tesseract-thresholding",
    "non_ocr_timeout": "--tesseract-non-ocr-timeout",
    "downsample_above": "--tesseract-downsample-above",
    "user_words": "--user-words",
    "user_patterns": "--user-patterns",
}
_loading = threading.Lock()


@hookimpl
def initialize(plugin_manager: PluginManager) -> None:
    # It would insist on Tesseract's program.
    plugin_manager.set_blocked(tesseract_ocr.__name__)


@hookimpl
def register_options() -> dict[str, type]:
    """OCRmyPDF's core reads Tesseract's options whatever the engine, and users' commands have them."""
    return {"tesseract": tesseract_ocr.TesseractOptions}


@hookimpl
def add_options(parser: ArgumentParser) -> None:
    tesseract_ocr.TesseractOptions.add_arguments_to_parser(parser)


@hookimpl
def check_options(options: OcrOptions) -> None:
    if options.ocr_engine == "none":
        return
    try:
        if options.ocr_engine == "tesseract":
            raise UsageError("--ocr-engine tesseract cannot go with this plugin, which takes its place")
        settings = _settings(options)
        if settings.missing_configs:
            raise UsageError(f"--tesseract-config: there is no file {settings.missing_configs[0]}")
        if settings.variables.tessedit_pageseg_mode in (ORIENTATION_ONLY, LAYOUT_ONLY):
            raise UsageError("page segmentation modes 0 and 2 read nothing")
        read_options(model_for(options.languages), settings.variables)
    except OcrError as error:
        raise BadArgsError(f"ocr-tf: {error}") from error
    given, usual = options.tesseract, tesseract_ocr.TesseractOptions()
    settings.ignored += [
        flag for name, flag in _IGNORED_OPTIONS.items() if getattr(given, name) != getattr(usual, name)
    ]
    if given.timeout not in (0, usual.timeout):
        settings.ignored.append("--tesseract-timeout, unless it is 0,")
    for warning in settings.warnings():
        log.warning("ocr-tf: %s", warning)


@hookimpl
def get_ocr_engine(options: OcrOptions | None) -> OcrEngine | None:
    return None if options is not None and options.ocr_engine == "none" else Engine()


class Engine(OcrEngine):
    @staticmethod
    def version() -> str:
        return __version__

    @staticmethod
    def creator_tag(options: OcrOptions) -> str:
        return f"ocr-tf {__version__}"

    def __str__(self) -> str:
        return f"ocr-tf {__version__}"

    @staticmethod
    def languages(options: OcrOptions) -> Set[str]:
        return LANGUAGES | {f"script/{name}" for name in LANGUAGES if name[0].isupper()}

    @staticmethod
    def get_orientation(input_file: Path, options: OcrOptions) -> OrientationConfidence:
        detection = Detection(_reader(options).read_page(_image(input_file)), script="")
        return OrientationConfidence(detection.degrees, detection.orientation_confidence)

    @staticmethod
    def get_deskew(input_file: Path, options: OcrOptions) -> float:
        return skew(_reader(options).read_page(_image(input_file)))

    @staticmethod
    def generate_hocr(input_file: Path, output_hocr: Path, output_text: Path, options: OcrOptions) -> None:
        page = _read(input_file, output_text, options)
        with output_hocr.open("wb") as file:
            write([page], file, "hocr")

    @staticmethod
    def generate_pdf(input_file: Path, output_pdf: Path, output_text: Path, options: OcrOptions) -> None:
        page = _read(input_file, output_text, options)
        with output_pdf.open("wb") as file:
            write_text_only_pdf([page], file)


def _read(input_file: Path, sidecar: Path, options: OcrOptions) -> Page:
    image, variables = _image(input_file), _settings(options).variables
    if options.tesseract.timeout == 0:  # OCRmyPDF's way to ask for everything but OCR.
        sidecar.write_text("[skipped page]", "utf-8")
        height, width = image.pixels.shape[:2]
        return Page(image.source, 1, width, height, dpi=image.dpi)
    reading = read_options(model_for(options.languages), variables)
    page = read_in_mode(_reader(options), image, reading, variables.tessedit_pageseg_mode)
    if page.warnings:
        log.warning("ocr-tf: %s", warning_line(page))
    sidecar.write_text(plain_text(page, variables), "utf-8")
    return page


def _settings(options: OcrOptions) -> Settings:
    mode = options.tesseract.pagesegmode
    return parse(["-", "-", *(() if mode is None else ("--psm", str(mode))), *options.tesseract.config])


def _image(path: Path) -> PageImage:
    """Scaled down if it is over the limit of pixels. OCRmyPDF places the text by the resolution."""
    with Image.open(path) as image:
        if (scale := math.sqrt(MAX_PIXELS / (image.width * image.height))) >= 1:
            return first_page(path)
        dpi = image.info["dpi"][0]
        lower = min(math.floor(dpi * scale), MAX_DPI)  # hOCR holds only a whole number.
        width, height = (max(math.floor(side * lower / dpi), 1) for side in image.size)
        # Pillow would only pick pixels from a bilevel or palette image, and so lose thin strokes.
        mode = {"1": "L", "P": "RGB"}.get(image.mode)
        smaller = (image.convert(mode) if mode else image).resize((width, height))
    with PageFile(smaller, dpi=lower) as file:
        return file.load(1)


def _reader(options: OcrOptions) -> Reader:
    with _loading:
        return _loaded(model_for(options.languages))


@cache
def _loaded(model: str) -> Reader:
    return Reader(model, threads=1)  # OCRmyPDF gives each core a page.
