"""The three signatures: read, detect and recognize. Each takes a batch of encoded images."""

from collections.abc import Callable
from functools import partial

import keras
import tensorflow as tf

from crnn.normalisation import ShapeDictionary
from ocr_tf.export.anchors import find_anchored_words
from ocr_tf.export.beam_search import BeamSearch
from ocr_tf.export.chaining import Strips, make_strips
from ocr_tf.export.finding import MAX_WORDS, find_words
from ocr_tf.export.images import decode
from ocr_tf.export.recognising import read_frames
from ocr_tf.export.spelling import Spelled, spell
from ocr_tf.export.tensors import (
    box_quads,
    changes,
    count,
    enclosing,
    image_size,
    indices,
    loop,
    pick,
    run_numbers,
)
from ocr_tf.families.anchor_yolo import AnchorDetector
from ocr_tf.models.folder import DetectorSpec, RecognizerSpec
from ocr_tf.pipeline.recognition import fitted_tuning
from ocr_tf.pipeline.tuning import Tuning

Outputs = dict[str, tf.Tensor]

_TOO_MANY = f"the image is over the limit of {MAX_WORDS:,} words"
_BOXES = {"quads": tf.TensorSpec([None, 4, 2]), "confidences": tf.TensorSpec([None])}
_WORDS = {"texts": tf.TensorSpec([None], tf.string), **_BOXES, "lines": tf.TensorSpec([None], tf.int32)}
_CROP = {"text": tf.TensorSpec([], tf.string), "confidence": tf.TensorSpec([])}


class Signatures:
    def __init__(
        self,
        detector: keras.Model,
        detector_spec: DetectorSpec,
        recognizer: keras.Model,
        recognizer_spec: RecognizerSpec,
        shapes: ShapeDictionary | None,
        search: BeamSearch | None,
        tuning: Tuning,
    ) -> None:
        # As functions, so that each network is stored once however many places call it.
        self._detector, self._recognizer = (
            tf.function(network, autograph=False).get_concrete_function(tf.TensorSpec(network.input_shape))
            for network in (detector, recognizer)
        )
        self._recognizer_spec, self._shapes, self._search = recognizer_spec, shapes, search
        self._tuning = fitted_tuning(recognizer_spec, tuning)
        anchored = detector_spec.kind == "anchor-yolo"
        find: Callable = find_anchored_words if anchored else partial(find_words, tuning=tuning)
        self._find = partial(find, self._detector, detector_spec)
        self._min_evidence = AnchorDetector.min_evidence if anchored else tuning.min_evidence

    def read(self, images: tf.Tensor) -> Outputs:
        return _for_each(images, self._read_page, _WORDS)

    def detect(self, images: tf.Tensor) -> Outputs:
        return _for_each(images, self._detect_page, _BOXES)

    def recognize(self, images: tf.Tensor) -> Outputs:
        return _for_each(images, self._read_crop, _CROP)

    def _detect_page(self, image: tf.Tensor) -> tuple[Outputs, tf.Tensor]:
        words, too_many = self._find(image)
        return {"quads": _inside(words.quads, image), "confidences": words.scores}, tf.where(
            too_many, _TOO_MANY, ""
        )

    def _read_page(self, image: tf.Tensor) -> tuple[Outputs, tf.Tensor]:
        found, too_many = self._find(image)

        def read() -> Outputs:
            strips = make_strips(found.quads, found.scores, self._tuning)
            windows = _with_margins(enclosing(strips.boxes, strips.strip), self._tuning)
            words = self._spell(image, strips, windows, trusts_boxes=True)
            words = pick(words, indices(words.scores + words.legibilities > self._min_evidence))
            return {
                "texts": words.texts,
                "quads": _inside(words.quads, image),
                "confidences": words.confidences,
                "lines": run_numbers(changes(words.lines)),
            }

        return tf.cond(count(found.scores) > 0, read, lambda: _empty(_WORDS)), tf.where(
            too_many, _TOO_MANY, ""
        )

    def _read_crop(self, image: tf.Tensor) -> tuple[Outputs, tf.Tensor]:
        whole = tf.concat([[0.0, 0.0], tf.cast(image_size(image), tf.float32)], 0)[None]
        strips = Strips(
            tf.zeros([1], tf.int32), tf.zeros([1], tf.int32), whole, tf.ones([1]), tf.eye(2)[None]
        )
        words = self._spell(image, strips, whole, trusts_boxes=False)
        confidence = tf.where(count(words.texts) > 0, tf.reduce_prod(words.confidences), 0.0)
        return {
            "text": tf.strings.reduce_join(words.texts, separator=" "),
            "confidence": confidence,
        }, tf.constant("")

    def _spell(self, image: tf.Tensor, strips: Strips, windows: tf.Tensor, trusts_boxes: bool) -> Spelled:
        frames = read_frames(
            self._recognizer,
            self._recognizer_spec,
            self._shapes,
            image,
            box_quads(windows) @ strips.axes,
            self._tuning,
        )
        return spell(
            frames, strips, windows, self._recognizer_spec.alphabet, trusts_boxes, self._search, self._tuning
        )


def _for_each(
    images: tf.Tensor, work: Callable[[tf.Tensor], tuple[Outputs, tf.Tensor]], specs: dict[str, tf.TensorSpec]
) -> Outputs:
    """Run `work` on each image in turn. Outputs with a row for each word are padded, and counted."""
    per_word = [name for name, spec in specs.items() if spec.shape.rank]

    def add_image(number: tf.Tensor, rows: Outputs) -> tuple[tf.Tensor, Outputs]:
        image, cause = decode(images[number])
        has_content = tf.reduce_any(tf.reduce_max(image, (0, 1)) != tf.reduce_min(image, (0, 1)))
        outputs, error = tf.cond(has_content, lambda: work(image), lambda: (_empty(specs), cause))
        new = {name: value if name in per_word else value[None] for name, value in outputs.items()}
        new["error"] = error[None]
        if per_word:
            new["count"] = count(outputs[per_word[0]])[None]
        return number + 1, {name: tf.concat([rows[name], new[name]], 0) for name in rows}

    every = {
        **specs,
        "error": tf.TensorSpec([], tf.string),
        **({"count": tf.TensorSpec([], tf.int32)} if per_word else {}),
    }
    nothing = {name: tf.zeros([0, *spec.shape[1:]], spec.dtype) for name, spec in every.items()}
    rows = loop(lambda number, _: number < count(images), add_image, tf.constant(0), nothing)[1]
    for name in per_word:
        padded = tf.RaggedTensor.from_row_lengths(rows[name], rows["count"], validate=False).to_tensor()
        rows[name] = tf.ensure_shape(padded, [None, *specs[name].shape])
    return rows


def _empty(specs: dict[str, tf.TensorSpec]) -> Outputs:
    return {name: tf.zeros([size or 0 for size in spec.shape], spec.dtype) for name, spec in specs.items()}


def _inside(quads: tf.Tensor, image: tf.Tensor) -> tf.Tensor:
    return tf.clip_by_value(quads, 0, tf.cast(image_size(image), tf.float32))


def _with_margins(bounds: tf.Tensor, tuning: Tuning) -> tf.Tensor:
    lengths, heights = bounds[:, 2:3] - bounds[:, :1], bounds[:, 3:] - bounds[:, 1:2]
    short, long = tuning.headroom_from, tuning.headroom_full
    headroom = tf.clip_by_value((lengths / (heights + 1e-9) - short) / (long - short), 0, 1)
    return bounds + tuning.margins.astype("float32") * heights * (1 + headroom * [0.0, 1.0, 0.0, 0.0])
