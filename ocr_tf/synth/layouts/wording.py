"""Made-up text. The layout network sees only the kinds of a word's characters, so no language is needed."""

import string
from functools import cache
from itertools import accumulate

from ocr_tf.synth import notation, tokens
from ocr_tf.synth.computer_text import KINDS, computer_line
from ocr_tf.synth.rng import Rng

MANNERS = {"plain": 50, "learned": 20, "german": 10, "bare": 13, "capitals": 3, "square": 7, "uncased": 3}
"""Bare text has neither capitals nor stops. Square characters are set without spaces."""
_LETTERS = "eeeeeeeeeeeetttttttttaaaaaaaaoooooooiiiiiiinnnnnnnsssssshhhhhrrrrrrddddllllcccuuummwwffggyyppbvk"
_LENGTHS = list(accumulate((3, 17, 20, 15, 11, 9, 8, 6, 4, 3, 2, 1, 1)))
_STREAM = 12_000


def word(rng: Rng, least: int = 1) -> str:
    (length,) = rng.choices(range(1, len(_LENGTHS) + 1), cum_weights=_LENGTHS)
    return "".join(rng.choices(_LETTERS, k=max(length, least)))


@cache
def _stream(manner: str) -> tuple[list[str], list[int], list[str]]:
    """Running words, where their sentences begin, and words for titles."""
    rng, words, starts = Rng(manner), list[str](), []
    own = {"square": "天地玄黄宇宙洪荒日月", "uncased": "אבגדהוזחטכלמנ"}.get(manner)

    def term(least: int = 1) -> str:
        if own:
            return "".join(rng.choices(own, k=rng.randint(1, 4) if manner == "square" else rng.randint(2, 7)))
        return word(rng, least) + (word(rng) if manner == "german" and rng.chance(0.2) else "")

    while len(words) < _STREAM:
        starts.append(len(words))
        sentence = []
        for number in range(rng.randint(5, 32)):
            text = term()
            if manner != "bare":
                text = (
                    text.capitalize()
                    if not number or rng.chance(0.25 if manner == "german" else 0.06)
                    else text
                )
                if rng.chance(0.12 if manner == "learned" else 0.015):
                    text = rng.choice(
                        (tokens.figure(rng), tokens.number(rng), f"({text})", notation.bound(rng), "-")
                    )
                text += rng.choice(",,,,,,;:") if rng.chance(0.07) else ""
            sentence += (text.upper() if manner == "capitals" else text).split()
        sentence[-1] = sentence[-1].rstrip(",;:") + ("" if manner == "bare" else rng.choice("........?!"))
        words += sentence
    terms = [term(rng.choice((2, 4, 4, 5))) for _ in range(1500)]
    return words, starts[:-60], [t.upper() for t in terms] if manner == "capitals" else terms


@cache
def _computer_lines(kind: str) -> list[str]:
    rng = Rng(kind)
    return [computer_line(rng, lambda: word(rng, 3), kind) for _ in range(600)]


class Wording:
    def __init__(self, rng: Rng) -> None:
        self._rng, self.manner = rng, rng.weighted(MANNERS)
        self._words, self._starts, self._terms = _stream(self.manner)

    def prose(self, count: int, mid_sentence: bool = False) -> list[str]:
        start = self._rng.choice(self._starts) + 2 * mid_sentence
        return self._words[start : start + count]

    def sentence(self, low: int, high: int) -> list[str]:
        words = self.prose(self._rng.randint(low, high))
        return [*words[:-1], self.stopped(words[-1])]

    def stopped(self, text: str, stop: str = ".") -> str:
        return text if self.manner == "bare" else text.rstrip(",;:.?!") + stop

    def title(self, low: int, high: int, case: str = "first") -> list[str]:
        """`case` is `first`, `each`, `upper` or `lower`."""
        words = self._rng.choices(self._terms, k=int(self._rng.log_uniform(low, high + 1)))
        if case in ("each", "upper"):
            return [text.capitalize() if case == "each" else text.upper() for text in words]
        return words if case == "lower" or self.manner == "capitals" else [words[0].capitalize(), *words[1:]]

    def case(self) -> str:
        return self._rng.weighted({"first": 9, "each": 6, "upper": 3, "lower": 0.6})

    def value(self) -> list[str]:
        """What is filled into a form."""
        rng = self._rng
        return tokens.figure(rng).split() if rng.chance(0.55) else self.title(1, 4, self.case())

    def code(self, kind: str | None = None) -> str:
        if kind == "settings":
            rng = self._rng
            return rng.choice(("{}:", "{}: {}", "{}: {}", "- {1}")).format(
                word(rng, 3), rng.choice((word(rng, 3), tokens.digits(rng, 1, 4)))
            )
        return self._rng.choice(_computer_lines(kind or self._rng.choice(list(KINDS))))

    def formula(self) -> list[str]:
        rng = self._rng
        pieces = (
            notation.algebra(rng),
            notation.bound(rng),
            rng.choice(string.ascii_letters),
            "=",
            "(",
            ")",
            "∑",
            "f(x)",
        )
        return [part for piece in rng.choices(pieces, k=rng.randint(2, 7)) for part in piece.split()]

    def address(self) -> list[list[str]]:
        rng = self._rng
        lines = [self.title(2, 3, "each") for _ in range(rng.randint(1, 2))]
        lines += [
            [tokens.digits(rng, 1, 3), *self.title(1, 3, "each")],
            [*self.title(1, 2, "each"), tokens.digits(rng, 4, 5)],
        ]
        extras = (
            ["Tel:", *tokens.telephone(rng).split()],
            [tokens.address(rng, lambda: word(rng, 4))],
            self.title(1, 1),
        )
        return lines + rng.sample(extras, rng.choice((0, 0, 1, 2)))
