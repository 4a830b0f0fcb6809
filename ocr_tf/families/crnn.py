"""Recognizers that read a line as a sequence of frames, and learn by CTC."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from crnn.alphabet import Alphabet
from crnn.beam_search import BeamSearch
from crnn.decoding import decode_texts
from crnn.normalisation import SOURCE_HEIGHT, LabelledLine, learn_shapes
from ocr_tf.families.family import Architecture, ReaderFamily
from ocr_tf.models.folder import ModelFolder, RecognizerSpec
from ocr_tf.models.recognizer_files import load_language, load_shapes
from ocr_tf.pipeline.detection import Detector
from ocr_tf.pipeline.predictor import Pipeline, Predictor
from ocr_tf.pipeline.recognition import Recognizer
from ocr_tf.pipeline.runtime import Network
from ocr_tf.pipeline.tuning import Tuning

if TYPE_CHECKING:
    import tensorflow as tf

    from ocr_tf.training.data.sources import Batch, Feed, Sources, TrainingData

_SHAPE_LINES = 2000


class Crnn(ReaderFamily[RecognizerSpec]):
    blank = RecognizerSpec(kind="crnn", alphabet="")
    tuning_groups = ("orientation", "strips", "recognition", "decoding", "review")
    has_graph = True

    def predictor(
        self,
        network: Network,
        folder: ModelFolder,
        tuning: Tuning,
        detector: Detector | None,
        language_model: bool,
    ) -> Predictor:
        assert detector
        return Pipeline(detector, self.recognizer(network, folder, tuning, language_model), tuning)

    def recognizer(
        self, network: Network, folder: ModelFolder, tuning: Tuning, language_model: bool
    ) -> Recognizer:
        search = beam_search(folder, tuning) if language_model else None
        return Recognizer(network, self.spec, tuning, search, load_shapes(folder))

    @staticmethod
    def architectures() -> dict[str, Architecture]:
        from crnn import networks, published

        return {
            "crnn": Architecture(networks.build_crnn),
            "quick-crnn": Architecture(networks.build_quick_crnn),
            "santos-crnn": Architecture(published.build_santos_crnn),
            "namysl-hybrid": Architecture(published.build_namysl_hybrid),
            "namysl-peephole": Architecture(published.build_namysl_peephole, stride=2),
            "namysl-fcn": Architecture(published.build_namysl_fcn),
            "breuel-lstm": Architecture(published.build_breuel_lstm, stride=1),
            "etter-crnn": Architecture(published.build_etter_crnn, stride=2.1),
        }

    def calibrated(self, data: TrainingData) -> Sources:
        if self.spec.normalisation == "none" or data.sources.shapes:
            return data.sources
        return replace(data.sources, shapes=learn_shapes(_line(data, -seed) for seed in range(_SHAPE_LINES)))

    def feed(self, data: TrainingData) -> Feed:
        from ocr_tf.training.data.crop_feed import CropFeed

        return CropFeed(data)

    def loss(self, targets: tf.Tensor, outputs: tf.Tensor) -> tf.Tensor:
        from crnn.loss import CtcLoss

        return CtcLoss(Alphabet(self.spec.alphabet), reduction=None)(targets, outputs)

    def imitation_loss(self) -> Callable[[tf.Tensor, tf.Tensor], tf.Tensor]:
        from crnn.loss import imitation_loss

        return imitation_loss

    def validate(self, predict: Network, batches: Sequence[Batch]) -> dict[str, float]:
        from ocr_tf.metrics.text_scores import error_rate

        alphabet, pairs = Alphabet(self.spec.alphabet), []
        for images, labels in batches:
            for text, label in zip(decode_texts(predict(images), alphabet), labels, strict=True):
                pairs.append((alphabet.decode(abs(label)), text.upper() if label[0] < 0 else text))
        exact = sum(truth == text for truth, text in pairs) / len(pairs)
        return {"cer": 100 * error_rate(pairs), "exact": 100 * exact}


def beam_search(folder: ModelFolder, tuning: Tuning) -> BeamSearch | None:
    if not (folder.recognizer and (language := load_language(folder))):
        return None
    return BeamSearch(language, Alphabet(folder.recognizer.alphabet), tuning.search, folder.recognizer.script)


def _line(data: TrainingData, seed: int) -> LabelledLine:
    sample = data.synthesiser.sample("line", seed, height=SOURCE_HEIGHT)
    (line,) = sample.lines
    assert line.baseline is not None and line.x_height is not None
    return LabelledLine(sample.pixels(), line.baseline, line.x_height)
