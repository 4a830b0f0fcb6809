"""Reading a page as Tesseract's variables say: its page segmentation modes and character lists."""

from dataclasses import replace
from itertools import groupby

from crnn.alphabet import UNKNOWN, Alphabet
from ocr_tf.auto import auto_characters
from ocr_tf.errors import UsageError
from ocr_tf.images import PageImage
from ocr_tf.layout.directions import by_direction
from ocr_tf.layout.rows import find_rows, joined, upright_run, word_height
from ocr_tf.models.folder import is_auto, open_model
from ocr_tf.options import ReadOptions
from ocr_tf.reader import Reader
from ocr_tf.results import Block, Line, Page, Word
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
    page = replace(page, blocks=_in_rows(page))
    if mode not in _ONE_COLUMN and page.blocks:
        page = replace(page, blocks=(Block(page.lines),))
    if mode not in _ONE_LINE:
        return page
    return _better_line(reader.read_with(image, replace(options, crop=True)), page)


def _in_rows(page: Page) -> tuple[Block, ...]:
    """For a page that is known to be one column: each row runs right across it, in its first word's block."""
    owners = {id(line.words[0]): number for number, block in enumerate(page.blocks) for line in block.lines}
    rows = [
        joined(row).words
        for lines, angle in by_direction(page.lines, page.angle)
        for row in find_rows([upright_run(line.words, angle) for line in lines])
    ]
    return tuple(Block(tuple(map(Line, own))) for _, own in groupby(rows, lambda words: owners[id(words[0])]))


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
