import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image

import ocr_tf
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.models.folder import open_model
from ocr_tf.models.keras_files import load_network
from ocr_tf.models.writing import write_part
from ocr_tf.pipeline.detection import YoloDetector
from ocr_tf.pipeline.runtime import open_network
from ocr_tf.pipeline.tuning import Tuning
from ocr_tf.resources import DATA

NOTE = "Coffee and bread\nTotal due 18.40"
SAMPLE = DATA / "samples" / "receipt.jpg"


def test_the_sample_is_read(reader):
    assert reader.read(SAMPLE).text.split() == SAMPLE.with_suffix(".txt").read_text().split()


@pytest.mark.slow
def test_the_engines_agree(reader, tmp_path):
    latin = open_model("latin")
    shutil.copy(latin.file("recognizer", ".language.npz"), tmp_path)
    for spec in latin.parts:
        write_part(tmp_path, spec, load_network(latin.file(spec.part, ".keras")))
    readers = reader, ocr_tf.Reader(tmp_path), ocr_tf.Reader(engine="tensorflow")
    in_8_bits, ours, theirs = (r.read(SAMPLE).pages[0].words for r in readers)
    assert [word.text for word in in_8_bits] == [word.text for word in theirs]
    np.testing.assert_allclose([word.quad for word in in_8_bits], [word.quad for word in theirs], atol=2)
    assert [word.text for word in ours] == [word.text for word in theirs]
    np.testing.assert_allclose([word.quad for word in ours], [word.quad for word in theirs], atol=0.5)
    np.testing.assert_allclose([w.confidence for w in ours], [w.confidence for w in theirs], atol=0.02)


@pytest.mark.parametrize("size", [10, 16, 60, 200])
def test_the_reader_finds_its_own_scale(size, reader, printed):
    assert reader.read(printed(NOTE, size, margin=size)).text.split() == NOTE.split()


def test_small_text_beside_a_heading_on_a_large_screen(reader, printed):
    page = Image.new("RGB", (2600, 1800), "white")
    page.paste(printed(NOTE, size=13), (1900, 1200))
    page.paste(
        printed("Annual Report of the Harbour Office for the Year and the Town Below It", size=60), (50, 50)
    )
    assert reader.read(page).text.split()[14:] == NOTE.split()


@pytest.mark.parametrize(("size", "looks_closer"), [(10, False), (7, True)])
def test_only_the_smallest_text_costs_a_closer_look(size, looks_closer, printed):
    model, pixels = open_model("latin"), []
    network = open_network(model, "detector", "onnx", 1)

    def counted(tile):
        pixels.append(tile[..., 0].size)
        return network(tile)

    page = Image.fromarray(np.random.default_rng(0).integers(245, 256, (800, 1200, 3), np.uint8))
    page.paste(printed("Tea and bread were sold at the north end of the market\n" * 4, size=size))
    words = YoloDetector(counted, model.detector, Tuning()).detect(Pyramid(np.array(page)))
    assert len(words.quads) == pytest.approx(48, abs=4)
    assert (sum(pixels) > 2 * Tuning().first_look_pixels) == looks_closer


def test_accents_and_signs(reader, printed):
    text = "Größe für café señor 25 € und £40 bei 18°"
    assert reader.read(printed(text, size=30)).text == text


def test_characters_lie_on_their_ink(reader, printed):
    image = printed("WARM HOUSE", size=40)
    inked = np.asarray(image.convert("L")).min(0) < 128
    strokes = np.flatnonzero(np.diff(inked)).reshape(-1, 2)
    characters = [c for word in reader.read(image).pages[0].words for c in word.characters]
    assert "".join(c.text for c in characters) == "WARMHOUSE"
    for character in characters:
        centre = np.mean(character.quad, 0)[0]
        assert ((strokes[:, 0] - 4 < centre) & (centre < strokes[:, 1] + 4)).any()


def test_a_word_up_the_margin_of_an_upright_page(reader, printed):
    page = Image.new("RGB", (520, 300), "white")
    page.paste(printed(f"{NOTE}\nThank you and come again"), (0, 0))
    page.paste(printed("Received").rotate(90, expand=True), (420, 100))
    assert reader.read(page).text.split()[-1] == "Received"


def test_the_stages_work_alone(reader, printed):
    image = printed(NOTE)
    boxes = reader.detect(image)
    assert sorted(line.text for line in reader.recognize(image, boxes)) == sorted(NOTE.split())
    assert reader.recognize(image, [[(0, 0), (15, 0), (15, 10), (0, 10)]])[0].words == ()
    assert reader.recognize(image, []) == []
    with pytest.raises(ValueError, match="four"):
        reader.recognize(image, [(1, 2, 3, 4)])


def test_crops(reader, printed):
    assert reader.read(printed("Total due 18.40", margin=3), crop=True).text == "Total due 18.40"
    assert reader.read(Image.new("RGB", (90, 30), "white"), crop=True).pages[0].words == ()


def test_allow_and_lexicon(reader, printed):
    assert reader.read(printed("4O71"), allow="0123456789").text == "4071"
    (word,) = reader.read(printed("Harbovr"), lexicon=ocr_tf.Lexicon(["harbour"], "nearest")).pages[0].words
    assert word.text == "".join(character.text for character in word.characters) == "Harbour"
    with pytest.raises(ocr_tf.InputError, match="knows none"):
        reader.read(printed("x"), allow="א")


def test_threads_may_share_a_reader(reader, printed):
    images = [printed(f"Parcel number {number}", size=18 + number) for number in range(12)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(reader.read, images)) == [reader.read(image) for image in images]


def test_the_command_reads_on_past_bad_files_and_without_tensorflow(tmp_path):
    (tmp_path / "empty.png").touch()
    program = "import sys; sys.modules['tensorflow'] = None; from ocr_tf.cli import main; main()"
    inputs = [tmp_path / "empty.png", tmp_path / "missing.png", SAMPLE]
    options = ["--format", "json", "--draw", tmp_path / "drawn"]
    run = subprocess.run(
        [sys.executable, "-c", program, "read", *inputs, *options], capture_output=True, text=True
    )
    assert run.returncode == 1
    assert (
        sorted("empty.png" in line or "missing.png" in line for line in run.stderr.splitlines()) == [True] * 2
    )
    assert json.loads(run.stdout)["text"].split() == SAMPLE.with_suffix(".txt").read_text().split()
    assert len(list((tmp_path / "drawn").glob("[!.]*"))) == 1
