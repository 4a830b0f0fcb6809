import json
import shutil

import pytest
import tensorflow as tf

from ocr_tf.export import export_model
from ocr_tf.families import open_predictor
from ocr_tf.images import load_image
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.models.folder import open_model
from ocr_tf.options import ReadOptions

pytestmark = pytest.mark.slow


def test_the_export_reads_by_the_models_tuning_as_the_reader_does(printed, tmp_path):
    path = shutil.copytree(open_model("latin").path, tmp_path / "model")
    content = json.loads((path / "model.json").read_text())
    content["detector"]["tuning"] = {"max_gap": 10, "step_back": 3}
    content["recognizer"]["tuning"] = {"blank_penalty": 1, "beam_width": 4}
    (path / "model.json").write_text(json.dumps(content))
    printed("Total" + " " * 12 + "due").save(image := tmp_path / "page.png")

    def lines(model):
        pixels = load_image(image)
        return len(open_predictor(open_model(model)).read(Pyramid(pixels), ReadOptions()))

    exported = tf.saved_model.load(str(export_model(tmp_path / "export", path)))
    words = exported.signatures["serving_default"](images=tf.constant([image.read_bytes()]))
    assert words["texts"].numpy().tolist() == [[b"Total", b"due"]]
    assert (lines("latin"), lines(path), words["lines"].numpy().max() + 1) == (2, 1, 1)
