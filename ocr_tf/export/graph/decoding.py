"""CTC decoding of all strips at once: the greedy reading, its words, and the search for doubtful ones."""

import math
from typing import NamedTuple

import numpy as np
import tensorflow as tf

from crnn.alphabet import BLANK, Alphabet
from crnn.beam_search import SearchWeights
from crnn.language import END, START, LanguageModel
from ocr_tf.export.graph import tensors
from ocr_tf.export.graph.lines import Strips
from ocr_tf.export.graph.tensors import changes, count, indices, is_best, pick, run_numbers
from ocr_tf.pipeline.decoding import class_bias, is_doubtful, word_legibility
from ocr_tf.pipeline.tuning import Tuning

_STRIP_SPAN = 1e6
"""Laying the strips end to end at this distance lets one sorted search serve them all."""


class Frames(NamedTuple):
    """Those of all windows in one sequence, with only what is needed of each, however large the alphabet."""

    window: tf.Tensor
    likeliest: tf.Tensor
    likeliest_log_prob: tf.Tensor
    blank_log_prob: tf.Tensor
    space_log_prob: tf.Tensor
    options: tf.Tensor
    """The best classes other than the space, and their `scores`: log probabilities with the classes' bias."""
    scores: tf.Tensor


class DecodedWords(NamedTuple):
    """The fields of `DecodedWord`, with a row for each word."""

    text: tf.Tensor
    confidence: tf.Tensor
    score: tf.Tensor
    legibility: tf.Tensor
    quad: tf.Tensor
    line: tf.Tensor


class Decoder:
    def __init__(self, alphabet: Alphabet, tuning: Tuning, search: "BeamSearch | None" = None) -> None:
        self._characters, self._tuning, self._search = ["", *alphabet.characters], tuning, search
        self._bias, self._space = class_bias(alphabet, tuning), alphabet.characters.find(" ") + 1
        self._within_word = np.where([c == " " for c in self._characters], -1e9, self._bias)

    def frames(self, window: tf.Tensor, log_probs: tf.Tensor) -> Frames:
        most = min(self._tuning.beam_classes, len(self._bias)) if self._search else 1
        scores, options = tf.math.top_k(log_probs + self._within_word, most)
        peak, likeliest = (values[:, 0] for values in tf.math.top_k(log_probs))
        space = log_probs[:, self._space] if self._space else peak - 1e9
        return Frames(window, likeliest, peak, log_probs[:, BLANK], space, options, scores)

    def decode(self, frames: Frames, strips: Strips, windows: tf.Tensor, trusts_boxes: bool) -> DecodedWords:
        """`windows` holds the box, on each strip's axes, that its frames span."""
        strip, numbers, tuning = frames.window, tf.range(count(frames.window)), self._tuning
        firsts, ends = tf.math.segment_min(numbers, strip), tf.math.segment_max(numbers, strip) + 1
        pitches = (windows[:, 2] - windows[:, 0]) / tf.cast(ends - firsts, tf.float32)
        within = tf.cast(numbers - tf.gather(firsts, strip), tf.float32) + 0.5
        x = tf.gather(windows[:, 0], strip) + within * tf.gather(pitches, strip)

        spaces = frames.space_log_prob + self._bias[self._space]
        if trusts_boxes:
            spaces += _space_votes(spaces, strips, (windows[:, :1], pitches[:, None], firsts, ends), tuning)
        is_space, best = spaces > frames.scores[:, 0], frames.options[:, 0]
        path = tf.where(is_space, self._space, best)
        log_probs = frames.scores[:, 0] - tf.gather(self._bias, best)
        parts = tf.gather([c.isspace() for c in self._characters], path)
        # A word's frames begin with the space before it.
        word = run_numbers(changes(strip) | (changes(path) & parts))
        starts = changes(strip) | changes(path)
        run, spelt = run_numbers(starts), indices(starts & (path != BLANK) & ~parts)
        inked, member = tf.unique(tf.gather(word, spelt))

        def product(values: tf.Tensor) -> tf.Tensor:
            """Over each word's characters, at their best frames."""
            return tf.math.segment_prod(
                tf.gather(tf.math.segment_max(values, run), tf.gather(run, spelt)), member
            )

        characters = tf.gather(self._characters, tf.gather(path, spelt))
        texts = tf.strings.unsorted_segment_join(characters, member, count(inked))
        blanks = tf.where((frames.likeliest == BLANK) & ~parts, frames.blank_log_prob, 0.0)
        chosen = tf.exp(log_probs)
        confidences = product(chosen) * tf.exp(tf.gather(tf.math.segment_min(blanks, word), inked) / 2)
        lengths = tf.math.segment_sum(tf.ones_like(member, tf.float32), member)
        legibilities = word_legibility(confidences, lengths, tf.cast(texts == "0", tf.float32))
        after = tf.gather(tf.math.segment_max(numbers, word), inked) + 1
        if self._search:
            shares = product(chosen / tf.maximum(-tf.math.expm1(frames.blank_log_prob), chosen + 1e-30))
            own = tf.gather(tf.math.segment_min(tf.where(parts, count(path), numbers), word), inked)
            rows = indices(
                is_doubtful(confidences, shares, tuning) & (after - own <= tuning.most_searched_frames)
            )
            found = self._search.best(frames.options, frames.scores, *pick((own, after - own), rows))
            rows, found = pick((rows[:, None], found), indices(found[0] != ""))
            texts = tf.tensor_scatter_nd_update(texts, rows, found[0])
            confidences = tf.tensor_scatter_nd_update(shares, rows, found[1]) * confidences**tuning.greedy_say

        # A word's room ends in the middle of the space that parts it from the next, or with its window.
        word_strip, middles = tf.gather(strip, after - 1), tf.gather(tf.math.segment_mean(x, run), run)
        first, window = changes(word_strip), tf.gather(windows, word_strip)
        end = tf.where(tf.roll(first, -1, 0), window[:, 2], tf.gather(middles, after % count(path)))
        room = tf.where(first, window[:, 0], tf.roll(end, 1, 0)), end
        places = tf.gather(middles, spelt)
        holder = _nearest_boxes(strips, tf.gather(strip, spelt), places)
        boxes = _word_boxes(tf.gather(strips.boxes, holder), places, member, *room, tuning)
        scores, lines = (
            tf.math.segment_max(values, member) for values in pick((strips.scores, strips.line), holder)
        )
        quads = tensors.box_quads(boxes) @ tf.gather(strips.axes, word_strip)
        return DecodedWords(texts, confidences, scores, legibilities, quads, lines)


def _space_votes(spaces: tf.Tensor, strips: Strips, scales: tuple, tuning: Tuning) -> tf.Tensor:
    """For a space in each gap between a strip's boxes, and against any inside them."""
    later = indices(~changes(strips.strip))
    origin, pitch, first, end = pick(scales, tf.gather(strips.strip, later))
    edges = tf.stack([tf.gather(strips.boxes[:, 2], later - 1), tf.gather(strips.boxes[:, 0], later)], 1)
    edges = tf.cast((edges - origin) / pitch, tf.int32) + first[:, None]
    gaps = tf.ragged.range(
        tf.maximum(tf.reduce_min(edges, 1) - 1, first), tf.minimum(tf.reduce_max(edges, 1) + 2, end)
    )
    likeliest = is_best(tf.gather(spaces, gaps.values), gaps.value_rowids(), count(later))
    votes = tf.concat(
        [[-tuning.space_in_box_penalty], tf.where(likeliest, tuning.space_in_gap_bonus, 0.0)], 0
    )
    # Where gaps overlap, the last has the say.
    last = tf.math.unsorted_segment_max(tf.range(1, count(votes)), gaps.values, count(spaces))
    return tf.gather(votes, tf.maximum(last, 0))


def _nearest_boxes(strips: Strips, strip: tf.Tensor, x: tf.Tensor) -> tf.Tensor:
    def laid_out(number: tf.Tensor, place: tf.Tensor) -> tf.Tensor:
        return tf.cast(number, tf.float64) * _STRIP_SPAN + tf.cast(place, tf.float64)

    borders = laid_out(strips.strip, strips.boxes[:, 2])[:-1] + laid_out(strips.strip, strips.boxes[:, 0])[1:]
    return tf.searchsorted(tf.concat([borders / 2, [float("inf")]], 0), laid_out(strip, x), "right")


def _word_boxes(
    boxes: tf.Tensor, places: tf.Tensor, word: tf.Tensor, start: tf.Tensor, end: tf.Tensor, tuning: Tuning
) -> tf.Tensor:
    """The detector's `boxes` that hold the characters at `places`, cut where they run into another word."""
    left, top, right, bottom = tf.unstack(tensors.enclosing(boxes, word), 4, axis=1)
    half_space = tuning.half_space * (bottom - top)
    left = tf.where(left < start - half_space, start + half_space, left)
    right = tf.where(right > end + half_space, end - half_space, right)
    left = tf.minimum(left, tf.math.segment_min(places, word) - half_space)
    right = tf.maximum(right, tf.math.segment_max(places, word) + half_space)
    return tf.stack([left, top, right, bottom], 1)


class _Readings(NamedTuple):
    word: tf.Tensor
    text: tf.Tensor
    last: tf.Tensor
    state: tf.Tensor
    chance: tf.Tensor
    fluency: tf.Tensor

    def weight(self, weights: SearchWeights) -> tf.Tensor:
        return self.chance * (self.fluency + weights.least_fluency)


class BeamSearch(tf.Module):
    def __init__(self, language: LanguageModel, alphabet: Alphabet, weights: SearchWeights) -> None:
        super().__init__()
        self._search = weights
        self._alphabet, self._symbols = alphabet, language.symbol_numbers(alphabet)
        self._width = len(language.symbols)
        # As variables, so that the signatures share one copy.
        self._costs, self._successors = (
            tf.Variable(table.ravel(), trainable=False) for table in (language.costs, language.successors)
        )

    def best(
        self, options: tf.Tensor, scores: tf.Tensor, starts: tf.Tensor, lengths: tf.Tensor
    ) -> tuple[tf.Tensor, tf.Tensor]:
        """Each word's text, which is empty if no other was found, and its probability.

        `options` and `scores` hold each frame's classes, best first. A word is `lengths` from `starts`.
        """
        words = count(starts)
        chances = tf.exp(tf.cast(scores - scores[:, :1], tf.float64))

        def step(frame: tf.Tensor, beam: _Readings) -> tuple[tf.Tensor, _Readings]:
            # A word that has ended gets one more blank.
            going, rows = (frame < lengths)[:, None], starts + tf.minimum(frame, lengths - 1)
            own = tf.where(going, tf.gather(options, rows), BLANK)
            odds = tf.where(
                going, tf.gather(chances, rows), tf.one_hot(0, options.shape[1], dtype=tf.float64)
            )
            forked = tf.reduce_any(odds[:, 1:] > math.exp(-self._search.reach), 1)
            return frame + 1, _pruned(_merged(self._grown(beam, own, odds)), forked, self._search)

        text, last, state = (tf.fill([words], value) for value in ("", BLANK, START))
        ones = tf.ones([words], tf.float64)
        beam = _Readings(tf.range(words), text, last, state, chance=ones, fluency=ones)
        beam = tensors.loop(lambda frame, _: frame < tf.reduce_max(lengths), step, tf.constant(0), beam)[1]
        fluency = beam.fluency * self._factors(beam.state * self._width + END)
        ended = _merged(beam._replace(last=tf.zeros_like(beam.last), fluency=fluency))
        weight = ended.weight(self._search)
        winners = pick(
            ended, indices(is_best(weight * tf.cast(ended.text != "", tf.float64), ended.word, words))
        )
        winners = pick(winners, tf.argsort(winners.word))
        totals = tf.math.unsorted_segment_sum(weight, ended.word, words)
        return winners.text, tf.cast(winners.weight(self._search) / totals, tf.float32)

    def _grown(self, beam: _Readings, options: tf.Tensor, chances: tf.Tensor) -> _Readings:
        options, chances = pick((options, chances), beam.word)
        pairs = tf.where(chances > math.exp(-self._search.reach))
        old, option = pick(beam, pairs[:, 0]), tf.gather_nd(options, pairs)
        emits = (option != BLANK) & (option != old.last)
        place = old.state * self._width + tf.gather(self._symbols, option)
        character = tf.gather(tf.constant(["", *self._alphabet.characters]), tf.where(emits, option, BLANK))
        return _Readings(
            old.word,
            old.text + character,
            option,
            tf.where(emits, tf.cast(tf.gather(self._successors, place), tf.int32), old.state),
            old.chance * tf.gather_nd(chances, pairs),
            old.fluency * tf.where(emits, self._factors(place), 1),
        )

    def _factors(self, places: tf.Tensor) -> tf.Tensor:
        return tf.gather(self._search.cost_factors(), tf.cast(tf.gather(self._costs, places), tf.int32))


def _merged(readings: _Readings) -> _Readings:
    numbers = (tf.strings.as_string(values) for values in (readings.word, readings.last))
    keys, group = tf.unique(tf.strings.join([*numbers, readings.text], " "))
    firsts = tf.math.unsorted_segment_min(tf.range(count(group)), group, count(keys))
    return pick(readings, firsts)._replace(
        chance=tf.math.unsorted_segment_sum(readings.chance, group, count(keys))
    )


def _pruned(readings: _Readings, forked: tf.Tensor, weights: SearchWeights) -> _Readings:
    """Only words that had a choice of classes at this frame lose readings."""
    readings = pick(readings, tf.argsort(readings.weight(weights), direction="DESCENDING", stable=True))
    readings = pick(readings, tf.argsort(readings.word, stable=True))
    numbers = tf.range(count(readings.word))
    leader = tf.gather(tf.math.unsorted_segment_min(numbers, readings.word, count(forked)), readings.word)
    weight = readings.weight(weights)
    near = weight >= tf.gather(weight, leader) * math.exp(-weights.reach)
    return pick(
        readings, indices((near | ~tf.gather(forked, readings.word)) & (numbers - leader < weights.width))
    )
