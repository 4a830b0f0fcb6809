"""The beam search of `crnn.beam_search`, for all doubtful words at once."""

import math
from typing import NamedTuple

import tensorflow as tf

from crnn.alphabet import BLANK, Alphabet
from crnn.beam_search import SearchWeights
from crnn.language import END, START, LanguageModel
from ocr_tf.export.tensors import count, indices, is_best, loop, pick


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
            own_options = tf.where(going, tf.gather(options, rows), BLANK)
            own_chances = tf.where(
                going, tf.gather(chances, rows), tf.one_hot(0, options.shape[1], dtype=tf.float64)
            )
            return frame + 1, _pruned(
                _merged(self._grown(beam, own_options, own_chances)), words, self._search
            )

        text, last, state = (tf.fill([words], value) for value in ("", BLANK, START))
        ones = tf.ones([words], tf.float64)
        beam = _Readings(tf.range(words), text, last, state, chance=ones, fluency=ones)
        beam = loop(lambda frame, _: frame < tf.reduce_max(lengths), step, tf.constant(0), beam)[1]
        ended = beam._replace(
            last=tf.zeros_like(beam.last),
            fluency=beam.fluency * self._factors(beam.state * self._width + END),
        )
        ended = _merged(ended)
        weight = ended.weight(self._search)
        winners = pick(
            ended,
            indices(is_best(tf.where(ended.text == "", tf.zeros_like(weight), weight), ended.word, words)),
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


def _pruned(readings: _Readings, words: tf.Tensor, weights: SearchWeights) -> _Readings:
    readings = pick(readings, tf.argsort(readings.weight(weights), direction="DESCENDING", stable=True))
    readings = pick(readings, tf.argsort(readings.word, stable=True))
    numbers = tf.range(count(readings.word))
    leader = tf.gather(tf.math.unsorted_segment_min(numbers, readings.word, words), readings.word)
    weight = readings.weight(weights)
    near = weight >= tf.gather(weight, leader) * math.exp(-weights.reach)
    return pick(readings, indices(near & (numbers - leader < weights.width)))
