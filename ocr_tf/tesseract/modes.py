"""Reading a page as Tesseract's variables say: its page segmentation modes and character lists."""

from dataclasses import replace

from ocr_tf.errors import UsageError
from ocr_tf.images import PageImage
from ocr_tf.layout.order import arrange_in_rows
from ocr_tf.models.folder import open_model
from ocr_tf.options import ReadOptions
from ocr_tf.reader import Reader
from ocr_tf.results import Block, Page
from ocr_tf.tesseract.arguments import Variables

ORIENTATION_ONLY, LAYOUT_ONLY = 0, 2
_ONE_COLUMN, _ONE_BLOCK, _SPARSE = (4,), (5, 6), (11, 12)
_ONE_LINE = (7, 8, 9, 10, 13)
"""A word or a character too: where there is more, Tesseract also gives it, and callers rely on that."""


def read_options(model: str, variables: Variables) -> ReadOptions:
    allow = variables.tessedit_char_whitelist or None
    if allow or variables.tessedit_char_blacklist:
        recognizer = open_model(model).holding("recognizer").recognizer
        assert recognizer
        listed = set(allow or recognizer.alphabet) - set(variables.tessedit_char_blacklist)
        allow = "".join(sorted({*listed, *variables.tessedit_char_unblacklist} & set(recognizer.alphabet)))
        if not allow.strip():
            raise UsageError(f"the whitelist and blacklist leave no character that the model {model} knows")
    return ReadOptions(model=model, allow=allow)


def read_in_mode(reader: Reader, image: PageImage, options: ReadOptions, mode: int) -> Page:
    page = reader.read_with(image, options)
    if mode in _SPARSE:
        return replace(page, blocks=tuple(Block((line,)) for line in page.lines))
    if mode not in (*_ONE_COLUMN, *_ONE_BLOCK, *_ONE_LINE):
        return page
    page = replace(page, blocks=arrange_in_rows(page.lines, page.angle))
    if mode not in _ONE_COLUMN and page.blocks:
        page = replace(page, blocks=(Block(page.lines),))
    if mode not in _ONE_LINE:
        return page
    # A tight crop reads best whole, and a line in wide margins has to be found first.
    whole = reader.read_with(image, replace(options, crop=True))
    if _letters(whole) == _letters(page):  # Found boxes are the closer ones.
        return page
    return max(whole, page, key=_sure_characters)


def _letters(page: Page) -> str:
    return "".join(page.text.split())


def _sure_characters(page: Page) -> float:
    return sum(word.confidence * len(word.text) for word in page.words)
