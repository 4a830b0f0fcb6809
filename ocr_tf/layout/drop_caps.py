"""Joining a large initial to the first of the lines that it stands beside."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

from ocr_tf.layout.rows import Run, find_rows, is_sign, text_height, upright_run, word_height
from ocr_tf.results import Line, Word

# In heights of the text beside the initial.
_LEAST_HEIGHT = 1.5
_WIDEST_GAP = 2.0
_NARROWEST_SPACE = 0.2

_level = attrgetter("y")
_MOST_LINES = 8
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


def with_drop_caps_joined(runs: list[Run], angle: float) -> list[Run]:
    least = _LEAST_HEIGHT * text_height(runs)
    firsts = [run.words[0] for run in runs if len(run.words[0].text) <= 3]
    large = [
        upright_run([word], angle) for word in firsts if word_height(word) >= least and not is_sign(word)
    ]
    by_level = sorted(runs, key=_level) if large else []
    for initial in large:
        top, bottom = (bisect_left(by_level, y, key=_level) for y in (initial.top, initial.bottom))
        if any(_is_beside(initial, run) for run in by_level[top:bottom]):
            runs = _joined_to_first_line(initial, runs, angle) or runs
    return runs


def _joined_to_first_line(initial: Run, runs: list[Run], angle: float) -> list[Run] | None:
    (word,) = initial.words
    if not any(run.words[0] is word for run in runs):  # It has been joined to a still larger one.
        return None
    near: list[Run] = []
    far: list[Run] = []
    for run in runs:
        if run.words[0] is word:  # An initial of two lines may have been read as the start of either.
            near += [upright_run(run.words[1:], angle)] if run.words[1:] else []
        else:
            (near if abs(run.y - initial.y) < 2 * initial.height else far).append(run)
    beside = sorted((run for run in near if _is_beside(initial, run)), key=lambda run: run.y)
    if not 2 <= len(beside) <= _MOST_LINES or len(find_rows(beside)) < len(beside):
        return None
    first, unit = beside[0], text_height(beside)
    if abs(first.top - initial.top) > unit or not any(run.wordy for run in beside):
        return None
    wraps_under = any(
        initial.bottom < run.y < initial.bottom + 2.5 * unit and abs(run.left - initial.left) < unit
        for run in near
    )
    words = (word, *first.words)
    if _is_drop_cap(word, first, wraps_under):
        word = _capitalised(word)
        indent = (first.left - min(run.left for run in beside[1:])) / unit
        apart = _is_a_word(word, first.words[0], indent, runs)
        words = (word, *first.words) if apart else (_one_word(word, first.words[0]), *first.words[1:])
    # The room that the initial takes is no indent, and no gutter.
    lines = [replace(run, left=initial.left, words=words if run is first else run.words) for run in beside]
    return [*far, *(run for run in near if not any(run is line for line in beside)), *lines]


def _is_beside(initial: Run, line: Run) -> bool:
    return (
        initial.top < line.y < initial.bottom
        and initial.height >= _LEAST_HEIGHT * line.height
        and -initial.width / 2 < line.left - initial.right < _WIDEST_GAP * line.height
    )


def _is_drop_cap(initial: Word, line: Run, wraps_under: bool) -> bool:
    """Beside a logo or a figure, a paragraph begins with a capital of its own."""
    match, rest = _INITIAL.fullmatch(initial.text), line.words[0].text
    if not match or not (match[1].isupper() or match[1] in _SAME_IN_BOTH_CASES):
        return False
    if not _REST_OF_A_WORD.fullmatch(rest):
        return False
    return rest.lstrip("'’")[0].islower() or (rest.isupper() and wraps_under)


def _is_a_word(initial: Word, following: Word, indent: float, runs: Sequence[Run]) -> bool:
    """`indent` is by how much the first line begins later than the next. Web pages leave no such space."""
    letter, rest = _bare(initial), _bare(following)
    if not (initial.text[-1].isalpha() and following.text[0].isalpha()):
        return False
    page = {
        _bare(word) for run in runs for word in run.words if word is not initial and word is not following
    }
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
