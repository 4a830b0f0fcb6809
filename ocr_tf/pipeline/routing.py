"""Auto: the quick Latin recognizer reads every strip, and only those that need another are read again."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Container, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from crnn.alphabet import UNKNOWN
from ocr_tf.geometry import box_quads
from ocr_tf.options import ReadOptions
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.pipeline.identification import Letters, ScriptIdentifier, Verdict
from ocr_tf.pipeline.lines import Strip, lone_strip
from ocr_tf.pipeline.recognition import Recognizer
from ocr_tf.pipeline.spelling import with_scripts
from ocr_tf.pipeline.tuning import Tuning
from ocr_tf.scripts import FRAKTUR, LATIN, SCRIPTS, UNREAD, script_of

LARGE, IDENTIFIER = "latin-large", "auto/identifier"
CHOICES = (*SCRIPTS, LARGE)
"""The models that `auto:` can be narrowed to."""

Words = list[DecodedWord]


@dataclass(frozen=True)
class _Page:
    """The arguments of one call of `read`."""

    image: np.ndarray
    strips: list[Strip]
    options: ReadOptions
    margins: bool
    trusts_boxes: bool

    def read(self, recognizer: Recognizer, numbers: list[int]) -> Iterator[tuple[int, Words]]:
        strips = [self.strips[number] for number in numbers]
        readings = recognizer.read(
            self.image, strips, self.options, margins=self.margins, trusts_boxes=self.trusts_boxes
        )
        return zip(numbers, readings, strict=True)


class Router:
    """Reads as a `Recognizer` does. Threads may share one."""

    def __init__(self, first: Recognizer, load: Callable[[str], Recognizer], models: Collection[str]) -> None:
        """`load` opens a shipped recognizer, and is called only when a strip needs that one."""
        self._first, self._load, self._models = first, cache(load), models
        self.alphabet, self.tuning = first.alphabet, first.tuning

    def read(
        self,
        image: np.ndarray,
        strips: list[Strip],
        options: ReadOptions,
        *,
        margins: bool = True,
        trusts_boxes: bool = False,
    ) -> list[Words]:
        page = _Page(image, strips, options, margins, trusts_boxes)
        as_latin = dict(page.read(self._first, list(range(len(strips)))))
        settled: dict[int, Words] = {}
        for step in (self._in_other_scripts, self._with_foreign_words, self._by_large):
            settled.update(list(step(page, _without(as_latin, settled))))
        return list((as_latin | settled).values())

    def legibilities(self, image: np.ndarray, quads: np.ndarray) -> np.ndarray:
        """In whichever script the quads seem to be, since a Latin model reads no other the right way up."""
        as_latin = self._first.legibilities(image, quads)
        if as_latin.mean() > self.tuning.plainly_legible:
            return as_latin
        letters = self._identifier().letters(image, list(map(lone_strip, quads)))
        seen = Letters.joined(letters).verdict(self.tuning)
        if seen.script == LATIN or seen.script not in self._models or not seen.is_sure:
            return as_latin
        return np.maximum(as_latin, self._load(seen.script).legibilities(image, quads))

    def _identifier(self) -> ScriptIdentifier:
        return ScriptIdentifier(self._load(IDENTIFIER))

    def _with_foreign_words(self, page: _Page, as_latin: dict[int, Words]) -> Iterator[tuple[int, Words]]:
        """A few foreign words in a Latin line are looked at alone, or the line's many would outvote them."""
        spans = {
            n: _doubtful_span(words, self.tuning) for n, words in as_latin.items() if _has_foreign(words)
        }
        inner = {n: words for n, span in spans.items() if len(words := as_latin[n][span]) < len(as_latin[n])}
        parts = [_part(strip, inner[n]) if n in inner else strip for n, strip in enumerate(page.strips)]
        for n, words in self._in_other_scripts(replace(page, strips=parts), inner):
            yield n, [*as_latin[n][: spans[n].start], *words, *as_latin[n][spans[n].stop :]]

    def _in_other_scripts(self, page: _Page, as_latin: dict[int, Words]) -> Iterator[tuple[int, Words]]:
        tuning, is_alone = self.tuning, len(as_latin) == 1

        def identify(numbers: list[int]) -> dict[int, Letters]:
            strips = [page.strips[n] for n in numbers]
            return dict(
                zip(numbers, self._identifier().letters(page.image, strips, page.margins), strict=True)
            )

        suspects = [n for n, words in as_latin.items() if is_alone or _is_suspect(words, tuning)]
        if not suspects:
            return
        letters = identify(suspects)
        if established := _established((each.verdict(tuning) for each in letters.values()), tuning):
            # A word of look-alike letters reads well in the wrong script, so now every strip is a suspect.
            letters |= identify([n for n in as_latin if n not in letters])
        verdicts = {number: each.verdict(tuning) for number, each in letters.items()}
        established |= _established(verdicts.values(), tuning)

        for script, numbers in _by_script(verdicts, as_latin, established, tuning).items():
            if script in self._models:
                for n, words in page.read(self._load(script), numbers):
                    words = with_scripts(words, script, page.options)
                    if _is_better(words, as_latin[n], script, script in established, tuning):
                        yield n, _with_latin_words(words, as_latin[n], tuning)
            elif script != FRAKTUR:  # Whose letters are Latin ones, and may well be read rightly.
                yield from ((n, _given_up(as_latin[n], page.strips[n], letters[n], tuning)) for n in numbers)

    def _by_large(self, page: _Page, as_latin: dict[int, Words]) -> Iterator[tuple[int, Words]]:
        hard = [n for n, words in as_latin.items() if _sureness(words) < self.tuning.hard_line]
        for n, words in page.read(self._load(LARGE), hard) if hard and LARGE in self._models else ():
            if _sureness(words) > _sureness(as_latin[n]):
                yield n, words


def _without(readings: dict[int, Words], settled: Container[int]) -> dict[int, Words]:
    return {number: words for number, words in readings.items() if number not in settled}


def _doubtful_span(words: Words, tuning: Tuning) -> slice:
    doubtful = [number for number, word in enumerate(words) if _is_suspect([word], tuning)]
    return slice(doubtful[0], doubtful[-1] + 1)


def _part(strip: Strip, words: Words) -> Strip:
    along, (_, top, _, bottom) = np.array([word.quads[0] for word in words]) @ strip.axes[0], strip.bounds
    boxes = np.array([[each.min(), top, each.max(), bottom] for each in along])
    return Strip(strip.axes, boxes, np.array([word.score for word in words]))


def _established(verdicts: Iterable[Verdict], tuning: Tuning) -> set[str]:
    """The scripts besides Latin of which the page plainly has a few words."""
    letters: dict[str, float] = defaultdict(float)
    for seen in verdicts:
        letters[seen.script] += seen.certain * seen.is_sure
    return {script for script, count in letters.items() if count >= tuning.established_letters} - {LATIN}


def _by_script(
    verdicts: dict[int, Verdict], as_latin: dict[int, Words], established: set[str], tuning: Tuning
) -> dict[str, list[int]]:
    """The strips of each script but Latin. One that tells little goes by the rest of the page."""
    letters: Counter[str] = Counter()
    for seen in verdicts.values():
        letters[seen.script] += round(seen.letters)
    usual, numbers = max(letters, key=letters.__getitem__), defaultdict(list)
    for number, seen in verdicts.items():
        # Text that is left out cannot be weighed against the Latin reading, so that takes more evidence.
        is_sure = seen.is_sure and (seen.script != UNREAD or seen.certain >= tuning.plain_letters)
        is_backed = seen.script in established or (seen.script != UNREAD and _has_foreign(as_latin[number]))
        if is_sure or (is_backed and seen.letters > 0.5):
            numbers[seen.script].append(number)
        elif usual in established:
            numbers[usual].append(number)
    numbers.pop(LATIN, None)
    return numbers


def _is_suspect(words: Words, tuning: Tuning) -> bool:
    return _sureness(words) < tuning.suspect_line or _has_foreign(words)


def _has_foreign(words: Words) -> bool:
    texts = (word.text for word in words if not word.text.isascii())
    return any(UNKNOWN in text or script_of(text) not in (LATIN, None) for text in texts)


def _sureness(words: Words) -> float:
    """The mean confidence of the characters' words. To be sure of an unknown letter is not to read it."""
    sure = sum(len(word.text) * word.confidence for word in words if UNKNOWN not in word.text)
    return sure / max(sum(len(word.text) for word in words), 1)


def _is_better(words: Words, as_latin: Words, script: str, is_established: bool, tuning: Tuning) -> bool:
    """In a script that the page is known to have, a reading need only not be much worse."""
    if not any(word.script == script for word in words):
        return False
    if is_established:
        return _has_foreign(as_latin) or _sureness(words) > _sureness(as_latin) / 2
    return _sureness(words) > max(_sureness(as_latin), 0 if _has_foreign(as_latin) else tuning.readable_line)


def _with_latin_words(words: Words, as_latin: Words, tuning: Tuning) -> Words:
    """The other models know no accents, so a Latin word among theirs is taken from the Latin reading."""

    def best(word: DecodedWord) -> DecodedWord:
        quad = word.quads[0]
        reach = np.linalg.norm(quad[3] - quad[0]) / 2
        for rival in as_latin if word.script == LATIN and script_of(word.text) else ():
            if np.abs(rival.quads[0] - quad).max() < reach and not _has_foreign([rival]):
                return rival if rival.confidence > min(word.confidence, tuning.suspect_line) else word
        return word

    return list(map(best, words))


def _given_up(words: Words, strip: Strip, letters: Letters, tuning: Tuning) -> Words:
    """A strip in a script that no model reads keeps its Latin words and figures.

    A word without text then covers it, and is warned of.
    """

    def is_latin(word: DecodedWord) -> bool:
        along = word.quads[0] @ strip.axes[0]
        # Most scripts have a letter that passes for a Latin one or a digit.
        is_plain = len(word.text) > 1 and not _is_suspect([word], tuning)
        return is_plain and letters.are_latin(along.min(), along.max())

    if letters.are_latin(-np.inf, np.inf) and not _is_suspect(words, tuning):
        return words
    whole = box_quads(strip.bounds) @ strip.axes
    return [*filter(is_latin, words), DecodedWord("", 0.0, 1.0, whole[None], [], script=UNREAD)]
