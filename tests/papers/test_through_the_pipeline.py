"""Each paper's recipe, narrowed and cut to a few steps, passes through trainer, reader and export."""

import io

import numpy as np
import pytest
import tensorflow as tf

import ocr_tf
from ocr_tf.export import export_model
from ocr_tf.models.folder import open_model
from ocr_tf.models.keras_files import load_network
from ocr_tf.pipeline.runtime import open_network
from ocr_tf.training import initialisation, trainer
from ocr_tf.training.data import frame_feed
from ocr_tf.training.recipe import Synthetic, load_recipe

NARROW = {
    "santos-tiny-yolo": {"scale": 0.02},
    "santos-full-yolo": {"scale": 0.02},
    "santos-gru": {"rnn": "gru", "units": 8},
    "santos-lenet": {"scale": 0.05},
    "santos-vgg": {"scale": 0.03},
    "namysl-hybrid": {"scale": 0.05},
    "namysl-peephole": {"scale": 0.05},
    "namysl-fcn": {"scale": 0.05},
    "breuel-lstm": {"units": 8},
    "etter-crnn": {"scale": 0.05},
    "reisswig-chargrid": {"base": 2},
}


@pytest.fixture(scope="module", params=NARROW)
def trained(request, tmp_path_factory):
    recipe, folder = load_recipe(request.param).with_budget(None, 3), tmp_path_factory.mktemp(request.param)
    changes = {
        "network": NARROW[request.param],
        "synthetic": Synthetic(),
        "datasets": [],
        "schedule": recipe.schedule.model_copy(update={"batch": 4}),
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(initialisation, "_SHAPE_LINES", 100)
        patch.setattr(frame_feed, "_ANCHOR_FRAMES", 5)
        trainer.train(recipe.model_copy(update=changes), folder)
    return open_model(folder), recipe.part


def test_onnx_and_keras_agree(trained):
    folder, part = trained
    _, height, width, depth = load_network(folder.file(part, ".keras")).input_shape
    batch = np.random.default_rng(0).normal(0, 1 if height else 99, (2, height or 64, width or 96, depth))
    on_onnx, on_keras = (
        open_network(folder, part, e, 1)(batch.astype(np.float32)) for e in ("onnx", "tensorflow")
    )
    assert on_keras.std() > 0
    np.testing.assert_allclose(on_onnx, on_keras, rtol=1e-3, atol=1e-4)


def test_the_reader_and_the_export_take_it(trained, printed, tmp_path):
    folder, _ = trained
    image, content = printed("Harbour lights"), io.BytesIO()
    image.save(content, "PNG")
    (page,) = ocr_tf.Reader(folder.path, threads=1).read(image).pages
    assert (page.width, page.height) == image.size

    model = tf.saved_model.load(str(export_model(tmp_path, folder.path)))
    serve, spec = model.signatures["serving_default"], folder.recognizer
    if folder.chargrid:
        assert serve(input=tf.zeros([1, 32, 64, 1]))["output"].shape == (1, 16, 64, 7 + 90)
    elif spec and spec.kind == "characters":
        assert serve(input=tf.zeros([2, spec.height, spec.width, 3]))["output"].shape == (2, 64)
    else:
        assert serve(images=tf.constant([content.getvalue()]))["error"].numpy().tolist() == [b""]
