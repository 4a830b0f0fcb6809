"""Other scripts in synthesis: those without spaces, and those that a model should know it cannot read."""

import re

from crnn.alphabet import UNKNOWN
from crnn.scripts import SHAPES
from ocr_tf.synth.rng import Rng

UNSPACED = "\u3001-\u30ff\u3400-\u9fff\uff01-\uff60"
"""As the inside of a regular expression's character class."""
DETAIL = 1.6
"""How many more pixels such a character needs than a Latin letter, to be as legible."""

_ANY = re.compile(f"[{UNSPACED}]")
_NEEDLESS_SPACE = re.compile(f"(?<=[{UNSPACED}]) | (?=[{UNSPACED}])")


def is_unspaced(text: str) -> bool:
    return bool(_ANY.search(text))


def closed_up(text: str) -> str:
    """Without the spaces next to characters that are written without any."""
    return _NEEDLESS_SPACE.sub("", text)


def _span(first: int, last: int) -> str:
    return "".join(map(chr, range(first, last + 1)))


FOREIGN_LETTERS = {
    "ж": "оооееааиииннттссррввллккммддппууяяыыььггззббччййххжшюцщэфієї",
    "ξ": "ααοοιιεεττσσννηηυυρρππκκμμλλςςωδγχθφβξζψάέήίόύώ",
    "ŋ": "aaeeiioouunnrrttssllkmdbŋɛɔɓɗƙŧĉĝŝǎǧṣṭḥ",
    "א": _span(0x5D0, 0x5EA),
    "ﺒ": _span(0xFE8D, 0xFEF4),
    "क": _span(0x915, 0x928) + _span(0x92A, 0x930) + "ााीी",
    "ก": _span(0xE01, 0xE2E),
    "中": _span(0x4E00, 0x9FA5),
    "あ": _span(0x3042, 0x3093) + _span(0x30A2, 0x30F3),
    "한": _span(0xAC00, 0xD7A3),
}
"""For each script, a letter by which to tell the faces that draw it, and letters to make words from."""
_FOREIGN_WEIGHTS = dict(zip(FOREIGN_LETTERS, (12, 4, 2, 1, 2, 1, 1, 3, 1, 2), strict=True))
_SYLLABIC = "中あ한"
KINDRED_LETTERS = dict(zip("агкнохучиАГКНОХУЧ", "әғқңөҳұҷӣӘҒҚҢӨҲҰҶ", strict=True))
"""Cyrillic ones, and what Kazakh, Tajik and their neighbours have made of them."""
_ALIKE = dict(zip("ΛЛΥУЗ", "ЛΛУΥ3", strict=True))
"""In many faces, though not in all."""


def foreign_script(rng: Rng) -> str:
    return rng.weighted(_FOREIGN_WEIGHTS)


def foreign_words(rng: Rng, script: str, count: int) -> str:
    lengths = (1, 5) if script in _SYLLABIC else (2, 8)
    words = ["".join(rng.choices(FOREIGN_LETTERS[script], k=rng.randint(*lengths))) for _ in range(count)]
    text = rng.choice((str, str, str, str.capitalize, str.upper))(closed_up(" ".join(words)))
    return text + rng.choice(("", "", "", ",", "."))


def with_kindred_letters(rng: Rng, text: str) -> str:
    return "".join(KINDRED_LETTERS.get(c, c) if rng.chance(0.4) else c for c in text)


def as_known(text: str, characters: str) -> str:
    """A letter that is drawn like a known one is labelled as that one, as only context tells them apart."""
    known = {" ", *characters}
    twins = {SHAPES[c]: c for c in characters if c in SHAPES}

    def label(letter: str) -> str:
        shape = SHAPES.get(letter, letter)
        return next(
            (c for c in (letter, _ALIKE.get(letter), twins.get(shape), shape) if c and c in known), UNKNOWN
        )

    return "".join(map(label, text))
