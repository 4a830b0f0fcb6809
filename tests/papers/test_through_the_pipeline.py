"""Each paper's recipe, narrowed, learns one page by heart. The reader and the export must then read it."""

import io

import numpy as np
import pytest
import tensorflow as tf
from PIL import Image

import ocr_tf
from ocr_tf.datasets import Region, Sample
from ocr_tf.export import export_model
from ocr_tf.families import anchor_yolo, crnn
from ocr_tf.geometry import box_quads
from ocr_tf.models.folder import open_model
from ocr_tf.models.keras_files import load_network
from ocr_tf.pipeline.runtime import open_network
from ocr_tf.synth import Augmentation
from ocr_tf.training import trainer
from ocr_tf.training.data import frame_feed, grid_feed, sources
from ocr_tf.training.data.boxes import estimate_characters
from ocr_tf.training.recipe import Dataset, Synthetic, load_recipe
from yolo_text import anchors

pytestmark = pytest.mark.slow

WORDS = ["HAT", "TEA"]
SIDE = 160
NARROW = {
    "santos-tiny-yolo": ({"scale": 0.02}, 250, 1),
    "santos-full-yolo": ({"scale": 0.02}, 300, 1),
    "santos-gru": ({"rnn": "gru", "units": 16}, 120, 4),
    "santos-lenet": ({"scale": 0.05, "dropout": 0}, 100, 16),
    "santos-vgg": ({"scale": 0.03, "dropout": 0}, 100, 8),
    "namysl-hybrid": ({"scale": 0.06, "dropout": 0}, 200, 2),
    "namysl-peephole": ({"scale": 0.06, "dropout": 0}, 200, 2),
    "namysl-fcn": ({"scale": 0.05}, 200, 2),
    "breuel-lstm": ({"units": 24}, 350, 2),
    "etter-crnn": ({"scale": 0.06}, 200, 2),
    "reisswig-chargrid": ({}, 3, 1),
}
"""The network's settings, the steps and the batch.

A chargrid learns too slowly for a test, so it takes its few steps from the shipped one.
"""


@pytest.fixture(scope="module")
def page(printed):
    image, words = Image.new("RGB", (SIDE, SIDE), "white"), []
    for text, corner in zip(WORDS, [(20, 30), (70, 100)], strict=True):
        word = printed(text, margin=0)
        image.paste(word, corner)
        ink = word.convert("L").point(lambda value: value < 128).getbbox()
        words.append(Region(box_quads(np.array(ink, float)) + corner, text))
    pixels = np.asarray(image)
    characters = [character for word in words for character in estimate_characters(pixels, word)]
    return Sample("page", pixels, words=words, characters=characters)


@pytest.fixture(scope="module", params=NARROW)
def trained(request, page, tmp_path_factory):
    network, steps, batch = NARROW[request.param]
    recipe, folder = (
        load_recipe(request.param).with_budget(None, steps),
        tmp_path_factory.mktemp(request.param),
    )
    (folder / "letters.txt").write_text("".join(WORDS))
    quick = {"optimizer": "muon", "learning_rate": 0.01, "decay": "linear", "decay_share": 0.8}
    changes = {
        "network": network,
        "start_from": "chargrid" if recipe.part == "chargrid" else None,
        "alphabet": str(folder / "letters.txt"),
        "without": [name for name in Augmentation.names() if name != "padding"],
        "synthetic": Synthetic(weight=0),
        "datasets": [Dataset(path="page")],
        "validation": ["page"],
        "schedule": recipe.schedule.model_copy(update={"batch": batch, **quick}),
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sources, "load_with_images", lambda path: [page])
        patch.setattr(crnn, "_SHAPE_LINES", 100)
        patch.setattr(frame_feed, "_ANCHOR_FRAMES", 5)
        patch.setattr(frame_feed, "_MOST_CUT", 0)
        patch.setattr(frame_feed, "TRAINING_SIZES", [SIDE])
        # YOLO's square of 416 px would take seven times as long to learn.
        for module in (anchors, anchor_yolo, frame_feed):
            patch.setattr(module, "SIZE", SIDE)
        patch.setattr(grid_feed, "_VALIDATION_TILES", 2)
        trainer.train(recipe.model_copy(update=changes), folder)
        yield open_model(folder), recipe.part


def test_onnx_and_keras_agree(trained):
    folder, part = trained
    _, height, width, depth = load_network(folder.file(part, ".keras")).input_shape
    batch = np.random.default_rng(0).normal(0, 1 if height else 99, (2, height or 64, width or 96, depth))
    on_onnx, on_keras = (
        open_network(folder, part, e, 1)(batch.astype(np.float32)) for e in ("onnx", "tensorflow")
    )
    assert on_keras.std() > 0
    np.testing.assert_allclose(on_onnx, on_keras, rtol=1e-3, atol=1e-4)


def test_the_reader_reads_the_page(trained, page):
    folder, _ = trained
    (read,) = ocr_tf.Reader(folder.path, threads=1).read(page.image).pages
    assert (read.width, read.height) == (SIDE, SIDE)
    assert read.text.split() == WORDS


def test_the_export_reads_the_page(trained, page, tmp_path):
    folder, part = trained
    model = tf.saved_model.load(str(export_model(tmp_path, folder.path)))
    serve, spec = model.signatures["serving_default"], folder.recognizer
    if folder.chargrid or (spec and spec.kind == "characters"):
        # These leave as bare networks, which must answer as those that the reader has read with.
        shape = (spec.height, spec.width, 3) if spec else (32, 64, 1)
        batch = np.random.default_rng(0).normal(size=(2, *shape)).astype(np.float32)
        expected = open_network(folder, part, "onnx", 1)(batch)
        np.testing.assert_allclose(serve(input=tf.constant(batch))["output"], expected, rtol=1e-3, atol=1e-4)
    else:
        content = io.BytesIO()
        Image.fromarray(page.image).save(content, "PNG")
        (texts,) = serve(images=tf.constant([content.getvalue()]))["texts"].numpy()
        assert [text.decode() for text in texts] == WORDS
