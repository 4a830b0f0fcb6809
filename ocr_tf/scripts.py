"""The scripts that the shipped models read, and the letters that they have in common."""

import re
from collections import Counter
from collections.abc import Sequence

from crnn.alphabet import UNKNOWN

LATIN, CYRILLIC, GREEK, CHINESE, FRAKTUR = SCRIPTS = "latin", "cyrillic", "greek", "chinese", "fraktur"
"""Each is read by the shipped model of its name."""
UNREAD = "unread"
"""Any script that no model reads."""
SYMBOLS = {LATIN: "a", CYRILLIC: "ж", GREEK: "ξ", CHINESE: "中", FRAKTUR: "ſ", UNREAD: UNKNOWN}
"""The script identifier is a recognizer that writes these for letters, and `NEUTRAL` for digits and signs."""
NEUTRAL = "0"

_LETTERS = {
    LATIN: re.compile("[A-Za-zÀ-ÖØ-öø-ɏəḀ-ỿ]"),
    CYRILLIC: re.compile("[Ѐ-ԯ]"),
    GREEK: re.compile("[Ά-ώ]"),
    CHINESE: re.compile("[㐀-鿿]"),
}
_TWINS_BY_SCRIPT = {
    CYRILLIC: ("аеіјорсухАВЕІЈКМНОРСТХ", "aeijopcyxABEIJKMHOPCTX"),
    GREEK: ("ονΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "ovABEZHIKMNOPTYX"),
}
"""Letters, and the Latin ones that most faces draw alike."""
TWINS = {own: latin for pair in _TWINS_BY_SCRIPT.values() for own, latin in zip(*pair, strict=True)}
TWINS |= dict(zip("їЇЗόμ", "ïÏ3óµ", strict=True))
LOOK_ALIKES = TWINS | dict(zip("внтмкзьгпиУκυύχί", "bhtmk3brnuYkuúxí", strict=True))
"""Also those that a careful eye tells from the Latin letter or figure."""
SISTERS = {CYRILLIC: GREEK, GREEK: CYRILLIC}
SHARED_CAPITALS = {CYRILLIC: "АВГЕНІКЛМОПРТУФХ", GREEK: "ΑΒΓΕΗΙΚΛΜΟΠΡΤΥΦΧ"}
"""Those that many faces draw alike in the two sisters, in the same order."""
_STRAY_LETTERS, _FRAKTUR_LETTERS = 20, 100
_LONGEST_SYMBOL = 4
_ROMAN_NUMERAL = re.compile("(?=..)X{0,3}(IX|I?V?I{0,3})")
_DOTTED = re.compile("[ijIJіїјІЇЈ]")
"""Russian and Bulgarian have none of these, so there a word with one is Latin."""
_NOT_SERBIAN = re.compile("[ёйщъыьэюя]", re.IGNORECASE)
_ONE_LETTER_WORDS = frozenset("cioy")
"""In Cyrillic these are common between two Latin names, and in English no words."""
_RUN_OF_LETTERS = re.compile(r"[^\W\d_]+")


def script_of(text: str) -> str | None:
    """That of most letters, or None without any. Its letters do not tell Fraktur from Latin."""
    if text.isascii():
        return LATIN if _LETTERS[LATIN].search(text) else None
    counts = {script: len(letters.findall(text)) for script, letters in _LETTERS.items()}
    script = CHINESE if counts[CHINESE] else max(counts, key=counts.__getitem__)
    return script if counts[script] else None


def letter_weight(script: str | None) -> float:
    """A Chinese character tells as much as several letters."""
    return 2.5 if script == CHINESE else 1


def mixes_scripts(word: str) -> bool:
    """As no real word does, but for units and symbols such as `kΩ`, and Latin names among Chinese."""
    return not word.isascii() and any(
        sum(bool(_LETTERS[script].search(run)) for script in (LATIN, CYRILLIC, GREEK)) > 1
        for run in _RUN_OF_LETTERS.findall(word)
        if len(run) > _LONGEST_SYMBOL
    )


def of_one_script(words: Sequence[str], script: str) -> list[str]:
    """A line's words, in which each look-alike letter is Latin or of `script` as the rest of its word is.

    A word of look-alikes alone follows the words beside it. Each side of a hyphen counts as a word.
    """
    if script not in _TWINS_BY_SCRIPT:
        return list(words)
    own, latin = _TWINS_BY_SCRIPT[script]
    tables = {script: str.maketrans(latin, own), LATIN: str.maketrans(own, latin)}
    runs = [run for word in words for run in _RUN_OF_LETTERS.findall(word)]
    told = [script_of("".join(c for c in run if c not in own + latin)) for run in runs]
    has_dotted = any(_DOTTED.search(run) for run, of in zip(runs, told, strict=True) if of == CYRILLIC)
    may_be_serbian = script in told and not any(map(_NOT_SERBIAN.search, runs))

    def spelt(number: int) -> str:
        run, as_latin = runs[number], runs[number].translate(tables[LATIN])
        if told[number]:
            return run.translate(tables.get(told[number] or "", {}))
        if _ROMAN_NUMERAL.fullmatch(as_latin):
            return as_latin
        beside = {next(filter(None, side), None) for side in (reversed(told[:number]), told[number:])} - {
            None
        }
        is_dotted = _DOTTED.search(as_latin.lower().replace("j", "") if may_be_serbian else as_latin)
        if len(run) > 1 and script == CYRILLIC and not has_dotted and is_dotted:
            return as_latin
        if len(run) > 1 and len(beside) > 1 and run == as_latin:
            return run  # Between the two scripts, the network has the say.
        if as_latin in _ONE_LETTER_WORDS and told.count(script) >= told.count(LATIN):
            return run.translate(tables[script])
        return as_latin if beside == {LATIN} else run.translate(tables[script])

    spellings = map(spelt, range(len(runs)))
    return [_RUN_OF_LETTERS.sub(lambda _: next(spellings), word) for word in words]


def usual_script(alphabet: str) -> str | None:
    """That which a model of this alphabet is for. Most hold ASCII besides, and latin a few Greek letters."""
    counts = Counter(map(script_of, filter(str.isalpha, alphabet)))
    if own := [script for script in (CHINESE, CYRILLIC, GREEK, None) if counts[script] > _STRAY_LETTERS]:
        return own[0]
    return FRAKTUR if "ſ" in alphabet and counts[LATIN] < _FRAKTUR_LETTERS else LATIN


def word_scripts(words: Sequence[str], usual: str | None) -> list[str | None]:
    """Each word's, for a line from a model of the `usual` script. Words without letters have their line's."""
    scripts = [FRAKTUR if usual == FRAKTUR else script_of(word) for word in words]
    commonest = Counter(filter(None, scripts)).most_common(1)
    line = commonest[0][0] if commonest else usual
    return [
        script or (None if any(map(str.isalpha, word)) else line)
        for word, script in zip(words, scripts, strict=True)
    ]
