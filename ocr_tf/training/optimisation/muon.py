"""The Muon optimizer (Jordan et al., 2024), for convolutions too: Keras's own leaves them to Adam."""

import math
from typing import Any

import keras
import tensorflow as tf

_MOMENTUM = 0.95
_SECOND_MOMENTUM = 0.99
_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)
_ADAM_LIKE_RMS = 0.2
"""Scales the orthogonal step to Adam's usual size, so that one learning rate serves both."""


class Muon(keras.optimizers.Optimizer):
    """Orthogonalised momentum for hidden matrices, and Adam for vectors and the output layer."""

    def __init__(self, output_layers: list[str], matmul_dtype: str = "float32", **settings: Any) -> None:
        super().__init__(**settings)
        self._output_layers, self._matmul_dtype = output_layers, matmul_dtype

    def build(self, variables: list[keras.Variable]) -> None:
        super().build(variables)
        self._momenta = [self.add_variable_from_reference(v, "momentum") for v in variables]
        hidden = [len(v.shape) > 1 and v.path.split("/")[0] not in self._output_layers for v in variables]
        self._squares = [
            None if is_hidden else self.add_variable_from_reference(v, "square")
            for v, is_hidden in zip(variables, hidden, strict=True)
        ]

    def update_step(self, gradient: tf.Tensor, variable: keras.Variable, learning_rate: tf.Tensor) -> None:
        index = self._get_variable_index(variable)
        momentum, square = self._momenta[index], self._squares[index]
        self.assign_add(momentum, (gradient - momentum) * (1 - _MOMENTUM))
        if square is None:
            step = self._orthogonalised(gradient + (momentum - gradient) * _MOMENTUM)
        else:
            self.assign_add(square, (gradient**2 - square) * (1 - _SECOND_MOMENTUM))
            count = tf.cast(self.iterations + 1, tf.float32)
            spread = tf.sqrt(square / (1 - _SECOND_MOMENTUM**count)) + 1e-8
            step = momentum / (1 - _MOMENTUM**count) / spread
        self.assign_sub(variable, learning_rate * step)

    def _orthogonalised(self, update: tf.Tensor) -> tf.Tensor:
        x = tf.reshape(update, (-1, update.shape[-1]))
        rows, columns = x.shape
        x = tf.cast(x / (tf.norm(x) + 1e-12), self._matmul_dtype)
        tall, identity = rows > columns, tf.eye(min(rows, columns), dtype=x.dtype)
        a, b, c = _NEWTON_SCHULZ
        for _ in range(5):
            gram = tf.matmul(x, x, transpose_a=tall, transpose_b=not tall)
            factor = a * identity + b * gram + c * gram @ gram
            x = x @ factor if tall else factor @ x
        return (
            tf.reshape(tf.cast(x, update.dtype), update.shape)
            * _ADAM_LIKE_RMS
            * math.sqrt(max(rows, columns))
        )
