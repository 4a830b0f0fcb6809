"""Santos's first design: MSER proposes characters, a classifier names them, and neighbours form words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from crnn.alphabet import BLANK
from crnn.crops import standardised_batch
from crnn.decoding import log_softmax
from ocr_tf.families.crnn import beam_search
from ocr_tf.families.family import Architecture, ReaderFamily
from ocr_tf.geometry import box_quads, quad_sizes, rectify
from ocr_tf.images.pyramid import Pyramid, as_rgb
from ocr_tf.models.folder import ModelFolder, RecognizerSpec
from ocr_tf.pipeline.detection import Detector, first_scale
from ocr_tf.pipeline.lines import chain_lines
from ocr_tf.pipeline.page import ScaledImage
from ocr_tf.pipeline.predictor import Pipeline, Predictor
from ocr_tf.pipeline.recognition import MAX_CROP_WIDTH, Recognizer, cut_out
from ocr_tf.pipeline.runtime import Network
from ocr_tf.pipeline.tuning import Tuning
from yolo_text.decoding import Detections, suppress
from yolo_text.mser import candidate_boxes, classifier_windows

if TYPE_CHECKING:
    import tensorflow as tf

    from ocr_tf.training.data.sources import Batch, Feed, TrainingData

_BATCH = 256
_LINE_HEIGHT = 48
_COLUMNS_PER_FRAME = 2
_NEVER = -30.0


class Mser(ReaderFamily[RecognizerSpec]):
    """TensorFlow has no MSER, so it has no graph."""

    blank = RecognizerSpec(kind="characters", alphabet="")
    tuning_groups = ("orientation", "strips", "decoding", "review", "mser")
    finds_words = True

    def predictor(
        self,
        network: Network,
        folder: ModelFolder,
        tuning: Tuning,
        detector: Detector | None,
        language_model: bool,
    ) -> Predictor:
        mser = MserRecognizer(
            network, self.spec, tuning, beam_search(folder, tuning) if language_model else None
        )
        return Pipeline(detector or mser, mser, tuning)

    @staticmethod
    def architectures() -> dict[str, Architecture]:
        from crnn.published import build_lenet, build_vgg

        return {"lenet": Architecture(build_lenet), "vgg": Architecture(build_vgg)}

    def feed(self, data: TrainingData) -> Feed:
        from ocr_tf.training.data.character_feed import CharacterFeed

        return CharacterFeed(data)

    def loss(self, targets: tf.Tensor, outputs: tf.Tensor) -> tf.Tensor:
        import tensorflow as tf

        return tf.nn.sparse_softmax_cross_entropy_with_logits(targets, outputs)

    def validate(self, predict: Network, batches: Sequence[Batch]) -> dict[str, float]:
        right = np.concatenate([predict(images).argmax(1) == labels for images, labels in batches])
        return {"exact": float(100 * right.mean())}


class Characters(NamedTuple):
    boxes: np.ndarray
    log_probs: np.ndarray
    """The blank's class stands for "not a character"."""

    @property
    def scores(self) -> np.ndarray:
        return 1 - np.exp(self.log_probs[:, BLANK])


class MserRecognizer(Recognizer):
    """Serves as the detector and as the recognizer."""

    min_evidence = 0.0

    def detect(self, image: Pyramid) -> Detections:
        view = ScaledImage(image, first_scale(image.height, image.width, self.tuning))
        scaled = as_rgb(view.part(0, 0, view.width, view.height))
        characters, words, scores = self._characters(scaled, candidate_boxes(scaled)), [], []
        for line in chain_lines(box_quads(characters.boxes), self.tuning):
            for word in np.split(line, np.flatnonzero(_word_gaps(characters.boxes[line], self.tuning)) + 1):
                if len(word) > 1:  # Most lone candidates are bits of pictures.
                    words.append([*characters.boxes[word, :2].min(0), *characters.boxes[word, 2:].max(0)])
                    scores.append(characters.scores[word].mean())
        quads = box_quads(np.reshape(words, (-1, 4))) * np.divide(image.size, scaled.shape[1::-1])
        return Detections.upright(quads, np.array(scores))

    def log_probs(self, image: Pyramid, windows: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Frames as CTC would give them, blank but for one at the middle of each character and space."""
        lengths, heights = quad_sizes(windows)
        widths = np.clip(lengths / np.maximum(heights, 1e-3) * _LINE_HEIGHT, 8, MAX_CROP_WIDTH).astype(int)
        for number, width in enumerate(widths.tolist()):
            yield number, self._frames(cut_out(image, windows[number], width, _LINE_HEIGHT))

    def _frames(self, line: np.ndarray) -> np.ndarray:
        boxes = candidate_boxes(line)
        found = self._characters(
            line, boxes[boxes[:, 3] - boxes[:, 1] > self.tuning.mser_min_height * _LINE_HEIGHT]
        )
        boxes, log_probs = (values[np.argsort(found.boxes[:, 0])] for values in found)
        frames = np.full(
            (line.shape[1] // _COLUMNS_PER_FRAME + 1, self.alphabet.class_count), _NEVER, np.float32
        )
        frames[:, BLANK] = 0
        gaps = (
            (boxes[:-1, 2] + boxes[1:, 0])[_word_gaps(boxes, self.tuning)] / 2 / _COLUMNS_PER_FRAME
        ).astype(int)
        for space in self.alphabet.encode(" ") if " " in self.alphabet else ():
            frames[gaps, BLANK], frames[gaps, space] = _NEVER, 0
        log_probs[:, BLANK] = _NEVER
        frames[(boxes[:, [0, 2]].mean(1) / _COLUMNS_PER_FRAME).astype(int)] = log_softmax(log_probs)
        return frames

    def _characters(self, image: np.ndarray, boxes: np.ndarray) -> Characters:
        side, batches = self._spec.height, [np.zeros((0, self.alphabet.class_count), np.float32)]
        windows = box_quads(classifier_windows(boxes))
        for start in range(0, len(windows), _BATCH):
            crops = [rectify(image, window, side, side) for window in windows[start : start + _BATCH]]
            batches.append(log_softmax(self._logits(standardised_batch(crops, side))))
        found = Characters(boxes, np.concatenate(batches))
        likely = np.flatnonzero(found.scores > self.tuning.mser_min_score)
        # The hole of an o looks like an o too, so the larger of two boxes is favoured.
        ranks = found.scores[likely] * (boxes[likely, 2:] - boxes[likely, :2]).prod(1) ** 0.25
        kept = likely[suppress(box_quads(boxes[likely]), ranks, self.tuning.mser_max_overlap)]
        return Characters(boxes[kept], found.log_probs[kept])


def _word_gaps(boxes: np.ndarray, tuning: Tuning) -> np.ndarray:
    """Which gaps between one line's characters are spaces."""
    if len(boxes) < 2:
        return np.zeros(0, bool)
    gaps = boxes[1:, 0] - boxes[:-1, 2]
    return gaps > max(float(np.median(gaps)), 0) + tuning.mser_word_gap * np.median(boxes[:, 3] - boxes[:, 1])
