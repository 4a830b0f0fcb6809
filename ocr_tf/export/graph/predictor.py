"""Running the stages. Each method gives one image's outputs, and whether it had too many words."""

from collections.abc import Callable
from functools import partial

import tensorflow as tf

from ocr_tf.export.graph import tensors
from ocr_tf.export.graph.lines import chain_lines, cut_strips, line_pieces, lone_strips
from ocr_tf.export.graph.orientation import page_turns, upended
from ocr_tf.export.graph.recognition import Recognizer
from ocr_tf.export.graph.tensors import count, indices, pick, xp
from ocr_tf.pipeline.orientation import turn_back
from ocr_tf.pipeline.predictor import is_text
from ocr_tf.pipeline.tuning import Tuning
from yolo_text.decoding import Detections

Outputs = dict[str, tf.Tensor]
BOXES = {"quads": tensors.QUADS, "confidences": tf.TensorSpec([None])}
WORDS = {"texts": tf.TensorSpec([None], tf.string), **BOXES, "lines": tf.TensorSpec([None], tf.int32)}
CROP = {"text": tf.TensorSpec([], tf.string), "confidence": tf.TensorSpec([])}


class Pipeline:
    def __init__(self, detect: Callable, min_evidence: float, recognizer: Recognizer, tuning: Tuning) -> None:
        self._detect, self._min_evidence = tensors.stored_once(detect, tensors.IMAGE), min_evidence
        self._recognizer, self._tuning = recognizer, tuning
        self._upright = tensors.stored_once(self._turned_upright, tensors.IMAGE)

    def locate(self, image: tf.Tensor) -> tuple[Outputs, tf.Tensor]:
        upright, turns, words, too_many = self._upright(image)
        return {"quads": _as_given(words.quads, turns, upright), "confidences": words.scores}, too_many

    def read(self, image: tf.Tensor) -> tuple[Outputs, tf.Tensor]:
        upright, turns, found, too_many = self._upright(image)

        def read() -> Outputs:
            order, lines = chain_lines(found.quads, self._tuning)
            quads, scores = pick((found.quads, found.scores), order)
            strips = cut_strips(quads, scores, lines, self._recognizer.tuning)
            words = self._recognizer.read(upright, strips, detected=True)
            sure = tf.math.segment_max(tf.cast(is_text(words, self._min_evidence), tf.float32), words.line)
            company = self._tuning.company_evidence * tf.gather(sure, words.line)
            words = pick(words, indices(is_text(words, self._min_evidence - company)))
            words = self._recognizer.speller.settle(words)
            quads, lines = _as_given(words.quad, turns, upright), tf.unique(words.line)[1]
            return {"texts": words.text, "quads": quads, "confidences": words.confidence, "lines": lines}

        return tf.cond(count(found.scores) > 0, read, lambda: empty(WORDS)), too_many

    def read_crop(self, image: tf.Tensor) -> tuple[Outputs, tf.Tensor]:
        pieces = lone_strips(tensors.box_quads(line_pieces(image)))
        words = self._recognizer.read(image, pieces, detected=False)
        words = self._recognizer.speller.settle(words._replace(line=0 * words.line))
        confidence = tf.where(count(words.text) > 0, tf.reduce_prod(words.confidence), 0.0)
        return {"text": tf.strings.reduce_join(words.text, separator=" "), "confidence": confidence}, False

    def _turned_upright(self, image: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor, Detections, tf.Tensor]:
        found, legibilities = self._detect(image), self._recognizer.legibilities
        turns = page_turns(found[0], partial(legibilities, image), self._tuning)
        upright = tf.ensure_shape(tf.image.rot90(image, turns), tensors.IMAGE.shape)
        words, too_many = tf.cond(turns > 0, lambda: self._detect(upright), lambda: found)
        quads = upended(words, partial(legibilities, upright), self._tuning)
        return upright, turns, words._replace(quads=quads), too_many


def empty(specs: dict[str, tf.TensorSpec]) -> Outputs:
    return {name: tf.zeros([size or 0 for size in spec.shape], spec.dtype) for name, spec in specs.items()}


def _as_given(quads: tf.Tensor, turns: tf.Tensor, upright: tf.Tensor) -> tf.Tensor:
    """Within the image, and where they were before it was turned."""
    size = tf.cast(tensors.image_size(upright), tf.float32)
    quads = tf.clip_by_value(quads, 0, size)
    return tf.stack([turn_back(quads, way, size[1], size[0], xp) for way in range(4)])[turns]
