"""The public Keras interface: `ocr_tf.networks`, `crnn` and `yolo_text`."""

import json
import runpy
import shutil
import sys
from pathlib import Path

import keras
import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

import crnn
import ocr_tf
import yolo_text
from ocr_tf import networks
from ocr_tf.cli import app
from ocr_tf.models.folder import open_model
from ocr_tf.models.writing import is_quantised
from ocr_tf.training.initialisation import starting_point
from ocr_tf.training.recipe import load_recipe

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
DIGITS = ROOT / "tests" / "releases" / "version_3" / "model"
"""A tiny recognizer in 8 bits, with a language model and no digest."""


@pytest.fixture
def digits(tmp_path):
    return shutil.copytree(DIGITS, tmp_path / "digits")


def test_the_example_learns_a_page_from_nothing(tmp_path, printed, monkeypatch, capsys):
    page, boxes, chance = Image.new("RGB", (192, 192), "white"), {}, np.random.default_rng(0)
    for text, corner in (("HAT", (30, 40)), ("TEA", (90, 120))):
        page.paste(word := printed(text, margin=0), corner)
        boxes[text] = np.add(word.convert("L").point(lambda value: value < 128).getbbox(), corner * 2)
    (data := tmp_path / "data").mkdir()
    # Boxes that vary a little take the place of augmentation, which would need many more steps.
    for name in ("page", *(f"copy{number}" for number in range(30))):
        page.save(data / f"{name}.png")
        rows = (
            f'{", ".join(map(str, box + chance.integers(-2, 3, 4)))}, "{text}"\n'
            for text, box in boxes.items()
        )
        (data / f"gt_{name}.txt").write_text("".join(rows))
    # After half as many steps, the recognizer doubles a letter in the detector's box on some machines.
    arguments = [data, tmp_path / "model", data / "page.png", "--steps=600", "--batch=2", "--no-augment"]
    monkeypatch.setattr(sys, "argv", ["example", *map(str, arguments)])
    runpy.run_path(str(ROOT / "examples" / "keras_toolkit.py"))
    assert capsys.readouterr().out.split()[-2:] == ["HAT", "TEA"]
    with pytest.raises(ocr_tf.InputError, match=r"no recipe can build .* ocr_tf\.networks"):
        starting_point(load_recipe("fine-tune"), open_model(tmp_path / "model"), data)


def test_a_loaded_network_fits_with_callbacks_and_is_saved_as_its_kind(digits, tmp_path, printed):
    (lines := tmp_path / "lines").mkdir()
    for text in ("571", "208"):
        printed(text, margin=3).save(lines / f"{text}.png")
        (lines / f"{text}.gt.txt").write_text(text)
    network, best = networks.load(digits, "recognizer"), tmp_path / "best.keras"
    network.compile(keras.optimizers.Adam(1e-3), crnn.CtcLoss())
    training, validation = (
        networks.dataset(lines, "recognizer", like=digits, batch=1, augment=False, validation=fixed)
        for fixed in (False, True)
    )
    callbacks = [keras.callbacks.ModelCheckpoint(best, save_best_only=True)]
    history = network.fit(
        training, steps_per_epoch=2, epochs=2, validation_data=validation, callbacks=callbacks, verbose=0
    )
    assert np.isfinite(history.history["val_loss"]).tolist() == [True, True]
    assert isinstance(keras.saving.load_model(best).loss, crnn.CtcLoss)
    crops = crnn.encode_crops([np.asarray(printed("571", size, size // 8)) for size in (24, 48)])
    assert crnn.decode_texts(network(crops), networks.alphabet(digits)) == ["571", "571"]

    networks.save(network, tmp_path / "mine", "recognizer", like=digits)
    assert ocr_tf.read(lines / "571.png", model=tmp_path / "mine", crop=True).text.strip() == "571"
    saved = open_model(tmp_path / "mine").recognizer
    assert (saved.architecture, saved.language_model, saved.training) == ("quick-crnn", True, [])
    assert (tmp_path / "mine" / "recognizer.keras").stat().st_size < 0.7 * best.stat().st_size


def test_a_network_that_the_reader_would_misread_is_not_saved(digits, tmp_path):
    def recognizer(classes, **cell):
        crops = keras.Input((32, None, 3))
        frames = keras.layers.Reshape((-1, 4))(keras.layers.Conv2D(4, (32, 4), (32, 4))(crops))
        frames = keras.layers.Bidirectional(keras.layers.GRU(2, return_sequences=True, **cell))(frames)
        return keras.Model(crops, keras.layers.Dense(classes)(frames))

    classes = networks.alphabet(digits).class_count
    for network, cause in (
        (recognizer(classes + 1), rf"output is \(1, 16, {classes + 1}\)"),
        (recognizer(classes, activation="sigmoid"), "other answers"),
    ):
        with pytest.raises(ocr_tf.ModelError, match=cause):
            networks.save(network, tmp_path / "mine", "recognizer", like=digits)
    assert not any((tmp_path / "mine").glob("*"))
    with pytest.raises(ocr_tf.ModelError, match="chargrid: has no detector"):
        networks.load("chargrid", "detector")


def test_a_replaced_keras_file_is_noticed_and_converted(digits, printed):
    def refresh():
        return CliRunner().invoke(app, ["models", str(digits), "--refresh"], catch_exceptions=False).stdout

    def read(**options):
        reader = ocr_tf.Reader(digits, language_model=False, **options)
        return reader.read(printed("571", margin=3), crop=True).text.strip()

    assert "made again" in refresh()
    assert "already current" in refresh()
    network = networks.load(digits, "recognizer")
    order = np.arange(networks.alphabet(digits).class_count)
    five, three = networks.alphabet(digits).encode("53")
    order[[five, three]] = three, five
    network.layers[-1].set_weights([each[..., order] for each in network.layers[-1].get_weights()])
    network.save(digits / "recognizer.keras")

    with pytest.raises(
        ocr_tf.ModelError, match=r"recognizer\.keras: has changed .* models .*digits --refresh"
    ):
        read()
    assert "made again" in refresh()
    assert is_quantised(digits / "recognizer.onnx")
    assert read() == "371"
    assert json.loads((digits / "model.json").read_text())["recognizer"]["training"]
    (digits / "recognizer.keras").unlink()
    assert read() == "371"


def test_ctc_labels_may_ignore_case_only_with_the_alphabet():
    alphabet = crnn.Alphabet("aA")
    says_small_a = np.float32([[[0, 30, 0]]])
    cased, uncased = (crnn.encode_texts(["A"], alphabet, [keeps]) for keeps in (True, False))
    assert float(crnn.CtcLoss()(cased, says_small_a)) == pytest.approx(30 / 2, abs=0.01)
    assert float(crnn.CtcLoss(alphabet)(uncased, says_small_a)) == pytest.approx(0, abs=0.01)
    with pytest.raises(Exception, match="give CtcLoss the alphabet"):
        crnn.CtcLoss()(uncased, says_small_a)
    with pytest.raises(ValueError, match="lacks 'b'"):
        crnn.encode_texts(["ab"], alphabet)


def test_the_shipped_detectors_cells_decode_to_words_that_its_loss_favours(printed):
    image = np.asarray(printed("Harbour lights").resize((224, 64)))
    cells = networks.load("latin", "detector")(np.float32(image[None]))
    quads = yolo_text.decode_words(cells[0]).quads
    assert len(quads) == 2
    right, shifted, blank = (
        float(yolo_text.YoloLoss()(yolo_text.encode_words(each, 64, 224)[None], cells))
        for each in (quads, quads + 8, [])
    )
    assert 2 * right < min(shifted, 2 * blank)
