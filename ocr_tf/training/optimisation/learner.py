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
        # Only convolutions gain more from it than its casts cost.
        bfloat16 = has_quick_bfloat16() and any(
            isinstance(layer, keras.layers.Conv2D) for layer in network.layers
        )
        with self._strategy.scope():
            self._network = training_twin(network, bfloat16, schedule.fuse_lstm)
            self._optimizer = _optimizer(schedule, [layer.name for layer in output_layers(network)], bfloat16)
            self._optimizer.build(self._network.trainable_variables)

        arrays = tf.nest.flatten(example.images)
        specs = [tf.TensorSpec(each.shape, a.dtype) for each, a in zip(network.inputs, arrays, strict=True)]
        images = tf.nest.pack_sequence_as(example.images, specs)
        batches = [Batch(images, tensor_specs(example.targets))] * cluster.local_replicas
        self._step = tf.function(self._replicated_step, input_signature=[batches])
        self._predict = tf.function(lambda batch: self._network(self._typed(batch)), input_signature=[images])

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

    def predict(self, images: Any) -> Any:
        return tf.nest.map_structure(np.asarray, self._predict(images))

    def _typed(self, images: Any) -> Any:
        """Pixels travel as bytes."""
        tensors = zip(tf.nest.flatten(images), self._network.inputs, strict=True)
        return tf.nest.pack_sequence_as(self._network.input, [tf.cast(t, each.dtype) for t, each in tensors])

    def _replicated_step(self, batches: list[Batch]) -> tf.Tensor:
        dealt = iter(batches)
        spread = self._strategy.experimental_distribute_values_from_function(lambda _: next(dealt))
        return self._strategy.reduce("SUM", self._strategy.run(self._replica_step, (spread,)), axis=None)

    def _replica_step(self, batch: Batch) -> tf.Tensor:
        with tf.GradientTape() as tape:
            outputs = self._network(self._typed(batch.images), training=True)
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
