"""Settling each word's script, where Latin, Cyrillic and Greek letters have the same shapes.

The unit is a run of letters, so each side of a hyphen has its own. Its other letters settle most runs. The
rest go by the language model, the nearest settled runs of their line, and the scripts of the page.
"""

import re
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from crnn.alphabet import Alphabet
from crnn.language import LanguageModel
from crnn.scripts import (
    ALIKE_SCRIPTS,
    LATIN,
    NEAR_TWINS,
    SHAPES,
    SYMBOL_LETTERS,
    letters_in,
)
from ocr_tf.options import ReadOptions
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.scripts import LONGEST_SYMBOL, usual_script, word_scripts

# These patterns are for words' shapes, and mean the same to RE2, which the export uses.
_FOREIGN = "Ͱ-ԯἀ-ῼ"
_NO_LETTER, _NOT_FOREIGN = f"[^A-Za-z{_FOREIGN}]*", f"[^{_FOREIGN}]*"
_CODE = f"[^a-z{_FOREIGN}]*[0-9][^a-z{_FOREIGN}]*"
_ADDRESS = f"{_NOT_FOREIGN}(?:://|@|_|[A-Za-z][&'’][A-Za-z]|[a-z][.][a-z][a-z]){_NOT_FOREIGN}"
_NUMERAL = f"{_NO_LETTER}(?:[IVX][-–IVX]+|M[CM][CMXI]+){_NO_LETTER}|X"
STAYS_LATIN = f"{_CODE}|{_ADDRESS}|{_NUMERAL}"
WITH_I = f"{_NO_LETTER}I{_NO_LETTER}|{_NOT_FOREIGN}(?:i[a-z]|[A-Za-z]i){_NOT_FOREIGN}"
HAS_DOTTED_I = ".*(?:[iI][a-z]*[Ѐ-ԯ]|[Ѐ-ԯ][a-z]*[iI]|[єґ]).*"
"""So do words with an i, unless the page is in a language such as Ukrainian, which has that letter."""
SYMBOL_COST = 12.0
"""In nats, as are all costs. That of a symbol such as `ΔT`, of which the Latin language model knows none."""
MENDED_CONFIDENCE = 0.5
"""What is left of a word's for each letter that only resembles the one that was read."""
_LANGUAGE_SAY, _SWITCH_COST, _PAGE_SAY_IN_COMPANY = 0.7, 1.5, 0.3
_LONG_RUN, _UNSEEN_COSTS = 5, (4.5, 14.0)
"""Of a script that the page shows nowhere, for a long run and for a short one, which may be an acronym."""
_RULED_OUT = 1e4
_AS_SHAPES = str.maketrans(SHAPES)
_RARE_TWINS = frozenset("ѕЅ")
"""Macedonian alone has these, and in few words, so an S speaks for Latin."""
_LONGEST_SYMBOLS = dict.fromkeys(SYMBOL_LETTERS, LONGEST_SYMBOL) | dict.fromkeys("ГПФ", 1)


class Letter(NamedTuple):
    """A character of the alphabet, with an entry for each script."""

    spellings: tuple[str, ...]
    strays: tuple[bool, ...]
    """Whether the script lacks it. It is then spelt as a letter that resembles it, or as it is."""
    mended: tuple[bool, ...]
    longest_symbol: int
    """In a Latin run of up to this length, one such letter is a symbol and no stray."""


class Runs(NamedTuple):
    """A row of floats for each run of letters on a page, in order."""

    possible: Any
    """[runs, scripts] 1 for the scripts in which the run has the fewest strays."""
    costs: Any
    """[runs, scripts] by the language model."""
    lengths: Any
    lines: Any
    stays_latin: Any


def likeliest_scripts(runs: Runs, prior: np.ndarray, xp: Any = np) -> Any:
    """`prior` counts as so many settled runs of each script. Of arrays or tensors."""
    settled = xp.flatnonzero(xp.sum(runs.possible, 1) == 1)
    scripts, lines = xp.take(runs.possible, settled, axis=0), xp.take(runs.lines, settled)
    counts = xp.sum(scripts, 0) + prior
    unseen = xp.where(runs.lengths[:, None] >= _LONG_RUN, *(float(np.exp(-cost)) for cost in _UNSEEN_COSTS))
    rarity = -xp.log(counts / xp.sum(counts) + unseen)

    totals = xp.cumsum(xp.pad(scripts, [[1, 0], [0, 0]]), 0)
    first, last = (
        xp.take(totals, xp.searchsorted(lines, runs.lines, end), axis=0) for end in ("left", "right")
    )
    line_shares = (last - first) / xp.maximum(xp.sum(last - first, 1)[:, None], 1)

    scripts, lines = xp.pad(scripts, [[1, 1], [0, 0]]), xp.pad(lines, [[1, 1]])
    before = xp.searchsorted(settled, xp.arange(xp.size(runs.lines)))
    company = sum(
        xp.where((xp.take(lines, side) == runs.lines)[:, None], xp.take(scripts, side, axis=0), 0.0)
        for side in (before, before + 1)
    )
    # A word of one letter often joins two foreign names, so its whole line is its company.
    company = xp.where(runs.lengths[:, None] == 1, 2 * line_shares, company)
    costs = _LANGUAGE_SAY * runs.costs + rarity * xp.where(company > 0.5, _PAGE_SAY_IN_COMPANY, 1.0)
    costs -= (
        _SWITCH_COST * company
        + _RULED_OUT / 10 * runs.stays_latin[:, None] * np.eye(len(prior), dtype="f")[0]
    )
    return xp.argmin(costs + _RULED_OUT * (1 - runs.possible), 1)


class Speller:
    """Gives words their letters and their `script`. Threads may share one."""

    def __init__(
        self, alphabet: Alphabet, home: str | None = None, language: LanguageModel | None = None
    ) -> None:
        """`home` is the script that wins a tie; by default that which the alphabet is for."""
        self.alphabet, self.language = alphabet, language if alphabet.shared else None
        self.home = home or (LATIN if alphabet.shared else usual_script(alphabet.characters))
        self.scripts = [s for s in ALIKE_SCRIPTS if s in (LATIN, self.home, *alphabet.shared)]
        # Latin words turn up in the text of every script.
        self.prior = np.array([1 if s == self.home else 0.1 * (s == LATIN) for s in self.scripts], np.float32)

    @cached_property
    def letters(self) -> dict[str, Letter]:
        return self._letters(self.alphabet.writable)

    def settle(self, lines: Sequence[list[DecodedWord]], options: ReadOptions) -> list[list[DecodedWord]]:
        """A page's lines. A word that has a script already stays as it is."""
        lines = self._respelt(lines, options) if len(self.scripts) > 1 else lines
        texts = ([word.text for word in words] for words in lines)
        return [
            [
                word if word.script else word._replace(script=script)
                for word, script in zip(words, word_scripts(line, self.home), strict=True)
            ]
            for words, line in zip(lines, texts, strict=True)
        ]

    def _respelt(
        self, lines: Sequence[list[DecodedWord]], options: ReadOptions
    ) -> Sequence[list[DecodedWord]]:
        letters = self.letters if options.allow is None else self._letters(options.allow)
        language = self.language if options.language_model else None
        words = [(number, word) for number, line in enumerate(lines, start=1) for word in line]
        page = " ".join(word.text for _, word in words)
        if self.home == LATIN and options.allow is None and self._is_plainly_latin(page, language):
            return lines
        stays_latin = re.compile(
            STAYS_LATIN
            if re.fullmatch(HAS_DOTTED_I, page.translate(_AS_SHAPES))
            else f"{STAYS_LATIN}|{WITH_I}"
        )
        facts = lru_cache(None)(lambda run: self._facts(run, letters, language))
        rows = [
            (*facts(run), len(run), number, bool(stays_latin.fullmatch(word.text.translate(_AS_SHAPES))))
            for number, word in words
            for run in _runs(word.text)
        ]
        if not rows:
            return lines
        runs = Runs(*(np.array(column, np.float32) for column in zip(*rows, strict=True)))
        chosen = iter(likeliest_scripts(runs, self.prior).tolist())

        def respelt(word: DecodedWord) -> DecodedWord:
            text, rest, mended = "", word.text, 0
            for run in _runs(word.text):
                script, (before, _, rest) = next(chosen), rest.partition(run)
                text += before + "".join(letters[c].spellings[script] if c in letters else c for c in run)
                mended += sum(letters[c].mended[script] for c in run if c in letters)
            confidence = word.confidence * MENDED_CONFIDENCE**mended
            return word if word.script else word._replace(text=text + rest, confidence=confidence)

        return [list(map(respelt, line)) for line in lines]

    def _is_plainly_latin(self, page: str, language: LanguageModel | None) -> bool:
        """Spares a page all further work if it has no other letters, and no run that could turn unaided."""
        if re.search(f"[{_FOREIGN}]", page):
            return False
        facts = (self._facts(run, self.letters, language) for run in set(self._long_twins.findall(page)))
        return all(
            _LANGUAGE_SAY * (costs[0] - min(compress(costs, fits))) < _UNSEEN_COSTS[0]
            for fits, costs in facts
        )

    @cached_property
    def _long_twins(self) -> re.Pattern[str]:
        twins = "".join(c for c, letter in self.letters.items() if not all(letter.strays[1:]))
        return re.compile(rf"(?<![A-Za-z])[{twins}]{{{_LONG_RUN},}}(?![A-Za-z])")

    def _facts(
        self, run: str, letters: dict[str, Letter], language: LanguageModel | None
    ) -> tuple[list[bool], list[float]]:
        """Its row of `Runs.possible` and of `Runs.costs`."""
        known = [letters[c] for c in run if c in letters]
        strays = [sum(letter.strays[n] for letter in known) for n in range(len(self.scripts))]
        is_symbol = strays[0] == 1 and any(len(run) <= letter.longest_symbol for letter in known)
        strays[0] -= is_symbol
        possible, costs = [count == min(strays) for count in strays], [0.0] * len(strays)
        for n, script in enumerate(self.scripts) if sum(possible) > 1 else ():
            spelling = "".join(letter.spellings[n] for letter in known)
            if language and possible[n]:
                costs[n] = SYMBOL_COST if is_symbol and not n else language.of(script).cost(spelling)
            elif not self.alphabet.shared:  # Each twin has a class, so the network has a say.
                costs[n] = float(spelling != run)
        return possible, costs

    def _letters(self, allowed: str) -> dict[str, Letter]:
        """Those that are read if only the characters `allowed` may be written."""
        permitted = {c for c in allowed if c in self.alphabet}
        stand_ins = {SHAPES.get(c, c): c for c in sorted(permitted)} | {c: c for c in permitted}

        def letter(read: str) -> Letter:
            twins = [letters_in(script, self.alphabet).get(read) for script in self.scripts]
            near = [NEAR_TWINS[script].get(read) for script in self.scripts]
            spellings = [
                next(c for c in (*pair, stand_ins[read]) if c and c in permitted)
                for pair in zip(twins, near, strict=True)
            ]
            return Letter(
                tuple(spellings),
                tuple(twin not in permitted or twin in _RARE_TWINS for twin in twins),
                tuple(SHAPES.get(c, c) != SHAPES.get(read, read) for c in spellings),
                _LONGEST_SYMBOLS.get(read, 0),
            )

        return {c: letter(c) for c in stand_ins if c.isalpha()}


def _runs(text: str) -> list[str]:
    return [text] if text.isalpha() else "".join(c if c.isalpha() else " " for c in text).split()
