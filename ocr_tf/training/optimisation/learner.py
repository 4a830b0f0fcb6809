"""A network with its optimizer: one training step, or one prediction."""

from collections.abc import Callable, Sequence
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from ocr_tf.models.keras_files import output_layers
from ocr_tf.training.data.sources import Batch
from ocr_tf.training.optimisation.acceleration import has_quick_bfloat16, training_twin
from ocr_tf.training.optimisation.cluster import Cluster
from ocr_tf.training.optimisation.muon import Muon
from ocr_tf.training.recipe import Schedule

Loss = Callable[[Any, tf.Tensor], tf.Tensor]
"""From a batch's targets and the network's outputs."""


class Learner:
    def __init__(
        self, network: keras.Model, loss: Loss, schedule: Schedule, example: Batch, cluster: Cluster
    ) -> None:
        """`example` is a batch, which shows the types that every batch will have."""
        self._loss, self._strategy = loss, cluster.strategy
        bfloat16 = has_quick_bfloat16()
        with self._strategy.scope():
            self._network = training_twin(network, bfloat16, schedule.fuse_lstm)
            self._optimizer = _optimizer(schedule, [layer.name for layer in output_layers(network)], bfloat16)
            self._optimizer.build(self._network.trainable_variables)

        images = tf.TensorSpec(network.input_shape, example.images.dtype)
        batches = [Batch(images, tensor_specs(example.targets))] * cluster.local_replicas
        self._step = tf.function(self._replicated_step, input_signature=[batches])
        self._predict = tf.function(
            lambda batch: self._network(tf.cast(batch, tf.float32)), input_signature=[images]
        )

    @property
    def variables(self) -> list[keras.Variable]:
        """All that a checkpoint must hold."""
        return self._network.weights + self._optimizer.variables

    def weights(self) -> list[np.ndarray]:
        """The same on every worker: each replica keeps its own batch statistics, so these are averaged."""
        if self._strategy.num_replicas_in_sync == 1:
            return self._network.get_weights()

        def own(variable: keras.Variable) -> tf.Tensor:
            return self._strategy.run(lambda: tf.identity(variable.value))

        return [
            (v if v.trainable else self._strategy.reduce("MEAN", own(v), axis=None)).numpy()
            for v in self._network.weights
        ]

    def learn(self, batches: Sequence[Batch], learning_rate: float) -> float:
        """One step on a batch for each of this machine's replicas; returns the loss."""
        self._optimizer.learning_rate.assign(learning_rate)
        return float(self._step(list(batches)))

    def predict(self, images: np.ndarray) -> np.ndarray:
        return self._predict(images).numpy()

    def _replicated_step(self, batches: list[Batch]) -> tf.Tensor:
        dealt = iter(batches)
        spread = self._strategy.experimental_distribute_values_from_function(lambda _: next(dealt))
        return self._strategy.reduce("SUM", self._strategy.run(self._replica_step, (spread,)), axis=None)

    def _replica_step(self, batch: Batch) -> tf.Tensor:
        with tf.GradientTape() as tape:
            outputs = self._network(tf.cast(batch.images, tf.float32), training=True)
            loss = tf.reduce_mean(self._loss(batch.targets, outputs)) / self._strategy.num_replicas_in_sync
        variables = self._network.trainable_variables
        self._optimizer.apply_gradients(zip(tape.gradient(loss, variables), variables, strict=True))
        return loss


def tensor_specs(arrays: Any) -> Any:
    """Of any size."""
    return tf.nest.map_structure(lambda array: tf.TensorSpec([None] * array.ndim, array.dtype), arrays)


def _optimizer(schedule: Schedule, outputs: list[str], bfloat16: bool) -> keras.Optimizer:
    settings = {
        "learning_rate": schedule.learning_rate,
        "weight_decay": schedule.weight_decay,
        "global_clipnorm": 5.0,
    }
    if schedule.optimizer == "muon":
        optimizer = Muon(outputs, "bfloat16" if bfloat16 else "float32", **settings)
    elif schedule.optimizer == "sgd":
        optimizer = keras.optimizers.SGD(momentum=0.9, **settings)
    else:
        optimizer = keras.optimizers.AdamW(**settings)
    optimizer.exclude_from_weight_decay(var_names=["bias", "gamma", "beta"])
    return optimizer
