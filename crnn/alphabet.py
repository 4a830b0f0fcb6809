"""The characters that a recognizer knows, and their class numbers."""

from collections.abc import Iterable, Sequence

import numpy as np

BLANK = 0
"""The CTC blank comes first, so that an alphabet can grow at its end."""
UNKNOWN = "\ufffd"
"""In an alphabet that has it, this stands for a run of letters that the alphabet lacks."""
TWINS = {
    "cyrillic": dict(
        zip("аеёѐіїјорсухѕһәАВЕЁЀІЇЈКМНОРСТХЅӘҮ", "aeëèiïjopcyxshəABEËÈIÏJKMHOPCTXSƏY", strict=True)
    ),
    "greek": dict(zip("οόὸνμκΑΒΓΕΖΗΙΪΚΜΝΟΠΡΤΥΫΦΧ", "oóòvµкABГEZHIÏKMNOПPTYŸФX", strict=True)),
}
"""For each script, its letters that faces draw like another script's, and those others."""
_TELLING_LETTERS = {"cyrillic": "ж", "greek": "ξ"}


class Alphabet:
    """Each of `characters` has a class. If Cyrillic or Greek is among them without its `TWINS`, those
    share the class of the letter that they look like, since no picture could tell the two apart."""

    def __init__(self, characters: str) -> None:
        self.characters = "".join(dict.fromkeys(characters))
        own = {character: number for number, character in enumerate(self.characters, start=1)}
        self.shared = {
            script: {letter: twin for letter, twin in twins.items() if letter not in own and twin in own}
            for script, twins in TWINS.items()
            if _TELLING_LETTERS[script] in own and twins.keys().isdisjoint(own)
        }
        """For each script, the letters that have no class of their own, and whose class they take."""
        self._classes = own | {c: own[twin] for twins in self.shared.values() for c, twin in twins.items()}

    @property
    def writable(self) -> str:
        """The characters, and the letters that share their classes."""
        return "".join(self._classes)

    @property
    def class_count(self) -> int:
        return len(self.characters) + 1

    def __contains__(self, text: str) -> bool:
        return all(map(self._classes.__contains__, text))

    def names_one(self, text: str | None) -> bool:
        return text in self._classes

    def encode(self, text: str) -> list[int]:
        return [self._classes[character] for character in text]

    def decode(self, classes: Iterable[int]) -> str:
        return "".join(self.characters[number - 1] for number in classes if number != BLANK)

    def extended(self, characters: str) -> "Alphabet":
        """This alphabet plus any new `characters`; existing classes keep their numbers."""
        return Alphabet(self.characters + "".join(c for c in characters if c not in self._classes))

    def upper_case_classes(self) -> np.ndarray:
        """For each class, the class of its capital, or itself where the alphabet has none."""
        own = {character: self._classes[character] for character in self.characters}
        return np.array([BLANK, *(own.get(c.upper(), number) for c, number in own.items())])


def encode_texts(texts: Sequence[str], alphabet: Alphabet, cased: Sequence[bool] | None = None) -> np.ndarray:
    """Labels for `CtcLoss`: a row of classes for each text, padded with blanks.

    A text that is not `cased` is in capitals whatever its image shows. Its classes are negated.
    """
    labels = np.zeros((len(texts), max([1, *map(len, texts)])), np.int32)
    for row, text in zip(labels, texts, strict=True):
        if text not in alphabet:
            raise ValueError(f"{text!r}: the alphabet lacks {next(c for c in text if c not in alphabet)!r}")
        row[: len(text)] = alphabet.encode(text)
    return labels if cased is None else np.where(np.array(cased)[:, None], labels, -labels)
