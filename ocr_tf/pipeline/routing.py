"""Auto: the quick Latin recognizer reads every strip, and only those that need another are read again."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain, groupby

import numpy as np

from ocr_tf.geometry import box_quads
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.options import ReadOptions
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.pipeline.identification import Letters, ScriptIdentifier, Verdict
from ocr_tf.pipeline.judging import (
    Words,
    better_guess,
    better_spelt,
    has_foreign,
    has_shared_shapes,
    holds_up,
    is_sparse,
    is_suspect,
    letters_read,
    may_be_twins,
    replaces,
    sureness,
    wins_alone,
    with_latin_words,
)
from ocr_tf.pipeline.lines import Strip, lone_strip
from ocr_tf.pipeline.recognition import Recognizer
from ocr_tf.pipeline.tuning import Tuning
from ocr_tf.scripts import CHINESE, FRAKTUR, LATIN, SCRIPTS, SISTERS, UNREAD

LARGE, IDENTIFIER = "latin-large", "auto/identifier"
CHOICES = (*SCRIPTS, LARGE)
"""The models that `auto:` can be narrowed to."""

_Run = tuple[int, slice]
"""A strip's number, and some of its words."""


@dataclass(frozen=True)
class _Page:
    """The arguments of one call of `read`."""

    image: Pyramid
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

    def narrowed(self, readings: dict[int, Words], runs: list[_Run]) -> "_Page":
        """With a strip for each run."""
        return replace(self, strips=[_part(self.strips[n], readings[n][run]) for n, run in runs])


class Router:
    """Reads as a `Recognizer` does. Threads may share one."""

    def __init__(self, first: Recognizer, load: Callable[[str], Recognizer], models: Collection[str]) -> None:
        """`load` opens a shipped recognizer, and is called only when a strip needs that one."""
        self._first, self._load, self._models = first, cache(load), models
        self.alphabet, self.speller, self.tuning = first.alphabet, first.speller, first.tuning

    def read(
        self,
        image: Pyramid,
        strips: list[Strip],
        options: ReadOptions,
        *,
        margins: bool = True,
        trusts_boxes: bool = False,
    ) -> list[Words]:
        page = _Page(image, strips, options, margins, trusts_boxes)
        as_latin = dict(page.read(self._first, list(range(len(strips)))))
        foreign = dict(self._in_other_scripts(page, as_latin))
        readings = as_latin | foreign | dict(self._with_third_script(page, foreign))
        # Each step takes the strips that are still as the Latin recognizer left them.
        for step in (self._with_foreign_words, self._by_large):
            readings.update(step(page, {n: words for n, words in as_latin.items() if readings[n] is words}))
        return list(readings.values())

    def legibilities(self, image: Pyramid, quads: np.ndarray) -> np.ndarray:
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
        """Odd words in a Latin line are looked at alone, or the line's many would outvote them."""
        runs = [(n, run) for n, words in as_latin.items() for run in _odd_runs(words, self.tuning)]
        inner = dict(enumerate(as_latin[n][run] for n, run in runs))
        better = dict(self._in_other_scripts(page.narrowed(as_latin, runs), inner))
        return _mended(as_latin, runs, better)

    def _with_third_script(self, page: _Page, foreign: dict[int, Words]) -> Iterator[tuple[int, Words]]:
        """Likewise the words that another script's model could not read, each by itself."""
        runs = [
            (n, slice(place, place + 1))
            for n, words in foreign.items()
            for place, word in enumerate(words)
            if len(words) > 1 and words[-1].text and sureness([word]) < self.tuning.readable_line
        ]
        if not runs:
            return iter(())
        parts, better = page.narrowed(foreign, runs), {}
        for k, words in self._in_other_scripts(parts, dict(parts.read(self._first, list(range(len(runs)))))):
            n, run = runs[k]
            if replaces(words, foreign[n][run], self.tuning):
                better[k] = words
        return _mended(foreign, runs, better)

    def _in_other_scripts(self, page: _Page, as_latin: dict[int, Words]) -> Iterator[tuple[int, Words]]:
        tuning, is_alone = self.tuning, len(as_latin) == 1

        def identify(numbers: list[int]) -> dict[int, Letters]:
            strips = [page.strips[n] for n in numbers]
            return dict(
                zip(numbers, self._identifier().letters(page.image, strips, page.margins), strict=True)
            )

        suspects = [
            n
            for n, words in as_latin.items()
            if is_alone
            or is_suspect(words, tuning)
            or may_be_twins(words)
            or is_sparse(words, page.strips[n])
        ]
        if not suspects:
            return
        letters = identify(suspects)
        verdicts = {n: each.verdict(tuning) for n, each in letters.items()}
        if established := _established(verdicts, as_latin, tuning):
            others = identify([n for n in as_latin if n not in letters])
            letters |= others
            verdicts |= {n: each.verdict(tuning) for n, each in others.items()}
            established = _established(verdicts, as_latin, tuning)

        for script, numbers in _by_script(verdicts, as_latin, established, self._models, tuning).items():
            if script in self._models:
                readings = self._in_script(page, numbers, script)
                # The identifier takes a stamp or a row of stars for letters, but no recognizer reads those.
                is_read = letters_read(readings.values(), script) > tuning.read_letters
                winners = {
                    n: words
                    for n, words in readings.items()
                    if (
                        holds_up(words, as_latin[n], script, tuning)
                        if script in established and is_read
                        else wins_alone(words, as_latin[n], script, verdicts[n], is_alone, tuning)
                    )
                }
                for n, words in self._or_in_sister_script(page, winners, script).items():
                    yield n, with_latin_words(words, as_latin[n], tuning)
            elif script != FRAKTUR:  # Whose letters are Latin ones, and may well be read rightly.
                yield from ((n, _given_up(as_latin[n], page.strips[n], letters[n], tuning)) for n in numbers)

    def _in_script(self, page: _Page, numbers: list[int], script: str) -> dict[int, Words]:
        raw = dict(page.read(recognizer := self._load(script), numbers))
        return dict(zip(raw, recognizer.speller.settle(list(raw.values()), page.options), strict=True))

    def _or_in_sister_script(self, page: _Page, readings: dict[int, Words], script: str) -> dict[int, Words]:
        """The identifier sees shapes alone, and those of `АПТЕКА` are all Greek too."""
        alike = [n for n, words in readings.items() if has_shared_shapes(words, script)]
        if 2 * len(alike) <= len(readings) or (sister := SISTERS[script]) not in self._models:
            return readings
        rivals = self._in_script(page, alike, sister)
        return readings | {n: better_spelt(readings[n], rivals[n], sister, self.tuning) for n in alike}

    def _by_large(self, page: _Page, as_latin: dict[int, Words]) -> Iterator[tuple[int, Words]]:
        """On print, `latin` is the better judge of a doubtful line; on photos and handwriting it is not."""
        tuning = self.tuning
        is_print = sureness(list(chain(*as_latin.values()))) >= tuning.suspect_line
        bar, lead = (tuning.hard_line, tuning.large_lead) if is_print else (tuning.suspect_line, 1)
        hard = [n for n, words in as_latin.items() if sureness(words) < bar]
        for n, words in page.read(self._load(LARGE), hard) if hard and LARGE in self._models else ():
            if guess := better_guess(words, as_latin[n], lead, tuning):
                yield n, guess


def _odd_runs(words: Words, tuning: Tuning) -> Iterator[slice]:
    """Runs of doubtful words, of which one is foreign or unreadable, between words that read well."""
    start = 0
    for is_doubtful, group in groupby(words, lambda word: is_suspect([word], tuning)):
        run = list(group)
        if (
            is_doubtful
            and len(run) < len(words)
            and (has_foreign(run) or sureness(run) < tuning.readable_line)
        ):
            yield slice(start, start + len(run))
        start += len(run)


def _part(strip: Strip, words: Words) -> Strip:
    along, (_, top, _, bottom) = np.array([word.quads[0] for word in words]) @ strip.axes[0], strip.bounds
    boxes = np.array([[each.min(), top, each.max(), bottom] for each in along])
    return Strip(strip.axes, boxes, np.array([word.score for word in words]))


def _mended(
    readings: dict[int, Words], runs: list[_Run], better: dict[int, Words]
) -> Iterator[tuple[int, Words]]:
    """The strips in which a run has a `better` reading, which is keyed by the run's place."""
    mended: dict[int, Words] = {}
    for number in sorted(better, reverse=True):  # From the right, so that the runs stay in place.
        n, run = runs[number]
        mended.setdefault(n, list(readings[n]))[run] = better[number]
    return iter(mended.items())


def _established(verdicts: dict[int, Verdict], as_latin: dict[int, Words], tuning: Tuning) -> list[str]:
    """The scripts besides Latin of which the page plainly has a few words, the commonest first."""
    # Doubtful letters count where the Latin recognizer agrees, but scribbles look foreign to both.
    agreed = {n for n, seen in verdicts.items() if seen.script != UNREAD and has_foreign(as_latin[n])}
    # Most Greek and Cyrillic capitals are doubtful, so one plain word speaks for the other strips too.
    plain = {verdicts[n].script for n in agreed if verdicts[n].is_sure} & SISTERS.keys()
    letters: Counter[str] = Counter()
    for number, seen in verdicts.items():
        counts_all = number in agreed or seen.script in plain
        letters[seen.script] += round(seen.letters if counts_all else seen.certain * seen.is_sure)
    return [s for s, count in letters.most_common() if s != LATIN and count >= tuning.established_letters]


def _by_script(
    verdicts: dict[int, Verdict],
    as_latin: dict[int, Words],
    established: list[str],
    models: Collection[str],
    tuning: Tuning,
) -> dict[str, list[int]]:
    """The strips that are worth reading in each script but Latin."""
    letters: Counter[str] = Counter()
    for seen in verdicts.values():
        letters[seen.script] += round(seen.letters)
    is_mostly_foreign = letters.most_common(1)[0][0] in established
    has_plain_latin = len(verdicts) < len(as_latin)
    is_japanese = any(seen.is_japanese for seen in verdicts.values())

    def script(seen: Verdict, words: Words) -> str:
        if seen.script == LATIN:
            is_told = seen.is_sure and not has_foreign(words)
        elif seen.script not in models:  # What is left out is weighed against nothing, so it takes more.
            is_told = seen.is_sure and seen.certain >= tuning.plain_letters
            is_told |= has_foreign(words) and seen.certain > 0
        else:
            is_told = seen.is_sure or (sureness(words) < tuning.readable_line and seen.letters > 1)
            is_told |= has_foreign(words)
            is_told |= not has_plain_latin and may_be_twins(words) and seen.letters > tuning.plain_letters
        if is_told or (seen.script in established and seen.letters > 0.5):
            return UNREAD if seen.script == CHINESE and is_japanese else seen.script
        has_bad_word = any(sureness([word]) < tuning.readable_line for word in words)
        follows_page = is_mostly_foreign or has_bad_word or may_be_twins(words)
        return established[0] if established and follows_page else LATIN

    numbers = defaultdict(list)
    for number, seen in verdicts.items():
        numbers[script(seen, as_latin[number])].append(number)
    numbers.pop(LATIN, None)
    return numbers


def _given_up(words: Words, strip: Strip, letters: Letters, tuning: Tuning) -> Words:
    """A strip in a script that no model reads keeps its Latin words and figures.

    A word without text then covers it, and is warned of.
    """

    def is_latin(word: DecodedWord) -> bool:
        along = word.quads[0] @ strip.axes[0]
        # Most scripts have a letter that passes for a Latin one or a digit.
        is_plain = len(word.text) > 1 and not is_suspect([word], tuning)
        return is_plain and letters.are_latin(along.min(), along.max())

    if letters.are_latin(-np.inf, np.inf) and not is_suspect(words, tuning):
        return words
    whole = box_quads(strip.bounds) @ strip.axes
    return [*filter(is_latin, words), DecodedWord("", 0.0, 1.0, whole[None], [], script=UNREAD)]
