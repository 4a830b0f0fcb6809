"""What each class of an alphabet stands for in Latin, Cyrillic and Greek, which have shapes in common."""

import unicodedata
from functools import lru_cache

from crnn.alphabet import TWINS, Alphabet

LATIN, CYRILLIC, GREEK = ALIKE_SCRIPTS = "latin", "cyrillic", "greek"
SHAPES = {letter: twin for twins in TWINS.values() for letter, twin in twins.items()}
"""From a letter to the one that stands for all of its shape."""
NEAR_TWINS = {
    LATIN: dict(zip("кмпигьвнтУГПФ", "kmnurbbhtYΓΠΦ", strict=True)),
    CYRILLIC: dict(zip("kmnurbtΛΔπτφαρχγδ", "кмпигьтЛДптфархуб", strict=True)),
    GREEK: dict(zip("uapxikntywúíáтпфЛУД", "υαρχικητγωύίάτπφΛΥΔ", strict=True)),
}
"""For each script, the letters of the others that only a careful eye tells from one of its own."""
SYMBOL_LETTERS = "αβγδεζηθλξπρστφχψωΔΘΛΞΣΨΩ"
"""Greek ones that stand among Latin letters, as in `kΩ`."""
_OF_SHAPE = {script: {twin: letter for letter, twin in twins.items()} for script, twins in TWINS.items()}


def letter_script(character: str) -> str | None:
    script = unicodedata.name(character, "").partition(" ")[0].lower()
    return script if script in ALIKE_SCRIPTS and character.isalpha() else None


@lru_cache(32)
def letters_in(script: str, alphabet: Alphabet) -> dict[str, str]:
    """How `script` writes each character. It lacks the letters that have no twin in that script."""

    def written(character: str) -> str:
        shape = SHAPES.get(character, character)
        twin = _OF_SHAPE.get(script, {}).get(shape, shape)
        fitting = (c for c in (twin, character) if c in alphabet and letter_script(c) in (script, None))
        return next(fitting, "")

    return {character: letter for character in alphabet.writable if (letter := written(character))}
