"""Recognition: rectified crops, the recognizer's frames for them, and their words."""

from collections.abc import Callable

import numpy as np
import tensorflow as tf

from crnn.alphabet import Alphabet
from crnn.crops import SPREAD_FLOOR
from crnn.normalisation import SOURCE_HEIGHT, ShapeDictionary
from ocr_tf.export.graph import tensors
from ocr_tf.export.graph.decoding import BeamSearch, DecodedWords, Decoder, Frames
from ocr_tf.export.graph.lines import Strips, lone_strips
from ocr_tf.export.graph.normalisation import normalised
from ocr_tf.export.graph.tensors import changes, count, indices, pick, xp
from ocr_tf.geometry import FINENESS_ROUNDING, MAX_FINENESS
from ocr_tf.models.folder import RecognizerSpec
from ocr_tf.pipeline import recognition
from ocr_tf.pipeline.tuning import Tuning

_BATCH_COLUMNS = 4096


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
        self.frames = tensors.stored_once(self._frames, tensors.IMAGE, tf.TensorSpec([None, 4, 2]))

    def read(self, image: tf.Tensor, strips: Strips, *, detected: bool) -> DecodedWords:
        """Boxes that were `detected` get margins, and are trusted to be single words."""
        windows, quads = self._windows(strips, self.tuning.margins if detected else np.zeros(4))
        return self._decoder.decode(self.frames(image, quads), strips, windows, trusts_boxes=detected)

    def legibilities(self, image: tf.Tensor, quads: tf.Tensor) -> tf.Tensor:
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
        return boxes, tensors.box_quads(boxes) @ strips.axes

    def _frames(self, image: tf.Tensor, windows: tf.Tensor) -> Frames:
        (lengths, heights), height = tensors.sizes(windows), self._spec.height
        aspects = lengths / tf.maximum(heights, 1e-3)
        widths = self._widths(aspects * height)
        order, prior = tf.argsort(widths), recognition.lone_character_prior(self.alphabet, self.tuning)

        def next_crops(done: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
            first = order[done]
            if self._shapes:  # A line's width is known only once it is normalised, so each is read alone.
                width = xp.clip(tf.round(aspects[first] * SOURCE_HEIGHT), 8, recognition.MAX_CROP_WIDTH // 2)
                source = rectify(image, windows[first][None], tf.cast(width, tf.int32), SOURCE_HEIGHT)[0]
                line = normalised(source, self._shapes, self._spec.normalisation)
                return first[None], tf.image.resize(line[None], [height, self._widths(tf.shape(line)[1])])
            chosen = order[done : done + tf.maximum(_BATCH_COLUMNS // widths[first], 1)]
            chosen = tf.gather(chosen, indices(tf.gather(widths, chosen) == widths[first]))
            return chosen, rectify(image, tf.gather(windows, chosen), widths[first], height)

        def read_batch(done: tf.Tensor, frames: Frames) -> tuple[tf.Tensor, Frames]:
            chosen, crops = next_crops(done)
            logits = self._network(_standardised(crops))
            logits += tf.where(tf.shape(crops)[2] <= self.tuning.lone_columns, prior, 0.0)
            log_probs = tf.nn.log_softmax(tf.reshape(logits, [-1, len(prior)]))
            batch = self._decoder.frames(tf.repeat(chosen, tf.shape(logits)[1]), log_probs)
            return done + count(chosen), tensors.joined(frames, batch)

        nothing = self._decoder.frames(tf.zeros([0], tf.int32), tf.zeros([0, len(prior)]))
        frames = tensors.loop(lambda done, _: done < count(order), read_batch, tf.constant(0), nothing)[1]
        return pick(frames, tf.argsort(frames.window, stable=True))

    def _widths(self, natural: tf.Tensor) -> tf.Tensor:
        return tf.cast(
            recognition.crop_widths(tf.cast(natural, tf.float32), self._spec, self.tuning, xp), tf.int32
        )


def rectify(image: tf.Tensor, windows: tf.Tensor, width: tf.Tensor, height: int) -> tf.Tensor:
    """Bilinear samples of each window, on a finer grid if it is large, and then averaged down."""
    along, across = tensors.sides(windows)
    fineness = xp.clip(
        tf.cast(tf.norm(across, axis=1) / height + FINENESS_ROUNDING, tf.int32), 1, MAX_FINENESS
    )
    shapes = fineness[:, None] * [height, width]
    right, down = along / tf.cast(shapes[:, 1:], tf.float32), across / tf.cast(shapes[:, :1], tf.float32)
    # Only the pixels round a window are ever made floats.
    lows = xp.clip(tf.cast(tf.reduce_min(windows, 1), tf.int32) - 1, 0, tensors.image_size(image) - 1)
    highs = tf.maximum(tf.cast(tf.reduce_max(windows, 1), tf.int32) + 2, lows + 1)
    origins = windows[:, 0] + (right + down - 1) / 2 - tf.cast(lows, tf.float32)
    matrices = tf.pad(tf.reshape(tf.stack([right, down, origins], 2), [-1, 1, 6]), [[0, 0], [0, 0], [0, 2]])

    def crop(row: tuple[tf.Tensor, ...]) -> tf.Tensor:
        low, high, matrix, shape = row
        source = tf.cast(image[None, low[1] : high[1], low[0] : high[0]], tf.float32)
        options = {"fill_value": 0.0, "interpolation": "BILINEAR", "fill_mode": "NEAREST"}
        fine = tf.raw_ops.ImageProjectiveTransformV3(
            images=source, transforms=matrix, output_shape=shape, **options
        )
        return tf.cond(
            shape[0] > height, lambda: tf.image.resize(fine, [height, width], "area"), lambda: fine
        )[0]

    crops = tf.map_fn(crop, (lows, highs, matrices, shapes), fn_output_signature=tf.float32)
    return tf.ensure_shape(crops, [None, height, None, 3])


def _standardised(crops: tf.Tensor) -> tf.Tensor:
    centred = crops - tf.reduce_mean(crops, (1, 2), keepdims=True)
    return centred / (tf.sqrt(tf.reduce_mean(centred**2, (1, 2, 3), keepdims=True)) + SPREAD_FLOOR)
