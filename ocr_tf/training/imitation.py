"""Distillation: a recognizer's new layers learn from a trained one's every frame, and not from labels."""

import keras
import tensorflow as tf

from ocr_tf.errors import InputError
from ocr_tf.models.folder import ModelFolder, RecognizerSpec, Spec
from ocr_tf.models.keras_files import load_network
from ocr_tf.pipeline.runtime import open_network
from ocr_tf.training.data.sources import Batch
from ocr_tf.training.recipe import Recipe
from ocr_tf.training.transfer import fitting_layers, weight_shapes

_TEMPERATURE = 2.0
"""Above 1, so that the rivals of a sure class are learnt too. The beam search needs them."""


class Teacher:
    def __init__(self, recipe: Recipe, origin: ModelFolder | None, spec: Spec, student: keras.Model) -> None:
        """Fixes the layers of `student` that are the teacher's, which spares most of a step's work."""
        folder = origin and origin.holding(recipe.part)
        if not (folder and folder.recognizer and isinstance(spec, RecognizerSpec) and recipe.adapt):
            raise InputError(f"{recipe.path}: imitate: needs a recognizer to start from, and adapt = true")
        if folder.recognizer.alphabet != spec.alphabet:
            raise InputError(f"{recipe.path}: imitate: the model to start from has another alphabet")
        self._run = open_network(folder, recipe.part, "onnx", threads=1)
        trained = load_network(folder.file(recipe.part, ".keras"))
        for _, layer in fitting_layers(trained, student):
            layer.trainable = False
        if weight_shapes(trained.layers[-1]) == weight_shapes(student.layers[-1]):
            student.layers[-1].set_weights(trained.layers[-1].get_weights())

    def answered(self, batch: Batch) -> Batch:
        return Batch(batch.images, self._run(batch.images))

    @staticmethod
    def loss(answers: tf.Tensor, outputs: tf.Tensor) -> tf.Tensor:
        """The Kullback-Leibler divergence of each frame."""
        wanted, given = (tf.nn.log_softmax(logits / _TEMPERATURE) for logits in (answers, outputs))
        return tf.reduce_sum(tf.exp(wanted) * (wanted - given), -1) * _TEMPERATURE**2
