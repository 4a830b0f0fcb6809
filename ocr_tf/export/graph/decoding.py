"""CTC decoding of all strips at once: the greedy reading, its words, and the search for doubtful ones."""

from typing import NamedTuple

import numpy as np
import tensorflow as tf

from crnn.alphabet import BLANK, Alphabet
from crnn.beam_search import ScriptTables, SearchWeights
from crnn.language import END, START, LanguageModel
from ocr_tf.export.graph import tensors
from ocr_tf.export.graph.lines import Strips
from ocr_tf.export.graph.tensors import (
    UNROLLED,
    changes,
    count,
    indices,
    is_best,
    pick,
    run_numbers,
    spans,
    xp,
)
from ocr_tf.pipeline.decoding import class_bias, is_doubtful, word_legibility
from ocr_tf.pipeline.tuning import Tuning

_SPAN = 1e6
"""Laying strips or words end to end at this distance lets one sort or search serve them all."""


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
        legibilities = word_legibility(confidences, lengths)
        after = tf.gather(tf.math.segment_max(numbers, word), inked) + 1
        if self._search:
            shares = product(chosen / tf.maximum(-tf.math.expm1(frames.blank_log_prob), chosen + 1e-30))
            own = tf.gather(tf.math.segment_min(tf.where(parts, count(path), numbers), word), inked)
            rows = indices(
                is_doubtful(confidences, shares, tuning) & (after - own <= tuning.most_searched_frames)
            )
            telling = tf.gather(self._search.scripts.telling, tf.gather(path, spelt))
            votes = tf.math.segment_sum(telling, member) * tf.cast(confidences[:, None], tf.float64)
            in_strips = tf.math.segment_sum(votes, tf.gather(strip, after - 1))
            searched = pick((own, after - own, tf.gather(in_strips, tf.gather(strip, after - 1))), rows)
            found = self._search.best(frames.options, frames.scores, *searched)
            rows, found = pick((rows[:, None], found), indices(found[0] != ""))
            texts = tf.tensor_scatter_nd_update(texts, rows, found[0])
            confidences = tf.tensor_scatter_nd_update(shares, rows, found[1]) * confidences**tuning.greedy_say
        else:
            confidences **= tuning.greedy_power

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
        quads = tensors.from_axes(tensors.box_quads(boxes), tf.gather(strips.axes, word_strip))
        return DecodedWords(texts, confidences, scores, legibilities, quads, lines)


def _space_votes(spaces: tf.Tensor, strips: Strips, scales: tuple, tuning: Tuning) -> tf.Tensor:
    """For a space in each gap between a strip's boxes, and against any inside them."""
    later = indices(~changes(strips.strip))
    origin, pitch, first, end = pick(scales, tf.gather(strips.strip, later))
    edges = tf.stack([tf.gather(strips.boxes[:, 2], later - 1), tf.gather(strips.boxes[:, 0], later)], 1)
    edges = tf.cast((edges - origin) / pitch, tf.int32) + first[:, None]
    first = tf.maximum(tf.reduce_min(edges, 1) - 1, first)
    gap, place = spans(tf.maximum(tf.minimum(tf.reduce_max(edges, 1) + 2, end) - first, 0))
    frames = tf.gather(first, gap) + place
    likeliest = is_best(tf.gather(spaces, frames), gap, count(later))
    votes = tf.concat(
        [[-tuning.space_in_box_penalty], tf.where(likeliest, tuning.space_in_gap_bonus, 0.0)], 0
    )
    # Where gaps overlap, the last has the say.
    last = tf.math.unsorted_segment_max(tf.range(1, count(votes)), frames, count(spaces))
    return tf.gather(votes, tf.maximum(last, 0))


def _nearest_boxes(strips: Strips, strip: tf.Tensor, x: tf.Tensor) -> tf.Tensor:
    def laid_out(number: tf.Tensor, place: tf.Tensor) -> tf.Tensor:
        return tf.cast(number, tf.float64) * _SPAN + tf.cast(place, tf.float64)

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
    step: tf.Tensor
    """The number of its next step among those of all words, which thus tells its word too."""
    text: tf.Tensor
    last: tf.Tensor
    script: tf.Tensor
    state: tf.Tensor
    chance: tf.Tensor
    fluency: tf.Tensor

    def weight(self, weights: SearchWeights) -> tf.Tensor:
        return self.chance * (self.fluency + weights.least_fluency)


class LanguageTables:
    """Those of all scripts, end to end."""

    def __init__(self, languages: list[LanguageModel]) -> None:
        self._widths = [len(language.symbols) for language in languages]
        self._offsets = np.cumsum([0, *(language.costs.size for language in languages[:-1])]).tolist()
        # As constants they would be copied with the graph, several times at every start.
        self._costs, self._successors = (
            tf.Variable(np.concatenate([table.ravel() for table in tables]), trainable=False)
            for tables in ([each.costs for each in languages], [each.successors for each in languages])
        )

    def cells(self, script: tf.Tensor, state: tf.Tensor, symbol: tf.Tensor | int) -> tf.Tensor:
        return tf.gather(self._offsets, script) + state * tf.gather(self._widths, script) + symbol

    def costs(self, cells: tf.Tensor) -> tf.Tensor:
        return tf.cast(tf.gather(self._costs, cells), tf.int32)

    def successors(self, cells: tf.Tensor) -> tf.Tensor:
        return tf.cast(tf.gather(self._successors, cells), tf.int32)


class BeamSearch:
    def __init__(
        self, language: LanguageModel, alphabet: Alphabet, weights: SearchWeights, home: str | None = None
    ) -> None:
        self._search, self._alphabet, self.language = weights, alphabet, language
        self.scripts = ScriptTables(language, alphabet, home)
        self.tables = LanguageTables(self.scripts.languages)
        table, numbers = [None, None], tf.TensorSpec([None], tf.int32)
        counts = tf.TensorSpec([None, len(self.scripts.languages)], tf.float64)
        self.best = tensors.stored_once(
            self._best, tf.TensorSpec(table, tf.int32), tf.TensorSpec(table), numbers, numbers, counts
        )

    def _best(
        self,
        options: tf.Tensor,
        scores: tf.Tensor,
        starts: tf.Tensor,
        lengths: tf.Tensor,
        in_strip: tf.Tensor,
    ) -> tuple[tf.Tensor, tf.Tensor]:
        """Each word's text, which is empty if no other was found, and its probability.

        `options` and `scores` hold each frame's classes, best first. A word is `lengths` from `starts`.
        `in_strip` counts the telling letters around each, by their words' probability.
        """
        words, search = count(starts), self._search
        word, options, chances, after_blank = self._steps(options, scores, starts, lengths)
        numbers, closing = tf.range(count(word)), tf.roll(changes(word), -1, 0)
        following, forked = numbers + tf.cast(~closing, tf.int32), tf.reduce_any(chances[:, 1:] > 0, 1)
        # The options of all steps in one sequence, with what a reading needs of each.
        possible, cells = chances > 0, tf.reshape(tf.range(tf.size(options)), tf.shape(options))
        continued = tf.where(after_blank[:, None], -1, options)
        cell_facts = [
            tf.reshape(fact, [-1]) for fact in (options, continued, chances, tf.as_string(cells) + " ")
        ]
        labels = [str(number) for number in range(len(self.scripts.languages))]
        characters = tf.constant(["", *self._alphabet.characters])

        def advance(beam: _Readings) -> _Readings:
            pairs = tf.where(tf.gather(possible, beam.step))
            old = pick(beam, pairs[:, 0])
            option, same, odds, label = pick(cell_facts, tf.gather_nd(tf.gather(cells, beam.step), pairs))
            emits, in_script = (option != BLANK) & (same != old.last), tf.stack([option, old.script], 1)
            place = self.tables.cells(old.script, old.state, tf.gather_nd(self.scripts.symbols, in_script))
            text = old.text + tf.gather(characters, tf.where(emits, option, BLANK))
            state = tf.where(emits, self.tables.successors(place), old.state)
            fluency = tf.where(emits, old.fluency * self._factors(place), old.fluency)
            odds = tf.where(emits, odds * tf.gather_nd(self.scripts.odds, in_script), odds)

            keys, group = tf.unique(tf.strings.join([tf.gather(labels, old.script), label, text]))
            firsts = tf.math.unsorted_segment_min(tf.range(tf.size(group)), group, tf.size(keys))
            chance = tf.math.unsorted_segment_sum(old.chance * odds, group, tf.size(keys))
            step, text, last, script, state, fluency = pick(
                (old.step, text, option, old.script, state, fluency), firsts
            )
            merged = _Readings(step, text, last, script, state, chance, fluency)
            beam = pick(merged, _survivors(merged, forked, search))
            return beam._replace(step=tf.gather(following, beam.step))

        def advance_some(left: tf.Tensor, beam: _Readings) -> tuple[tf.Tensor, _Readings]:
            for _ in range(UNROLLED):  # A word that has ended repeats its closing blank.
                beam = advance(beam)
            return left - UNROLLED, beam

        telling = tf.gather(self.scripts.telling, tf.where(possible, options, BLANK))
        priors = self.scripts.priors(in_strip, tf.math.segment_sum(tf.reduce_sum(telling, 1), word), xp)
        begun = tf.cast(tf.where(priors > 0), tf.int32)
        text, last, state = (tf.fill([count(begun)], value) for value in ("", BLANK, START))
        step, chance = tf.gather(indices(changes(word)), begun[:, 0]), tf.gather_nd(priors, begun)
        beam = _Readings(step, text, last, begun[:, 1], state, chance, tf.ones_like(chance))
        beam = tensors.loop(
            lambda left, _: left > 0, advance_some, tf.reduce_max(tf.math.bincount(word)), beam
        )[1]
        beam = beam._replace(
            fluency=beam.fluency * self._factors(self.tables.cells(beam.script, beam.state, END))
        )
        weight, owner = beam.weight(search), tf.gather(word, beam.step)
        # The same shapes in two scripts are one reading.
        keys, alike = tf.unique(tf.as_string(owner) + " " + beam.text)
        summed = tf.gather(tf.math.unsorted_segment_sum(weight, alike, tf.size(keys)), alike)
        winners = indices(is_best(summed * tf.cast(beam.text != "", tf.float64), owner, words))
        shares = tf.gather(summed, winners) / tf.math.segment_sum(weight, owner)
        return tf.gather(beam.text, winners), tf.cast(shares, tf.float32)

    def _steps(
        self, options: tf.Tensor, scores: tf.Tensor, starts: tf.Tensor, lengths: tf.Tensor
    ) -> tuple[tf.Tensor, tf.Tensor, tf.Tensor, tf.Tensor]:
        """The frames that can change a beam: their word, options and odds, and whether a sure blank precedes.

        A sure blank closes each word, and merges its readings of one text.
        """
        word, place = spans(lengths + 1)
        closing = place == tf.gather(lengths, word)
        options, scores = pick(
            (options, scores), tf.gather(starts, word) + place - tf.cast(closing, tf.int32)
        )
        options, shortfalls = tf.where(closing[:, None], BLANK, options), scores - scores[:, :1]
        rivals = (shortfalls > -self._search.reach) & ~(
            closing[:, None] & (tf.range(tf.shape(scores)[1]) > 0)
        )
        chances = tf.exp(tf.cast(shortfalls, tf.float64)) * tf.cast(rivals, tf.float64)
        sure = tf.where(tf.reduce_any(rivals[:, 1:], 1), -1, options[:, 0])
        before = tf.roll(sure, 1, 0)
        needed = closing | (sure < 0) | ((sure != BLANK) & (sure != before))
        return pick((word, options, chances, before == BLANK), indices(needed))

    def _factors(self, places: tf.Tensor) -> tf.Tensor:
        return tf.gather(self._search.cost_factors(), self.tables.costs(places))


def _survivors(readings: _Readings, forked: tf.Tensor, weights: SearchWeights) -> tf.Tensor:
    """Word by word, the best first. Only words that had a choice of classes at this step lose readings."""
    merits = tf.math.log(readings.weight(weights) + 1e-300)
    order = tensors.argsort(tf.cast(readings.step, tf.float64) * _SPAN - merits)
    step, merits = pick((readings.step, merits), order)
    leader = tf.searchsorted(step, step)
    near = (merits >= tf.gather(merits, leader) - weights.reach) | ~tf.gather(forked, step)
    return tf.gather_nd(order, tf.where(near & (tf.range(tf.size(step)) - leader < weights.width)))
