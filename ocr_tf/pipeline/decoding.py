"""CTC decoding: from strips' frames to words, with their boxes, characters and confidences."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from crnn.alphabet import BLANK, Alphabet
from crnn.beam_search import BeamSearch, Choice
from crnn.decoding import decode_greedy
from crnn.scripts import ALIKE_SCRIPTS, letters_in
from ocr_tf.geometry import box_quads
from ocr_tf.pipeline.greedy import GreedyWords, StripBatch, StripFrames
from ocr_tf.pipeline.tuning import Tuning
from ocr_tf.scripts import script_of

if TYPE_CHECKING:
    from crnn.lexicon import Lexicon


class DecodedWord(NamedTuple):
    text: str
    confidence: float
    score: float
    """The detector's."""
    quads: np.ndarray
    """The word's, then each character's."""
    probabilities: list[float]
    legibility: float = 1.0
    """The mean probability of a character in the greedy reading."""
    script: str | None = None
    """Until it has one, a letter of the text may stand for its twin in another script."""
    rivals: Sequence[tuple[str, float]] = ()
    """The search's other readings, with their confidences."""


class _Spelling(NamedTuple):
    text: str
    places: list[float]
    """Of each character's middle, along its strip."""
    probabilities: list[float]
    rivals: Sequence[tuple[str, float]] = ()
    script: str | None = None


def class_bias(alphabet: Alphabet, tuning: Tuning, allow: str | None = None) -> np.ndarray:
    """Steers the choice of class, but not its probability. It rules out what is not allowed."""
    bias = np.zeros(alphabet.class_count, np.float32)
    bias[BLANK] = -tuning.blank_penalty
    if allow is not None:
        bias[1:] = -np.inf
        bias[alphabet.encode("".join(c for c in f" {allow}" if c in alphabet))] = 0
    return bias


def word_legibility(probability: Any, length: Any) -> Any:
    """Counting one sure character more spares short words."""
    return probability ** (1 / (length + 1))


def is_doubtful(probability: Any, share: Any, tuning: Tuning) -> Any:
    """Whether a greedy reading is worth a search. Of numbers or tensors."""
    return (probability < tuning.doubtful) | (share < tuning.contested)


@dataclass(frozen=True)
class Decoder:
    alphabet: Alphabet
    tuning: Tuning
    lexicon: "Lexicon | None" = None
    allow: str | None = None
    trusts_boxes: bool = False
    """Whether the strips' boxes are single words from the detector."""
    search: BeamSearch | None = None

    def decode(self, strips: Sequence[StripFrames]) -> list[list[DecodedWord]]:
        """Each strip's words, cut at the spaces that were read."""
        batch, tuning = StripBatch(strips), self.tuning
        votes = (tuning.space_in_gap_bonus, tuning.space_in_box_penalty) if self.trusts_boxes else None
        greedy = batch.words(self.alphabet, self._bias, votes)
        decoded: list[list[DecodedWord]] = [[] for _ in strips]
        if greedy.texts:
            for number, word in zip(greedy.strips.tolist(), self._words(batch, greedy), strict=True):
                decoded[number].append(word)
        return decoded

    def corrected(self, text: str, log_probs: np.ndarray) -> tuple[str, str | None]:
        """What the lexicon makes of a reading, and the script if its entry settles that."""
        assert self.lexicon is not None
        if not self.alphabet.shared:
            entry = self.lexicon.correct(text, log_probs, self.alphabet)
            return (entry if self._is_allowed(entry) else text), None
        tables = [letters_in(script, self.alphabet) for script in ALIKE_SCRIPTS]
        most = max(sum(c in letters for c in text) for letters in tables)
        spellings = dict.fromkeys(
            "".join(letters.get(c, c) for c in text)
            for letters in tables
            if sum(c in letters for c in text) == most
        )
        if len(entries := [each for each in spellings if each in self.lexicon]) > 1:
            return text, None
        if not entries:
            changes = {each: self.lexicon.correct(each, log_probs, self.alphabet) for each in spellings}
            entries = [changes[old] for old in sorted(changes, key=lambda old: _edits(old, changes[old]))]
            entries = [entry for entry in entries if entry not in spellings]
        return next(((entry, script_of(entry)) for entry in entries if self._is_allowed(entry)), (text, None))

    def _is_allowed(self, text: str) -> bool:
        return self.allow is None or set(text) <= set(self.allow)

    @cached_property
    def _bias(self) -> np.ndarray:
        return class_bias(self.alphabet, self.tuning, self.allow)

    def _words(self, batch: StripBatch, greedy: GreedyWords) -> Iterator[DecodedWord]:
        spellings, confidences = self._weighed(batch, greedy)
        boxes, scores = _word_boxes(batch, greedy, self.tuning)
        legibilities = word_legibility(greedy.probabilities, np.array(list(map(len, greedy.texts)))).tolist()
        for n in range(len(spellings)) if self.lexicon is not None or self.allow is not None else ():
            text, log_probs = spellings[n].text, batch.log_probs[greedy.starts[n] : greedy.stops[n]]
            if self.lexicon is not None:
                entry, script = self.corrected(text, log_probs)
                if self._shapes(entry) != text:
                    places = np.linspace(boxes[n, 0], boxes[n, 2], 2 * len(entry) + 1)[1::2].tolist()
                    spellings[n] = _Spelling(entry, places, [confidences[n] ** (1 / len(entry))] * len(entry))
                spellings[n] = spellings[n]._replace(text=entry, script=script)
            if self.allow is not None:
                legibilities[n] = max(legibilities[n], self._free_legibility(spellings[n].text, log_probs))
        texts, middles, probabilities, rivals, scripts = zip(*spellings, strict=True)
        quads = _quads(boxes, middles, batch.axes[greedy.strips])
        facts = texts, confidences, scores.tolist(), quads, probabilities, legibilities
        return map(DecodedWord, *facts, scripts, rivals)

    def _shapes(self, text: str) -> str:
        """As the network reads it."""
        return self.alphabet.decode(self.alphabet.encode(text)) if text in self.alphabet else text

    def _free_legibility(self, text: str, log_probs: np.ndarray) -> float:
        """That of the whole word, if `text` is just its allowed characters: `$42` is no smudge."""
        free = decode_greedy(log_probs, self.alphabet)
        allowed = (c for c in free.text if c != " " and np.isfinite(self._bias[self.alphabet.encode(c)[0]]))
        if "".join(allowed) != self._shapes(text):
            return 0.0
        return float(word_legibility(free.probabilities.prod(), len(free.text)))

    def _weighed(self, batch: StripBatch, greedy: GreedyWords) -> tuple[list[_Spelling], list[float]]:
        """The words and their confidences after the language model, if there is one, has had its say."""
        places, probabilities = greedy.character_places.tolist(), greedy.character_probabilities.tolist()
        spellings = [
            _Spelling(text, places[first : first + len(text)], probabilities[first : first + len(text)])
            for text, first in zip(greedy.texts, greedy.first_characters.tolist(), strict=True)
        ]
        if not self.search:
            return spellings, (greedy.probabilities**self.tuning.greedy_power).tolist()
        shares, sharpness = greedy.shares.copy(), greedy.probabilities**self.tuning.greedy_say
        for n, choice in self._choices(self.search, batch, greedy):
            shares[n] = choice.probability
            if (text := self.alphabet.decode(choice.classes)) != greedy.texts[n]:
                frames = greedy.starts[n] + np.array(choice.frames)
                log_probs = batch.log_probs[frames[0] : greedy.stops[n], choice.classes]
                peaks = np.exp(np.maximum.reduceat(log_probs, frames - frames[0]).diagonal())
                spellings[n] = _Spelling(
                    text, batch.places(greedy.strips[n], frames + 0.5).tolist(), peaks.tolist()
                )
            if self.lexicon is None:  # Whose choice is final.
                rivals = [(self.alphabet.decode(c), share * sharpness.item(n)) for c, share in choice.rivals]
                spellings[n] = spellings[n]._replace(rivals=rivals)
        return spellings, (shares * sharpness).tolist()

    def _choices(
        self, search: BeamSearch, batch: StripBatch, greedy: GreedyWords
    ) -> list[tuple[int, Choice]]:
        """The doubtful words' numbers, and what the search makes of them."""
        lengths = greedy.stops - greedy.starts
        doubtful = is_doubtful(greedy.probabilities, greedy.shares, self.tuning)
        numbers = np.flatnonzero(doubtful & (lengths <= self.tuning.most_searched_frames))
        # A list of the text's own words takes the language model's place. A dictionary leaves it the names.
        if not len(numbers) or not (self.lexicon is None or self.lexicon.is_dictionary):
            return []
        lengths = lengths[numbers]
        frames = np.arange(lengths.sum()) + (greedy.stops[numbers] - lengths.cumsum()).repeat(lengths)
        scores = batch.log_probs.take(frames, axis=0)
        scores += self._bias
        if " " in self.alphabet:
            scores[:, self.alphabet.encode(" ")[0]] = -np.inf  # The search stays within a word.
        telling = search.scripts.telling[self.alphabet.encode("".join(greedy.texts))]
        in_strips = np.zeros((len(batch.axes), telling.shape[1]))
        votes = np.add.reduceat(telling, greedy.first_characters) * greedy.probabilities[:, None]
        np.add.at(in_strips, greedy.strips, votes)
        found = search.best_of_each(scores, lengths, in_strips[greedy.strips[numbers]])
        choices = zip(numbers.tolist(), found, strict=True)
        return [(number, choice) for number, choice in choices if choice]


def _edits(text: str, other: str) -> int:
    from rapidfuzz.distance import Levenshtein  # Only a lexicon needs it.

    return Levenshtein.distance(text, other)


def _word_boxes(batch: StripBatch, words: GreedyWords, tuning: Tuning) -> tuple[np.ndarray, np.ndarray]:
    """The detector's boxes that hold each word's characters, cut where they run into another word.

    Also the best of their scores.
    """
    places, firsts = words.character_places, words.first_characters
    lasts = np.append(firsts[1:], len(places)) - 1
    # Laying the strips end to end, far apart, lets one search serve them all.
    span = 4 * max(np.abs(batch.boxes).max(), np.abs(places).max()) + 1
    laid_out = batch.boxes[:, ::2] + span * batch.box_strips[:, None]
    borders = (laid_out[:-1, 1] + laid_out[1:, 0]) / 2
    holders = borders.searchsorted(places + span * words.strips.repeat(lasts - firsts + 1), "right")
    held = batch.boxes[holders]
    left, top = np.minimum.reduceat(held[:, :2], firsts).T
    right, bottom = np.maximum.reduceat(held[:, 2:], firsts).T
    half_space = tuning.half_space * (bottom - top)
    left = np.where(left < words.lefts - half_space, words.lefts + half_space, left)
    right = np.where(right > words.rights + half_space, words.rights - half_space, right)
    left, right = np.minimum(left, places[firsts] - half_space), np.maximum(right, places[lasts] + half_space)
    return np.array([left, top, right, bottom]).T, np.maximum.reduceat(batch.scores[holders], firsts)


def _quads(boxes: np.ndarray, middles: Sequence[list[float]], axes: np.ndarray) -> list[np.ndarray]:
    """For each word its own, and then its characters', which meet halfway between their `middles`."""
    counts = np.array(list(map(len, middles))) + 1
    places = np.fromiter(chain.from_iterable([np.nan, *each] for each in middles), float)
    cells, halfway = boxes.repeat(counts, axis=0), (places[:-1] + places[1:]) / 2
    inner = np.flatnonzero(~np.isnan(halfway))
    edges = np.minimum(np.maximum(halfway[inner], cells[inner, 0]), cells[inner, 2])
    cells[inner, 2] = cells[inner + 1, 0] = edges
    quads = box_quads(cells) @ axes.repeat(counts, axis=0)
    return [quads[start:end] for start, end in pairwise([0, *counts.cumsum().tolist()])]
