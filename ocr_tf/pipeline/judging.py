"""What a strip's reading says of itself, and which of two readings to keep."""

import math
import re
from collections.abc import Iterable
from statistics import fmean

import numpy as np

from crnn.alphabet import UNKNOWN
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.pipeline.fluency import ALIKE_SCRIPTS, fluency
from ocr_tf.pipeline.identification import Verdict
from ocr_tf.pipeline.lines import Strip
from ocr_tf.pipeline.tuning import Tuning
from ocr_tf.scripts import (
    LATIN,
    LOOK_ALIKES,
    SHARED_CAPITALS,
    SISTERS,
    UNREAD,
    letter_weight,
    mixes_scripts,
    script_of,
)

_LOOK_ALIKES = re.compile(f"[{''.join(LOOK_ALIKES.values())}]{{3,}}")
"""What the Latin recognizer may make of Cyrillic and Greek letters without any doubt."""
_WIDEST_CHARACTER = 2
"""In heights, with its share of the gaps."""

Words = list[DecodedWord]


def may_be_twins(words: Words) -> bool:
    """A word of look-alike letters reads well in the wrong script."""
    return bool(_LOOK_ALIKES.fullmatch("".join(c for word in words for c in word.text if c.isalpha())))


def is_sparse(words: Words, strip: Strip) -> bool:
    """The Latin recognizer takes some scripts for show-through, and reads next to nothing."""
    left, top, right, bottom = strip.bounds.tolist()
    return right - left > _WIDEST_CHARACTER * (bottom - top) * sum(len(word.text) for word in words)


def is_suspect(words: Words, tuning: Tuning) -> bool:
    return sureness(words) < tuning.suspect_line or has_foreign(words)


def has_foreign(words: Words) -> bool:
    texts = (word.text for word in words if not word.text.isascii())
    return any(
        UNKNOWN in text or script_of(text) not in (LATIN, None) or mixes_scripts(text) for text in texts
    )


def sureness(words: Words) -> float:
    """The mean confidence of the characters' words. To be sure of an unknown letter is not to read it."""
    sure = sum(len(word.text) * word.confidence for word in words if UNKNOWN not in word.text)
    return sure / max(sum(len(word.text) for word in words), 1)


def has_shared_shapes(words: Words, script: str) -> bool:
    """Whether all its letters could be the sister script's."""
    letters = {c for word in words for c in word.text.upper() if c.isalpha()}
    return bool(letters) and letters <= set(SHARED_CAPITALS.get(script, ""))


def better_spelt(words: Words, rival: Words, sister: str, tuning: Tuning) -> Words:
    """Of two readings of the same shapes, in sister scripts. Either model can vouch for the shapes."""
    is_alike = len(rival) == len(words) and has_shared_shapes(rival, sister)
    if not is_alike or fluency(rival, tuning) <= fluency(words, tuning):
        return words
    pairs = zip(rival, words, strict=True)
    return [new._replace(confidence=max(new.confidence, old.confidence)) for new, old in pairs]


def _is_in(word: DecodedWord, script: str) -> bool:
    """One recognizer reads both sisters, and tells them apart better than the identifier does."""
    return word.script in (script, SISTERS.get(script, script))


def letters_read(readings: Iterable[Words], script: str) -> float:
    """In words of `script`, each counting by its word's confidence."""
    own = (word for words in readings for word in words if _is_in(word, script))
    return letter_weight(script) * sum(word.confidence * sum(map(str.isalpha, word.text)) for word in own)


def holds_up(words: Words, as_latin: Words, script: str, tuning: Tuning) -> bool:
    """In a script that is plain from the page, a reading need only not be much worse."""
    is_twin = script in ALIKE_SCRIPTS and may_be_twins(as_latin) and not is_suspect(as_latin, tuning)
    if is_twin and fluency(as_latin, tuning) - fluency(words, tuning) > math.log(tuning.script_odds):
        return False
    return any(_is_in(word, script) for word in words) and (
        has_foreign(as_latin) or sureness(words) > sureness(as_latin) / 2
    )


def wins_alone(
    words: Words, as_latin: Words, script: str, seen: Verdict, is_alone: bool, tuning: Tuning
) -> bool:
    """Without a page to speak for it, a reading must beat the Latin one."""
    if not letters_read([words], script):
        return False
    sure, rival = sureness(words), sureness(as_latin)
    if seen.is_sure and has_foreign(as_latin):
        return is_alone or sure > max(rival, tuning.readable_line)
    if script in ALIKE_SCRIPTS and rival:
        lead = fluency(words, tuning) - fluency(as_latin, tuning) - math.log(tuning.script_odds)
        return sure > tuning.suspect_line and lead > tuning.sureness_say * math.log(rival / sure)
    return sure > tuning.suspect_line


def replaces(words: Words, unreadable: Words, tuning: Tuning) -> bool:
    """Whether a word's reading in another script than its line's is good, or rightly given up."""
    scripts = {word.script for word in words} - {word.script for word in unreadable}
    return UNREAD in scripts or (bool(scripts) and sureness(words) > tuning.hard_line)


def better_guess(words: Words, as_latin: Words, lead: float, tuning: Tuning) -> Words | None:
    """The large model's reading, if it is `lead` times as sure as the quick one's."""
    text = "".join(word.text for word in words)
    # An unknown letter brings a warning, which a guess too short for the review must not take away.
    hides_warning = has_foreign(as_latin) and sum(map(str.isalpha, text)) < tuning.shortest_judged_line
    if sureness(words) <= max(sureness(as_latin) * lead, tuning.suspect_line * hides_warning):
        return None
    if len(text) >= tuning.shortest_judged_line or not as_latin:
        return words
    # It reads a few letters into any smudge, so both models have a say in whether those are text.
    legibility = fmean(word.legibility for word in as_latin)
    return [word._replace(legibility=(word.legibility + legibility) / 2) for word in words]


def with_latin_words(words: Words, as_latin: Words, tuning: Tuning) -> Words:
    """The other models know no accents, so a Latin word among theirs is taken from the Latin reading."""

    def best(word: DecodedWord) -> DecodedWord:
        quad = word.quads[0]
        reach = np.linalg.norm(quad[3] - quad[0]) / 2
        for rival in as_latin if word.script == LATIN and script_of(word.text) else ():
            if np.abs(rival.quads[0] - quad).max() < reach and not has_foreign([rival]):
                bar = min if len(rival.text) == len(word.text) else max
                return rival if rival.confidence > bar(word.confidence, tuning.suspect_line) else word
        return word

    return list(map(best, words))
