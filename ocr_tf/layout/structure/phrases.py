"""Words that belong together in one line of a cell, and the levels at which they stand."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from ocr_tf.layout.rows import Run, joined, upright_run
from ocr_tf.layout.structure.sheet import Rule, Sheet
from ocr_tf.layout.wording import BULLETS, CURRENCIES
from ocr_tf.results import Word

Level = list[Run]
"""Phrases side by side, from left to right."""

_WIDEST_SPACE = 0.75
"""In text heights."""
_WIDEST_FIXED_SPACE = 1.5
"""In the widths of a character, since a typewriter's space is as wide as one."""
_SAME_LEVEL = 0.45
_DECIMAL = re.compile(r"[-−+$€£]?\d+(?:[.,]\d+)+%?")
_DOTS = re.compile(r"[.·…]+")
_LEADER = re.compile(r"\s*(?:[.·…] ?){4,}|\s*……+|(?<=[^\W\d]{2})\s*\.{2,}$")


def phrases_of(run: Run, sheet: Sheet, rules: Sequence[Rule] = ()) -> list[Run]:
    """`run` cut at wide gaps, at leaders and at the upright `rules`."""
    walls = [
        rule.at for rule in rules if rule.start < run.y < rule.end and run.left - 2 < rule.at < run.right + 2
    ]
    groups: list[list[Word]] = []
    for word in _content(run.words, walls, sheet):
        if not groups or _are_apart(groups[-1][-1], word, walls, sheet, run.height):
            groups.append([])
        groups[-1].append(word)
    if [len(group) for group in groups] == [len(run.words)]:
        return [run]
    return [upright_run(group, sheet.angle) for group in groups]


def levels_of(phrases: Iterable[Run], unit: float, rules: Sequence[Rule] = ()) -> list[Level]:
    """From top to bottom. Unlike a row, a level does not take in text that is half a line off."""
    levels: list[Level] = []
    total = 0.0
    for phrase in sorted(phrases, key=lambda phrase: phrase.y):
        if not levels or phrase.y - total / len(levels[-1]) > _SAME_LEVEL * unit:
            levels.append([])
            total = 0.0
        levels[-1].append(phrase)
        total += phrase.y
    return [
        with_signs_attached(sorted(level, key=lambda phrase: phrase.left), unit, rules) for level in levels
    ]


def with_signs_attached(level: Level, unit: float, rules: Sequence[Rule] = ()) -> Level:
    """A currency sign or bullet may stand far ahead of what it belongs to."""
    attached = level[:1]
    for before, phrase in pairwise(level):
        belongs = (
            phrase.left - before.right < _WIDEST_SPACE * unit and (phrase.only_signs or before.only_signs)
        ) or (len(before.text) == 1 and before.text in CURRENCIES + BULLETS and not phrase.only_signs)
        if belongs and not any(
            before.right - 2 < rule.at < phrase.left + 2 and rule.start < phrase.y < rule.end
            for rule in rules
        ):
            attached[-1] = joined([attached[-1], phrase])
        else:
            attached.append(phrase)
    return attached


def level_y(level: Level) -> float:
    lettered = [phrase for phrase in level if not phrase.only_signs] or level
    return sum(phrase.y for phrase in lettered) / len(lettered)


def without_leader(text: str) -> str:
    return _LEADER.sub(" ", text).strip()


def _content(words: Sequence[Word], walls: Sequence[float], sheet: Sheet) -> Iterator[Word]:
    """Without leaders, and without rules that were read as a bar."""
    is_dots = [word.text[0] in ".·…" and bool(_DOTS.fullmatch(word.text)) for word in words]
    for index, word in enumerate(words):
        if is_dots[index] and (len(word.text) > 3 or len(words) > 1):
            continue
        if is_dots[index + 1 : index + 3] == [True, True]:
            word = replace(word, text=word.text.rstrip(".") or word.text)
        if word.text == "|" and any(sheet.box(word).left - 2 < x < sheet.box(word).right + 2 for x in walls):
            continue
        yield word


def _are_apart(first: Word, second: Word, walls: Sequence[float], sheet: Sheet, height: float) -> bool:
    a, b = sheet.box(first), sheet.box(second)
    gap = b.left - a.right
    if first.text.endswith("...") or any((a.left + a.right) / 2 < x < (b.left + b.right) / 2 for x in walls):
        return True
    if gap > _WIDEST_SPACE * height:
        character = (a.right - a.left + b.right - b.left) / (len(first.text) + len(second.text))
        if gap > min(_WIDEST_FIXED_SPACE * character, 1.5 * max(height, sheet.unit)):
            return True
    return first.text[-1].isdigit() and bool(
        _DECIMAL.fullmatch(first.text) and _DECIMAL.fullmatch(second.text)
    )
