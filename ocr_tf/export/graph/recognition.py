"""Recognition: rectified crops, the recognizer's frames for them, and their words."""

from collections.abc import Callable
from typing import cast

import numpy as np
import tensorflow as tf

from crnn.alphabet import Alphabet
from crnn.crops import SPREAD_FLOOR, STRIDE
from crnn.normalisation import SOURCE_HEIGHT, ShapeDictionary
from ocr_tf.export.graph import tensors
from ocr_tf.export.graph.decoding import BeamSearch, DecodedWords, Decoder, Frames
from ocr_tf.export.graph.lines import Strips, lone_strips
from ocr_tf.export.graph.normalisation import normalised
from ocr_tf.export.graph.runtime import Network
from ocr_tf.export.graph.spelling import Speller
from ocr_tf.export.graph.tensors import changes, count, indices, pick, spans, xp
from ocr_tf.geometry import FINENESS_ROUNDING, MAX_FINENESS
from ocr_tf.models.folder import RecognizerSpec
from ocr_tf.pipeline import recognition, spelling
from ocr_tf.pipeline.tuning import Tuning

_ROW_COLUMNS = 6144
_ROW_RATIO = 3
"""Of a row's widest crop to its narrowest, as the recurrent layer runs over all for as long as the widest."""


class Recognizer:
    def __init__(
        self,
        network: Callable,
        spec: RecognizerSpec,
        tuning: Tuning,
        search: BeamSearch | None = None,
        shapes: ShapeDictionary | None = None,
    ) -> None:
        self._network, self._spec, self._shapes = network, spec, shapes
        self.alphabet, self.tuning = Alphabet(spec.alphabet), recognition.fitted_tuning(spec, tuning)
        self._decoder = Decoder(self.alphabet, self.tuning, search)
        speller = spelling.Speller(self.alphabet, spec.script, search.language if search else None)
        self.speller = Speller(speller, search.tables if search else None)
        self._reads_rows = isinstance(network, Network) and network.reads_rows and not spec.width
        self.frames = tensors.stored_once(self._frames, tensors.IMAGE, tensors.QUADS)
        self.legibilities = tensors.stored_once(self._legibilities, tensors.IMAGE, tensors.QUADS)

    def read(self, image: tf.Tensor, strips: Strips, *, detected: bool) -> DecodedWords:
        """Boxes that were `detected` get margins, and are trusted to be single words."""
        windows, quads = self._windows(strips, self.tuning.margins if detected else np.zeros(4))
        return self._decoder.decode(self.frames(image, quads), strips, windows, trusts_boxes=detected)

    def _legibilities(self, image: tf.Tensor, quads: tf.Tensor) -> tf.Tensor:
        """How sure the network is of the letters and digits that it reads in each quad, from 0 to 1."""
        frames = self.frames(image, self._windows(lone_strips(quads), self.tuning.margins)[1])
        starts = changes(frames.window) | changes(frames.likeliest)
        sure = tf.exp(2 * tf.math.segment_max(frames.likeliest_log_prob, tensors.run_numbers(starts)))
        window, classes = pick((frames.window, frames.likeliest), indices(starts))
        kinds = [(0.0, 0.0), *((float(c.isalnum()), float(c != " ")) for c in self.alphabet.characters)]
        is_alnum, is_inked = tf.unstack(tf.gather(kinds, classes), 2, axis=1)
        return tf.math.segment_sum(sure * is_alnum, window) / (tf.math.segment_sum(is_inked, window) + 1)

    def _windows(self, strips: Strips, margins: np.ndarray) -> tuple[tf.Tensor, tf.Tensor]:
        boxes = recognition.with_margins(strips.bounds, margins, self.tuning, xp)
        return boxes, tensors.from_axes(tensors.box_quads(boxes), strips.axes)

    def _frames(self, image: tf.Tensor, windows: tf.Tensor) -> Frames:
        (lengths, heights), height = tensors.sizes(windows), self._spec.height
        aspects = lengths / tf.maximum(heights, 1e-3)
        widths = self._widths(aspects * height)
        fineness = tf.cast(
            heights / (SOURCE_HEIGHT if self._shapes else height) + FINENESS_ROUNDING, tf.int32
        )
        fineness = xp.clip(fineness, 1, MAX_FINENESS)
        order = tf.math.top_k(fineness * recognition.MAX_CROP_WIDTH + widths, count(widths)).indices
        prior = recognition.lone_character_prior(self.alphabet, self.tuning)

        def next_row(waiting: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor, tf.Tensor]:
            """Some windows' numbers, their crops end to end, and the widths of these."""
            if self._shapes:  # A line's width is known only once it is normalised, so each is read alone.
                window, aspect, fine = pick((windows, aspects, fineness), waiting[:1])
                width = xp.clip(tf.round(aspect * SOURCE_HEIGHT), 8, recognition.MAX_CROP_WIDTH // 2)
                source = rectify(image, window, tf.cast(width, tf.int32), SOURCE_HEIGHT, fine[0])
                line = normalised(source, self._shapes, self._spec.normalisation)
                width = self._widths(tf.shape(line)[1:2])
                return waiting[:1], tf.image.resize(line, [height, width[0]]), width
            wide, fine = pick((widths, fineness), waiting)
            alike = (fine == fine[0]) & (wide * (_ROW_RATIO if self._reads_rows else 1) >= wide[0])
            fitting = tf.cumsum(wide, exclusive=True) < _ROW_COLUMNS // fine**2
            chosen, wide = pick((waiting, wide), indices(alike & fitting))
            return chosen, rectify(image, tf.gather(windows, chosen), wide, height, fine[0]), wide

        def read_row(waiting: tf.Tensor, frames: Frames) -> tuple[tf.Tensor, Frames]:
            chosen, row, wide = next_row(waiting)
            logits, crop = self._logits(_standardised(row, spans(wide)[0]), wide)
            is_lone = tf.cast(wide <= self.tuning.lone_columns, tf.int32)
            log_probs = tf.nn.log_softmax(
                logits + tf.gather(np.stack([0 * prior, prior]), tf.gather(is_lone, crop))
            )
            new = self._decoder.frames(tf.gather(chosen, crop), log_probs)
            return waiting[count(chosen) :], tensors.joined(frames, new)

        nothing = self._decoder.frames(tf.zeros([0], tf.int32), tf.zeros([0, len(prior)]))
        frames = tensors.loop(lambda waiting, _: count(waiting) > 0, read_row, order, nothing)[1]
        return pick(frames, tensors.argsort(frames.window))

    def _logits(self, row: tf.Tensor, widths: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        """For each frame of the row, and the number of its crop."""
        if self._reads_rows:
            return cast(Network, self._network).read_row(row, widths), spans(widths // STRIDE)[0]
        logits = self._network(
            tf.transpose(tf.reshape(row, [row.shape[0], count(widths), -1, 3]), [1, 0, 2, 3])
        )
        frames = tf.reshape(logits, [-1, self.alphabet.class_count])
        return frames, tf.range(count(frames)) // tf.shape(logits)[1]

    def _widths(self, natural: tf.Tensor) -> tf.Tensor:
        return tf.cast(
            recognition.crop_widths(tf.cast(natural, tf.float32), self._spec, self.tuning, xp), tf.int32
        )


def rectify(
    image: tf.Tensor, windows: tf.Tensor, widths: tf.Tensor, height: int, fineness: tf.Tensor
) -> tf.Tensor:
    """The windows' crops end to end: bilinear samples, of which `fineness` each way are averaged."""
    along, across = tensors.sides(windows)
    right = along / tf.cast(widths * fineness, tf.float32)[:, None]
    down = across / tf.cast(height * fineness, tf.float32)
    crop, column = spans(widths * fineness)
    origin, right, down = pick((windows[:, 0] + (right + down - 1) / 2, right, down), crop)
    tops = origin + tf.cast(column, tf.float32)[:, None] * right
    rows, size = tf.cast(tf.range(height * fineness), tf.float32)[:, None], tensors.image_size(image)
    x, y = (xp.clip(tops[:, k] + rows * down[:, k], 0.0, tf.cast(size[k] - 1, tf.float32)) for k in (0, 1))
    left, top = tf.floor(x), tf.floor(y)
    pixels, first = tf.reshape(image, [-1, 3]), tf.cast(top, tf.int32) * size[0] + tf.cast(left, tf.int32)
    # A neighbour beyond the border has no weight, so any pixel will do for it.
    a, b, c, d = (
        tf.cast(tf.gather(pixels, xp.clip(first + step, 0, count(pixels) - 1)), tf.float32)
        for step in (0, 1, size[0], size[0] + 1)
    )
    sideways, downward = (x - left)[..., None], (y - top)[..., None]
    upper, lower = a + (b - a) * sideways, c + (d - c) * sideways
    fine = upper + (lower - upper) * downward
    row = tf.cond(
        fineness > 1, lambda: tf.image.resize(fine, [height, tf.reduce_sum(widths)], "area"), lambda: fine
    )
    return tf.ensure_shape(row, [height, None, 3])


def _standardised(row: tf.Tensor, crop: tf.Tensor) -> tf.Tensor:
    def mean(values: tf.Tensor) -> tf.Tensor:
        return tf.gather(tf.math.segment_mean(tf.reduce_mean(values, 0), crop), crop)

    centred = row - mean(row)
    spread = tf.sqrt(tf.reduce_mean(mean(tf.square(centred)), 1, keepdims=True))
    return centred / (spread + [SPREAD_FLOOR] * 3)
