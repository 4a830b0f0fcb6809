"""Auto: a doubted strip goes to the model that the identifier names, and the surer reading stays."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection
from functools import cache
from itertools import chain
from statistics import fmean

import numpy as np

from crnn.alphabet import UNKNOWN
from crnn.scripts import CYRILLIC, GREEK
from ocr_tf.geometry import box_quads
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.options import ReadOptions
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.pipeline.identification import Letters, Verdict, identify
from ocr_tf.pipeline.lines import Strip, lone_strip
from ocr_tf.pipeline.recognition import Recognizer
from ocr_tf.pipeline.tuning import Tuning
from ocr_tf.scripts import CHINESE, FRAKTUR, LATIN, SCRIPTS, UNREAD, script_of

LARGE, IDENTIFIER = "latin-large", "auto/identifier"
CHOICES = (*SCRIPTS, LARGE)
"""The models that `auto:` can be narrowed to."""
_WIDEST_CHARACTER = 2
"""In heights, with its share of the gaps."""

Words = list[DecodedWord]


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
        def read(recognizer: Recognizer, numbers: Collection[int]) -> list[Words]:
            chosen = [strips[n] for n in numbers]
            return recognizer.read(image, chosen, options, margins=margins, trusts_boxes=trusts_boxes)

        def seen(numbers: list[int]) -> dict[int, Letters]:
            found = (
                identify(self._load(IDENTIFIER), image, [strips[n] for n in numbers], margins)
                if numbers
                else []
            )
            return dict(zip(numbers, found, strict=True))

        tuning, every = self.tuning, range(len(strips))
        readings = read(self._first, every)
        letters = seen([n for n in every if len(strips) == 1 or _is_doubted(readings[n], strips[n], tuning)])
        if usual := _other_script([each.verdict(tuning) for each in letters.values()], tuning):
            letters |= seen([n for n in every if n not in letters])  # On such a page every strip is in doubt.
        # On print the first model judges a doubtful strip better than the large one, but not on photos.
        is_print = sureness(list(chain(*readings))) >= tuning.suspect_line
        hard, lead = (tuning.hard_line, tuning.large_lead) if is_print else (tuning.suspect_line, 1)

        named = defaultdict(list)
        for n, each in letters.items():
            named[self._model_for(each.verdict(tuning), readings[n], usual, hard)].append(n)
        for n in named.pop(UNREAD, ()):
            readings[n] = _given_up(readings[n], strips[n], letters[n], tuning)
        for name in filter(named.__contains__, (CHINESE, FRAKTUR, LARGE)):
            rivals = read(model := self._load(name), named[name])
            rivals = rivals if name == LARGE else model.speller.settle(rivals, options)
            for n, rival in zip(named[name], rivals, strict=True):
                odds = lead if name == LARGE else 1 / tuning.named_lead
                readings[n] = surer(readings[n], rival, odds, tuning)
        return readings

    def legibilities(self, image: Pyramid, quads: np.ndarray) -> np.ndarray:
        """In whichever script the quads seem to be, since a model reads no other the right way up."""
        first = self._first.legibilities(image, quads)
        if first.mean() > self.tuning.plainly_legible:
            return first
        letters = identify(self._load(IDENTIFIER), image, list(map(lone_strip, quads)))
        seen = Letters.joined(letters).verdict(self.tuning)
        if seen.script == LATIN or seen.script not in self._models or not seen.is_sure:
            return first
        return np.maximum(first, self._load(seen.script).legibilities(image, quads))

    def _model_for(self, seen: Verdict, words: Words, usual: str | None, hard: float) -> str:
        """`LATIN` leaves the strip as it was read, and `UNREAD` gives it up."""
        # What is left out is weighed against nothing, so that takes more letters.
        is_plain = seen.is_sure and (seen.script in self._models or seen.certain >= self.tuning.plain_letters)
        is_told = is_plain or seen.script == usual or (seen.certain > 0 and _has_unknown(words))
        follows_page = usual in self._models or sureness(words) < self.tuning.hard_line
        script = seen.script if is_told else usual if follows_page else LATIN
        if script == CHINESE and usual == UNREAD:
            return UNREAD  # Japanese has whole strips without kana.
        if script and script != LATIN and (script in self._models or script != FRAKTUR):
            return script if script in self._models else UNREAD
        if any(script_of(word.text) in (CYRILLIC, GREEK) for word in words):  # Which the large model lacks.
            hard = self.tuning.suspect_line * seen.is_latin
        return LARGE if LARGE in self._models and sureness(words) < hard else LATIN


def sureness(words: Words) -> float:
    """The mean confidence of the characters' words. To be sure of an unknown letter is not to read it."""
    sure = sum(len(word.text) * word.confidence for word in words if UNKNOWN not in word.text)
    return sure / max(sum(len(word.text) for word in words), 1)


def surer(first: Words, rival: Words, lead: float, tuning: Tuning) -> Words:
    """`rival`, if it is `lead` times as sure."""
    is_short = sum(len(word.text) for word in rival) < tuning.shortest_judged_line
    # An unknown letter brings a warning, which a guess too short for the review must not take away.
    least = tuning.readable_line if is_short and _has_unknown(first) else 0
    if sureness(rival) <= max(lead * sureness(first), least):
        return first
    if not (is_short and first) or any(word.script for word in rival):
        return rival
    # The large model reads a few letters into any smudge, so both have a say in whether those are text.
    legibility = fmean(word.legibility for word in first)
    return [word._replace(legibility=(word.legibility + legibility) / 2) for word in rival]


def _has_unknown(words: Words) -> bool:
    return any(UNKNOWN in word.text for word in words)


def _is_doubted(words: Words, strip: Strip, tuning: Tuning) -> bool:
    """Also if next to nothing was read, as some scripts pass for show-through."""
    left, top, right, bottom = strip.bounds.tolist()
    is_sparse = right - left > _WIDEST_CHARACTER * (bottom - top) * sum(len(word.text) for word in words)
    return is_sparse or sureness(words) < tuning.suspect_line or _has_unknown(words)


def _other_script(verdicts: list[Verdict], tuning: Tuning) -> str | None:
    """The commonest that the first model does not read, if the page plainly has a few words of it."""
    letters: Counter[str] = Counter()
    for seen in verdicts:
        letters[seen.script] += round(seen.certain) * (seen.is_sure and seen.script != LATIN)
    if any(seen.is_japanese for seen in verdicts):
        letters[UNREAD] += letters.pop(CHINESE, 0)
    return next((s for s, count in letters.most_common(1) if count >= tuning.established_letters), None)


def _given_up(words: Words, strip: Strip, letters: Letters, tuning: Tuning) -> Words:
    """Its plain European words and figures, and over all of it a word without text, which is warned of."""

    def is_plain(word: DecodedWord) -> bool:
        along = word.quads[0] @ strip.axes[0]
        # Most scripts have a letter that passes for a Latin one or a digit.
        is_sure = len(word.text) > 1 and sureness([word]) >= tuning.suspect_line
        return is_sure and letters.are_european(along.min(), along.max())

    if letters.are_european(-np.inf, np.inf) and not _is_doubted(words, strip, tuning):
        return words
    whole = box_quads(strip.bounds) @ strip.axes
    return [*filter(is_plain, words), DecodedWord("", 0.0, 1.0, whole[None], [], script=UNREAD)]
