"""Auto: the quick Latin recognizer reads every strip, and only those that need another are read again."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from crnn.alphabet import UNKNOWN
from ocr_tf.geometry import box_quads
from ocr_tf.options import ReadOptions
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.pipeline.identification import ScriptIdentifier, Verdict, verdict
from ocr_tf.pipeline.lines import Strip, lone_strip
from ocr_tf.pipeline.recognition import Recognizer
from ocr_tf.pipeline.spelling import with_scripts
from ocr_tf.scripts import FRAKTUR, LATIN, SCRIPTS, SYMBOLS, UNREAD, script_of

LARGE, IDENTIFIER = "latin-large", "auto/identifier"
CHOICES = (*SCRIPTS, LARGE)
"""The models that `auto:` can be narrowed to."""

Words = list[DecodedWord]


@dataclass
class T:
    suspect_line = 0.8
    plain_letters = 4.0
    sure_script = 0.85
    established_letters = 12.0
    hard_line = 0.6
    large_lead = 0.0


class Router:
    """Reads as a `Recognizer` does. Threads may share one."""

    def __init__(self, first: Recognizer, load: Callable[[str], Recognizer], models: Collection[str]) -> None:
        """`load` opens a shipped recognizer, and is called only when a strip needs that one."""
        self._first, self._load, self._models = first, cache(load), models
        self.alphabet, self.tuning = first.alphabet, first.tuning

    @cached_property
    def _identifier(self) -> ScriptIdentifier:
        return ScriptIdentifier(self._load(IDENTIFIER))

    def read(
        self,
        image: np.ndarray,
        strips: list[Strip],
        options: ReadOptions,
        *,
        margins: bool = True,
        trusts_boxes: bool = False,
    ) -> list[Words]:
        def read(recognizer: Recognizer, numbers: list[int]) -> zip:
            chosen = [strips[number] for number in numbers]
            words = recognizer.read(image, chosen, options, margins=margins, trusts_boxes=trusts_boxes)
            return zip(numbers, words, strict=True)

        readings = self._first.read(image, strips, options, margins=margins, trusts_boxes=trusts_boxes)
        sureness = [_sureness(words) for words in readings]
        letters = self._identified(image, strips, readings, sureness, margins)
        foreign = self._foreign({n: verdict(each, T.plain_letters) for n, (_, each) in letters.items()})
        settled = set()
        for script, numbers in foreign.items():
            if script in self._models:
                for number, words in read(self._load(script), numbers):
                    words = with_scripts(words, script, options)
                    if _is_better(words, script, readings[number]):
                        readings[number] = _with_latin_words(words, readings[number])
                        settled.add(number)
            elif script != FRAKTUR:  # Whose letters are Latin ones, and may well be read rightly.
                for number in numbers:
                    readings[number] = _given_up(readings[number], strips[number], *letters[number])
                    settled.add(number)

        hard = [n for n, sure in enumerate(sureness) if sure < T.hard_line and n not in settled]
        if hard and LARGE in self._models:
            for number, words in read(self._load(LARGE), hard):
                if _sureness(words) > sureness[number] + T.large_lead:
                    readings[number] = words
        return readings

    def legibilities(self, image: np.ndarray, quads: np.ndarray) -> np.ndarray:
        """In whichever script the quads seem to be, since a Latin model reads no other the right way up."""
        as_latin = self._first.legibilities(image, quads)
        if as_latin.mean() > self.tuning.plainly_legible:
            return as_latin
        letters = self._identifier.count_letters(image, list(map(lone_strip, quads)))
        seen = verdict(np.concatenate([each for _, each in letters]), T.plain_letters)
        if seen.script == LATIN or seen.script not in self._models or not self._is_sure(seen):
            return as_latin
        return np.maximum(as_latin, self._load(seen.script).legibilities(image, quads))

    def _identified(
        self,
        image: np.ndarray,
        strips: list[Strip],
        readings: list[Words],
        sureness: list[float],
        margins: bool,
    ) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        """The doubtful strips' letters; and all strips' on a page that has another script, as a word of
        look-alike letters reads well in the wrong one."""

        def count(numbers: list[int]) -> dict[int, tuple[np.ndarray, np.ndarray]]:
            chosen = [strips[number] for number in numbers]
            return dict(zip(numbers, self._identifier.count_letters(image, chosen, margins), strict=True))

        suspects = [
            number
            for number, words in enumerate(readings)
            if sureness[number] < T.suspect_line or len(strips) == 1 or any(map(_is_foreign, words))
        ]
        letters = count(suspects) if suspects else {}
        if self._established([verdict(each, T.plain_letters) for _, each in letters.values()]):
            letters |= count([number for number in range(len(strips)) if number not in letters])
        return letters

    def _is_sure(self, seen: Verdict) -> bool:
        return seen.letters >= T.plain_letters and seen.share > T.sure_script

    def _established(self, verdicts: Collection[Verdict]) -> set[str]:
        """The scripts besides Latin of which the page plainly has a few words."""
        letters: dict[str, float] = defaultdict(float)
        for seen in filter(self._is_sure, verdicts):
            letters[seen.script] += seen.letters
        return {script for script, count in letters.items() if count > T.established_letters} - {LATIN}

    def _foreign(self, verdicts: dict[int, Verdict]) -> dict[str, list[int]]:
        """The strips of each script but Latin. One that tells little goes by the rest of the page."""
        established, numbers = self._established(verdicts.values()), defaultdict(list)
        letters: Counter[str] = Counter()
        for seen in verdicts.values():
            letters[seen.script] += round(seen.letters)
        usual = max(letters, key=letters.__getitem__, default=LATIN)
        for number, seen in verdicts.items():
            if self._is_sure(seen) or seen.script in established:
                numbers[seen.script].append(number)
            elif usual in self._models and (usual in established or len(verdicts) == 1):
                numbers[usual].append(number)
        numbers.pop(LATIN, None)
        return numbers


def _is_foreign(word: DecodedWord) -> bool:
    return not word.text.isascii() and (UNKNOWN in word.text or script_of(word.text) not in (LATIN, None))


def _sureness(words: Words) -> float:
    """The mean confidence of the characters' words. To be sure of an unknown letter is not to read it."""
    sure = sum(len(word.text) * word.confidence for word in words if UNKNOWN not in word.text)
    return sure / max(sum(len(word.text) for word in words), 1)


def _is_better(words: Words, script: str, as_latin: Words) -> bool:
    """The identifier has spoken for `script`, so its model need only not do much worse."""
    has_own = any(word.script == script for word in words)
    return has_own and (any(map(_is_foreign, as_latin)) or _sureness(words) > _sureness(as_latin) / 2)


def _with_latin_words(words: Words, as_latin: Words) -> Words:
    """The other models know no accents, so a Latin word among theirs is taken from the Latin reading."""

    def best(word: DecodedWord) -> DecodedWord:
        quad = word.quads[0]
        reach = np.linalg.norm(quad[3] - quad[0]) / 2
        for rival in as_latin if word.script == LATIN and script_of(word.text) else ():
            if np.abs(rival.quads[0] - quad).max() < reach and not _is_foreign(rival):
                return rival if rival.confidence > min(word.confidence, 0.8) else word
        return word

    return list(map(best, words))


def _given_up(words: Words, strip: Strip, places: np.ndarray, letters: np.ndarray) -> Words:
    """A strip in a script that no model reads keeps its Latin words and figures. The rest lose their text."""
    is_latin = np.array([script == LATIN for script in SYMBOLS])
    kept = []
    for word in words:
        along = word.quads[0] @ strip.axes[0]
        own = letters[(along.min() < places) & (places < along.max())].sum(0)
        if own[~is_latin].sum() < own[is_latin].sum() + 0.3 and _sureness([word]) > T.suspect_line:
            kept.append(word)
    whole = box_quads(strip.bounds) @ strip.axes
    return [*kept, DecodedWord("", 0.0, 1.0, whole[None], [], script=UNREAD)]
