"""Reading a page as Tesseract's variables say: its page segmentation modes and character lists."""

from dataclasses import replace

from crnn.alphabet import UNKNOWN, Alphabet
from ocr_tf.auto import auto_characters
from ocr_tf.errors import UsageError
from ocr_tf.images import PageImage
from ocr_tf.layout.order import arrange_in_rows
from ocr_tf.layout.rows import word_height
from ocr_tf.models.folder import is_auto, open_model
from ocr_tf.options import ReadOptions
from ocr_tf.reader import Reader
from ocr_tf.results import Block, Page, Word
from ocr_tf.tesseract.arguments import Variables

ORIENTATION_ONLY, LAYOUT_ONLY = 0, 2
PLAINLY_READ = 0.9
"""The share of sure characters from which no other reading is worth trying."""
_ONE_COLUMN, _ONE_BLOCK, _SPARSE = (4,), (5, 6), (11, 12)
_ONE_LINE = (7, 8, 9, 10, 13)
"""A word or a character too: where there is more, Tesseract also gives it, and callers rely on that."""


def read_options(model: str, variables: Variables) -> ReadOptions:
    allow = variables.tessedit_char_whitelist or None
    if allow or variables.tessedit_char_blacklist:
        known = set(_characters(model))
        listed = set(allow or known) - set(variables.tessedit_char_blacklist)
        allow = "".join(sorted({*listed, *variables.tessedit_char_unblacklist} & known))
        if not allow.strip():
            raise UsageError(f"the whitelist and blacklist leave no character that the model {model} knows")
    return ReadOptions(model=model, allow=allow)


def _characters(model: str) -> str:
    if is_auto(model):
        return auto_characters(model)
    recognizer = open_model(model).holding("recognizer").recognizer
    assert recognizer
    return Alphabet(recognizer.alphabet).writable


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
    return _better_line(reader.read_with(image, replace(options, crop=True)), page)


def sure_characters(word: Word) -> float:
    return 0.0 if UNKNOWN in word.text else word.confidence * len(word.text)


def sure_share(page: Page) -> float:
    return sum(map(sure_characters, page.words)) / max(sum(len(word.text) for word in page.words), 1)


def _better_line(as_crop: Page, as_page: Page) -> Page:
    """A tight crop reads best whole, and a line in wide margins has to be found first."""
    if as_crop.text == as_page.text:  # Found boxes are the closer ones.
        return as_page
    is_tight = any(word_height(word) > as_page.height / 2 for word in as_page.words)
    if is_tight and sure_share(as_crop) >= PLAINLY_READ:
        return as_crop
    return max(as_crop, as_page, key=lambda page: sum(map(sure_characters, page.words)))
