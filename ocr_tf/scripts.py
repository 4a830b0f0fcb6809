"""The scripts that the shipped models read, and telling them by their letters."""

import re
from collections import Counter
from collections.abc import Sequence

from crnn.alphabet import UNKNOWN
from crnn.scripts import CYRILLIC, GREEK, LATIN

CHINESE, FRAKTUR = "chinese", "fraktur"
SCRIPTS = LATIN, CYRILLIC, GREEK, CHINESE, FRAKTUR
"""Each is read by the shipped model of its name."""
UNREAD = "unread"
"""Any script that no model reads."""
SYMBOLS = {LATIN: "a", CYRILLIC: "ж", GREEK: "ξ", CHINESE: "中", FRAKTUR: "ſ", UNREAD: UNKNOWN}
"""The script identifier is a recognizer that writes these for letters, and `NEUTRAL` for digits and signs."""
NEUTRAL = "0"

_LETTERS = {
    LATIN: re.compile("[A-Za-zÀ-ÖØ-öø-ɏəḀ-ỿ]"),
    CYRILLIC: re.compile("[Ѐ-ԯ]"),
    GREEK: re.compile("[Ά-ώἀ-ῼ]"),
    CHINESE: re.compile("[㐀-鿿]"),
}
_STRAY_LETTERS, _FRAKTUR_LETTERS = 20, 100
LONGEST_SYMBOL = 4
"""In letters, as `TNFα`."""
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
        if len(run) > LONGEST_SYMBOL
    )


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
