"""Settling each word's script, as `pipeline.spelling` does."""

import numpy as np
import tensorflow as tf

from crnn.language import COST_UNIT, END, START
from crnn.scripts import SHAPES
from ocr_tf.export.graph import tensors
from ocr_tf.export.graph.decoding import DecodedWords, LanguageTables
from ocr_tf.export.graph.tensors import changes, count, indices, pick, run_numbers, xp
from ocr_tf.pipeline import spelling
from ocr_tf.pipeline.spelling import Letter, Runs, likeliest_scripts


class Speller:
    def __init__(self, speller: spelling.Speller, tables: LanguageTables | None = None) -> None:
        self._speller, self._tables = speller, tables if speller.language else None
        characters, scripts = sorted(speller.alphabet.characters), len(speller.scripts)
        neither = (False,) * scripts
        letters = [speller.letters.get(c) or Letter((c,) * scripts, neither, neither, 0) for c in characters]
        self._codes, self._is_letter = list(map(ord, characters)), [c.isalpha() for c in characters]
        self._shapes = [SHAPES.get(c, c) for c in characters]
        self._spellings = [list(letter.spellings) for letter in letters]
        self._strays, self._mended, self._longest_symbols = (
            np.array(column, np.float32) for column in list(zip(*letters, strict=True))[1:]
        )
        self._changed = np.array(self._spellings) != np.array(characters)[:, None]
        if language := speller.language:
            self._symbols = [
                [
                    language.of(script).symbol_number(c)
                    for script, c in zip(speller.scripts, each, strict=True)
                ]
                for each in self._spellings
            ]

    def settle(self, words: DecodedWords) -> DecodedWords:
        if len(self._speller.scripts) == 1:
            return words
        codes = tf.strings.unicode_decode(words.text, "UTF-8")
        word, character = tf.cast(codes.value_rowids(), tf.int32), tf.searchsorted(self._codes, codes.values)
        is_letter = tf.gather(self._is_letter, character)
        # What is no letter forms runs too, which are left out of the choice and read the same in any script.
        begins = changes(word) | changes(tf.cast(is_letter, tf.int32))
        run, firsts = run_numbers(begins), indices(begins)
        lettered = indices(tf.gather(is_letter, firsts))
        runs = self._runs(words, character, run, firsts, tf.gather(word, firsts))
        chosen = tf.cast(likeliest_scripts(pick(runs, lettered), self._speller.prior, xp), tf.int32)
        script = tf.tensor_scatter_nd_update(tf.zeros_like(firsts), lettered[:, None], chosen)
        cells, total = tf.stack([character, tf.gather(script, run)], 1), count(words.text)
        mended = tf.math.unsorted_segment_sum(tf.gather_nd(self._mended, cells), word, total)
        return words._replace(
            text=tf.strings.unsorted_segment_join(tf.gather_nd(self._spellings, cells), word, total),
            confidence=words.confidence * spelling.MENDED_CONFIDENCE**mended,
        )

    def _runs(
        self, words: DecodedWords, character: tf.Tensor, run: tf.Tensor, firsts: tf.Tensor, word: tf.Tensor
    ) -> Runs:
        latin = np.eye(len(self._speller.scripts), dtype=np.float32)[0]
        lengths = tf.math.segment_sum(tf.ones_like(run, tf.float32), run)
        strays = tf.math.segment_sum(tf.gather(self._strays, character), run)
        longest = tf.math.segment_max(tf.gather(self._longest_symbols, character), run)
        symbols = tf.cast((strays[:, 0] == 1) & (lengths <= longest), tf.float32)[:, None] * latin
        strays -= symbols
        possible = tf.cast(strays == tf.reduce_min(strays, 1, keepdims=True), tf.float32)
        costs = tf.zeros_like(possible)
        if self._tables:
            costs = self._costs(self._tables, character, firsts, tf.cast(lengths, tf.int32))
            costs = tf.where(symbols > 0, spelling.SYMBOL_COST, costs)
        elif not self._speller.alphabet.shared:
            costs = tf.math.segment_max(tf.cast(tf.gather(self._changed, character), tf.float32), run)

        shapes = tf.strings.unsorted_segment_join(
            tf.gather(self._shapes, character), tf.gather(word, run), count(words.text)
        )

        def matches(pattern: str) -> tf.Tensor:
            return tf.strings.regex_full_match(shapes, pattern)

        dotted = matches(spelling.WITH_I) & ~tf.reduce_any(matches(spelling.HAS_DOTTED_I))
        of_words = pick((words.line + 1, matches(spelling.STAYS_LATIN) | dotted), word)
        return Runs(possible, costs, lengths, *(tf.cast(values, tf.float32) for values in of_words))

    def _costs(
        self, tables: LanguageTables, character: tf.Tensor, firsts: tf.Tensor, lengths: tf.Tensor
    ) -> tf.Tensor:
        """Of each run and its end, in each script."""
        symbols, scripts = tf.gather(self._symbols, character), tf.range(len(self._speller.scripts))

        def advance(place: tf.Tensor, state: tf.Tensor, total: tf.Tensor) -> tuple[tf.Tensor, ...]:
            symbol = tf.gather(symbols, firsts + tf.minimum(place, lengths - 1))
            cells = tables.cells(scripts, state, tf.where((place < lengths)[:, None], symbol, END))
            cost = tf.where((place <= lengths)[:, None], tables.costs(cells), 0)
            return place + 1, tables.successors(cells), total + cost

        zeros, last = tf.zeros_like(tf.gather(symbols, firsts)), tf.reduce_max(lengths)
        total = tensors.loop(lambda place, *_: place <= last, advance, tf.constant(0), zeros + START, zeros)[
            2
        ]
        return tf.cast(total, tf.float32) * COST_UNIT
