"""Distillation: a network's new layers learn from a trained one's every frame or cell, not from labels."""

import keras

from ocr_tf.errors import InputError
from ocr_tf.families import family_of
from ocr_tf.models.folder import ModelFolder, Spec
from ocr_tf.models.keras_files import load_network
from ocr_tf.pipeline.runtime import open_network
from ocr_tf.training.data.sources import Batch
from ocr_tf.training.recipe import Recipe
from ocr_tf.training.transfer import fitting_layers, weight_shapes


class Teacher:
    def __init__(self, recipe: Recipe, origin: ModelFolder | None, spec: Spec, student: keras.Model) -> None:
        """Fixes the layers of `student` that are the teacher's, which spares most of a step's work."""
        folder = origin and origin.holding(recipe.part)
        if not (folder and (before := getattr(folder, recipe.part)) and recipe.adapt):
            raise InputError(f"{recipe.path}: imitate: needs a {recipe.part} to start from, and adapt = true")
        if not (loss := family_of(spec).imitation_loss()):
            raise InputError(f"{recipe.path}: imitate: a {spec.part} of the kind {spec.kind} cannot learn so")
        if getattr(before, "alphabet", "") != getattr(spec, "alphabet", ""):
            raise InputError(f"{recipe.path}: imitate: the model to start from has another alphabet")
        self.loss = loss
        self._run = open_network(folder, recipe.part, "onnx", threads=1)
        trained = load_network(folder.file(recipe.part, ".keras"))
        for _, layer in fitting_layers(trained, student):
            layer.trainable = False
        if weight_shapes(trained.layers[-1]) == weight_shapes(student.layers[-1]):
            student.layers[-1].set_weights(trained.layers[-1].get_weights())

    def answered(self, batch: Batch) -> Batch:
        return Batch(batch.images, self._run(batch.images.astype("float32", copy=False)))
