import shutil
import subprocess
import sys

import editdistance
import numpy as np
import pytest
from PIL import Image

import ocr_tf
from ocr_tf.geometry import box_quads
from ocr_tf.images import PageImage
from ocr_tf.models.folder import open_model
from ocr_tf.options import ReadOptions

ENGLISH = (
    "The harbour office opens early during summer, when visitors arrive with questions about tickets, "
    "weather and the little restaurant behind the station. Letters should reach the manager before Friday."
)


@pytest.fixture(scope="module")
def reader():
    return ocr_tf.Reader("latin")


@pytest.fixture(scope="module")
def smudged(printed):
    """Each word as a crop that is barely legible."""
    noise = np.random.default_rng(0)

    def crop(word):
        pixels = np.asarray(printed(word, size=9, margin=1).convert("L"), float)
        return Image.fromarray(np.clip(pixels + noise.normal(0, 38, pixels.shape), 0, 255).astype(np.uint8))

    return {word: crop(word) for word in ENGLISH.split()}


@pytest.fixture(scope="module")
def greedy():
    return ocr_tf.Reader("latin", language_model=False)


def test_it_mends_smudged_words(smudged, reader, greedy):
    with_it, without = (
        sum(editdistance.eval(r.read(image, crop=True).text, word) for word, image in smudged.items())
        for r in (reader, greedy)
    )
    assert with_it < 0.8 * without


def test_a_mended_word_has_a_box_for_each_character(smudged, reader, greedy):
    mended = [i for i in smudged.values() if reader.read(i, crop=True).text != greedy.read(i, crop=True).text]
    assert mended
    for image in mended:
        for word in reader.read(image, crop=True).pages[0].words:
            assert "".join(character.text for character in word.characters) == word.text
            lefts = [character.quad[0][0] for character in word.characters]
            assert lefts == sorted(lefts)


def test_it_keeps_to_the_allowed_characters(smudged, reader):
    text = "".join(reader.read(image, crop=True, allow="aeiou17").text for image in smudged.values())
    assert text and set(text) <= set("aeiou17 ")


def test_plain_print_is_not_corrected(reader, printed):
    text = "Teh recieve dôme Qx7-kz9 thier"
    assert reader.read(printed(text)).text == text


def test_the_command_can_switch_it_off(smudged, reader, greedy, tmp_path):
    image = next(
        i for i in smudged.values() if reader.read(i, crop=True).text != greedy.read(i, crop=True).text
    )
    image.save(tmp_path / "word.png")
    command = [sys.executable, "-m", "ocr_tf", "read", tmp_path / "word.png", "--model", "latin"]
    command += ["--crop", "--no-language-model"]
    assert subprocess.check_output(command, text=True).strip() == greedy.read(image, crop=True).text


def test_a_missing_or_damaged_file_is_named(tmp_path):
    folder = shutil.copytree(open_model("latin").path, tmp_path / "model")
    path = folder / "recognizer.language.npz"
    tables = dict(np.load(path))
    np.savez(path, **tables | {"successors": tables["successors"] + np.uint16(9000)})
    with pytest.raises(ocr_tf.ModelError, match=r"language\.npz: not a language model"):
        ocr_tf.Reader(folder)
    path.unlink()
    with pytest.raises(ocr_tf.ModelError, match=r"language\.npz: the file is missing"):
        ocr_tf.Reader(folder)


def test_a_loaded_one_can_be_left_out_for_a_page(smudged, reader, greedy):
    images = [PageImage(np.asarray(image.convert("RGB")), "word") for image in smudged.values()]
    without = [reader.read_with(image, ReadOptions(crop=True, language_model=False)) for image in images]
    assert without == [greedy.read_page(image, crop=True) for image in images]
    assert without != [reader.read_page(image, crop=True) for image in images]


@pytest.mark.parametrize(("size", "searched"), [(10, False), (20_000, True)])
def test_a_short_lexicon_replaces_it_and_a_dictionary_does_not(smudged, reader, greedy, size, searched):
    lexicon = ocr_tf.Lexicon(f"{number:030}" for number in range(size))
    like = reader if searched else greedy
    for image in smudged.values():
        whole = [box_quads(np.array([0, 0, *image.size]))]
        assert reader.recognize(image, whole, lexicon=lexicon)[0].text == like.recognize(image, whole)[0].text
