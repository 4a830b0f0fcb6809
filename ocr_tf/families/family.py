"""What a kind of model must say of itself.

Reading loads every family, so each imports TensorFlow, `training` and `export` only inside its methods.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

from crnn.crops import STRIDE
from ocr_tf.models.folder import ChargridSpec, DetectorSpec, ModelFolder, RecognizerSpec, Spec
from ocr_tf.pipeline.detection import Detector
from ocr_tf.pipeline.predictor import Predictor
from ocr_tf.pipeline.runtime import Network
from ocr_tf.pipeline.tuning import Tuning

if TYPE_CHECKING:
    import keras
    import tensorflow as tf

    from ocr_tf.training.data.sources import Batch, Feed, Sources, TrainingData

S = TypeVar("S", bound=Spec)
R = TypeVar("R", RecognizerSpec, ChargridSpec)


class Architecture(NamedTuple):
    build: Callable[..., keras.Model]
    """Takes the number of classes if it reads, and the recipe's network settings as keyword arguments."""
    stride: float = STRIDE
    """A recognizer's columns for each frame."""


class Family(ABC, Generic[S]):
    """The behaviour of one part of a model."""

    blank: ClassVar[Spec]
    """Describes a new network. Its `part` and `kind` name the family."""
    tuning_groups: ClassVar[tuple[str, ...]]
    """Those that the part may override."""
    has_graph: ClassVar[bool] = False
    """Whether `export.graph` can read as it does. If not, the export holds the bare network."""

    def __init__(self, spec: S) -> None:
        self.spec = spec

    @staticmethod
    @abstractmethod
    def architectures() -> dict[str, Architecture]:
        """The networks that a recipe can name."""

    def with_alphabet(self, characters: str) -> tuple[S, str]:
        """The spec of a network that is to learn these characters, and all that its samples may show."""
        return self.spec, characters

    def calibrated(self, data: TrainingData) -> Sources:
        """With whatever is learnt before the network is. It must not depend on the recipe's seed."""
        return data.sources

    @abstractmethod
    def feed(self, data: TrainingData) -> Feed: ...

    @abstractmethod
    def loss(self, targets: Any, outputs: tf.Tensor) -> tf.Tensor:
        """Of each sample, or of the whole batch. Training lowers the mean."""

    def imitation_loss(self) -> Callable[[tf.Tensor, tf.Tensor], tf.Tensor] | None:
        """Between a trained network's outputs and those of one that learns from them, if one can."""
        return None

    @abstractmethod
    def validate(self, predict: Network, batches: Sequence[Batch]) -> dict[str, float]:
        """Figures in percent."""


class DetectorFamily(Family[DetectorSpec]):
    """Finds words."""

    @abstractmethod
    def detector(self, network: Network, tuning: Tuning) -> Detector: ...

    def graph_detector(self, network: Callable, tuning: Tuning) -> tuple[Callable, float]:
        """If it `has_graph`: the same in TensorFlow operations, and its `min_evidence`."""
        raise NotImplementedError


class ReaderFamily(Family[R]):
    """Gives text."""

    finds_words: ClassVar[bool] = False
    """If so, a folder without a detector borrows none."""
    finds_characters: ClassVar[bool] = False
    """Whether its characters' boxes are true ones, which are worth showing unasked."""

    def with_alphabet(self, characters: str) -> tuple[R, str]:
        return replace(self.spec, alphabet=characters), characters

    @abstractmethod
    def predictor(
        self,
        network: Network,
        folder: ModelFolder,
        tuning: Tuning,
        detector: Detector | None,
        language_model: bool,
    ) -> Predictor:
        """`folder` is the one that holds the network."""


def f1(hits: float, claims: float) -> float:
    """In percent. `claims` counts what was found and what was to be found together."""
    return float(200 * hits / max(claims, 1))
