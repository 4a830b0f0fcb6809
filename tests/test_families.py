"""A new kind of model takes one class and one entry in the table."""

import ast
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ocr_tf
from ocr_tf.families import FAMILIES
from ocr_tf.families.family import Architecture, DetectorFamily
from ocr_tf.geometry import box_quads
from ocr_tf.models.folder import DetectorSpec
from yolo_text.decoding import Detections

SOURCE = Path(ocr_tf.__file__).parent


class Ink(DetectorFamily):
    """Learns which pixels are ink, and takes them all for one word."""

    blank = DetectorSpec(kind="ink")
    tuning_groups = ("lines",)

    @staticmethod
    def architectures():
        import keras

        def build(*, kernel=1):
            layers = [keras.layers.Rescaling(1 / 64, -2), keras.layers.Conv2D(1, kernel, padding="same")]
            images = keras.Input((None, None, 3))
            return keras.Model(images, layers[1](layers[0](images)))

        return {"one-filter": Architecture(build)}

    def feed(self, data):
        return GreyNoise()

    def loss(self, targets, outputs):
        import keras

        return keras.losses.binary_crossentropy(targets, outputs, from_logits=True)

    def validate(self, predict, batches):
        return {"right": 100 * float(np.mean([(predict(images) > 0) == ink for images, ink in batches]))}

    def detector(self, network, tuning):
        return InkDetector(network)


class GreyNoise:
    def round(self, number):
        from ocr_tf.training.data.sources import Batch

        grey = np.random.default_rng(number).uniform(0, 255, (2, 8, 8, 1)).astype(np.float32)
        return [Batch(grey.repeat(3, -1), np.float32(grey < 128))]

    def validation(self):
        return self.round(10**6)


class InkDetector:
    min_evidence = 0.0

    def __init__(self, network):
        self._network = network

    def detect(self, image):
        rows, columns = np.nonzero(self._network(np.float32(image.rgb()[None]))[0, ..., 0] > 0)
        box = np.array([[columns.min(), rows.min(), columns.max() + 1, rows.max() + 1]], float)
        return Detections.upright(box_quads(box), np.ones(1))


@pytest.mark.slow
def test_a_new_family_trains_reads_and_exports(tmp_path, printed, request):
    import tensorflow as tf

    from ocr_tf.export import export_model
    from ocr_tf.training.recipe import load_recipe
    from ocr_tf.training.trainer import train

    FAMILIES.append(Ink)
    request.addfinalizer(lambda: Ink in FAMILIES and FAMILIES.remove(Ink))
    (tmp_path / "ink.toml").write_text(
        'format_version = 1\npart = "detector"\narchitecture = "one-filter"\n'
        '[schedule]\nsteps = 40\noptimizer = "adamw"\nlearning_rate = 0.2\nwarmup_steps = 0'
    )
    progress = train(load_recipe(tmp_path / "ink.toml"), tmp_path / "model")
    assert progress.history[-1]["validation"]["right"] > 90
    assert ocr_tf.read(printed("Harbour"), model=tmp_path / "model").text == "Harbour"

    exported = tf.saved_model.load(str(export_model(tmp_path / "export", tmp_path / "model")))
    black_and_white = tf.constant([[[[0.0] * 3, [255.0] * 3]]])
    ink = exported.signatures["serving_default"](input=black_and_white)["output"].numpy().ravel() > 0
    assert ink.tolist() == [True, False]

    FAMILIES.remove(Ink)
    with pytest.raises(ocr_tf.ModelError, match=r"model\.json: .* no detector whose kind is 'ink'"):
        ocr_tf.Reader(tmp_path / "model")


def kind_tests(source):
    """The lines that compare a `kind` with a family's, or look something up by one."""
    kinds = {family.blank.kind for family in FAMILIES}
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Compare | ast.Match):
            inside = list(ast.walk(node))
            asks = any(getattr(each, "attr", getattr(each, "id", None)) == "kind" for each in inside)
            if asks and any(isinstance(each, ast.Constant) and each.value in kinds for each in inside):
                yield node.lineno
        elif isinstance(node, ast.Subscript) and ast.unparse(node.slice).endswith("spec.kind"):
            yield node.lineno


def test_no_other_file_tests_a_kind():
    assert list(kind_tests('a = spec.kind in ("x", "crnn")\nb = FEEDS[spec.kind]\nc = f.kind == "PDF"')) == [
        1,
        2,
    ]
    texts = {path: path.read_text("utf-8") for path in SOURCE.rglob("*.py") if path.parent.name != "families"}
    found = [f"{path}:{line}" for path, text in texts.items() if "kind" in text for line in kind_tests(text)]
    assert found == []


@pytest.mark.slow
def test_the_table_loads_nothing_of_training_or_the_export():
    heavy = "{'tensorflow', 'keras', 'ocr_tf.training', 'ocr_tf.synth', 'ocr_tf.export'}"
    code = f"import sys, ocr_tf.families; print(*{heavy} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.split() == []
