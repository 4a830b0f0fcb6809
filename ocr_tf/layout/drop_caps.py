"""Joining a large initial to the rest of its word."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from ocr_tf.layout.rows import Run, upright_run, word_height
from ocr_tf.results import Block, Line, Word

# In heights of the text beside the initial.
_LEAST_HEIGHT = 1.5
_NARROWEST_SPACE = 0.2

_INITIAL = re.compile(r"""["'“‘„«¿¡(]?([^\W\d_])['’]?""")
_SAME_IN_BOTH_CASES = "cosuvwxz"
"""Seen alone, these capitals cannot be told from their small letters."""
_REST_OF_A_WORD = re.compile(r"['’]?[^\W\d_]+(?:[-'’—][^\W\d_]+)*\W*")
_ALWAYS_WORDS = "aià"
_BEGINS_NO_WORD = re.compile(
    r"[^aeiouy]+$|([^aeiouyl])\1|[lmnr][^aeiouyhl]|[bcdfgkpt][bcdfgkmpqtvx]|[bd]s|x[^aeiouy]"
)
# English words whose rest could pass for a word.
_COMMON_OPENINGS = frozenset(
    re.findall(
        r"\w+",
        """about above across again against ago ahead all almost alone along already always america american
        among amid another any anyone anything apart april are around aside ask august away awake
        idea ideas imagine irish italy its""",
    )
)


def with_drop_caps_joined(blocks: Sequence[Block]) -> tuple[Block, ...]:
    """The network has put each initial at the start of its block."""
    return tuple(_joined(block, blocks) if _has_initial(block) else block for block in blocks)


def _has_initial(block: Block) -> bool:
    initial, *rest = block.lines[0].words
    if block.role == "table" or not (rest and block.lines[1:] and _INITIAL.fullmatch(initial.text)):
        return False
    return word_height(initial) >= _LEAST_HEIGHT * max(map(word_height, rest[:3]))


def _joined(block: Block, page: Sequence[Block]) -> Block:
    first, *others = block.lines
    initial, following, *rest = first.words
    (x, y), (u, v) = first.quad[:2]
    angle = math.degrees(math.atan2(v - y, u - x))
    large, line = upright_run([initial], angle), upright_run(first.words[1:], angle)
    below = [upright_run(each.words, angle) for each in others]
    wraps_under = any(run.y > large.bottom and abs(run.left - large.left) < line.height for run in below)
    if not _is_drop_cap(initial, line, wraps_under):
        return block
    known = {_bare(w) for each in page for w in each.words if w is not initial and w is not following}
    initial, indent = _capitalised(initial), (line.left - below[0].left) / line.height
    is_apart = _is_a_word(initial, following, indent * (below[0].y < large.bottom), known)
    words = (initial, following) if is_apart else (_one_word(initial, following),)
    return replace(block, lines=(Line((*words, *rest)), *others))


def _is_drop_cap(initial: Word, line: Run, wraps_under: bool) -> bool:
    """Beside a logo or a figure, a paragraph begins with a capital of its own."""
    match, rest = _INITIAL.fullmatch(initial.text), line.words[0].text
    if not match or not (match[1].isupper() or match[1] in _SAME_IN_BOTH_CASES):
        return False
    if not _REST_OF_A_WORD.fullmatch(rest):
        return False
    return rest.lstrip("'’")[0].islower() or (rest.isupper() and wraps_under)


def _is_a_word(initial: Word, following: Word, indent: float, page: set[str]) -> bool:
    """`indent` is by how much the first line begins later than the next. Web pages leave no such space."""
    letter, rest = _bare(initial), _bare(following)
    if not (initial.text[-1].isalpha() and following.text[0].isalpha()):
        return False
    if letter not in _ALWAYS_WORDS and letter not in page:
        return False
    if (rest in page) != (letter + rest in page):
        return rest in page
    unaccented = unicodedata.normalize("NFD", rest).encode("ascii", "ignore").decode()
    if letter in _ALWAYS_WORDS and _BEGINS_NO_WORD.match(re.split(r"\W", unaccented)[0]):
        return False
    if abs(indent) > _NARROWEST_SPACE:
        return indent > 0
    return letter in _ALWAYS_WORDS and letter + rest not in _COMMON_OPENINGS


def _bare(word: Word) -> str:
    return re.sub(r"^\W+|\W+$", "", word.text).lower()


def _capitalised(word: Word) -> Word:
    if word.text.isupper():
        return word
    characters = tuple(replace(character, text=character.text.upper()) for character in word.characters)
    return replace(word, text=word.text.upper(), characters=characters)


def _one_word(initial: Word, rest: Word) -> Word:
    return replace(
        rest,
        text=initial.text + rest.text,
        confidence=min(initial.confidence, rest.confidence),
        quad=Line((initial, rest)).quad,
        characters=initial.characters + rest.characters if initial.characters and rest.characters else (),
    )
