import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import cv2
import matplotlib
import numpy as np
import pytest
from lxml import etree

from crnn.alphabet import UNKNOWN
from ocr_tf import InputError
from ocr_tf.alphabets import load_alphabet
from ocr_tf.datasets import load_dataset
from ocr_tf.synth import KINDS, Augmentation, Synthesiser
from ocr_tf.synth.corpus import Corpus
from ocr_tf.synth.faces import inspect_face
from ocr_tf.synth.fonts import FontLibrary
from ocr_tf.synth.glyphs import LIGATURES, Style
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.saving import save_sample
from ocr_tf.synth.typeset import typeset

LATIN = load_alphabet("latin").characters
FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")


@pytest.fixture(scope="module")
def synthesiser():
    return Synthesiser(LATIN)


@pytest.mark.parametrize("kind", KINDS)
def test_labels_agree_at_every_level(kind, synthesiser):
    height = 32 if kind == "line" else 300
    samples = [synthesiser.sample(kind, seed, width=400, height=height) for seed in range(12)]
    assert any(sample.words for sample in samples)
    for sample in samples:
        assert sample.pixels().shape[::2] == (height, 3)
        assert [word.text for word in sample.words] == sample.text.split()
        assert [character.text for character in sample.characters] == list("".join(sample.text.split()))
        assert set(sample.text) <= {*LATIN, "\n"}
        assert all(line.x_height > 0 and line.baseline.shape == (2, 2) for line in sample.lines)


def test_boxes_hold_the_ink_and_characters_stand_on_the_baseline():
    plain = Synthesiser(LATIN, augmentation=Augmentation.without(["all"]))
    for seed in range(6):
        sample = plain.sample("receipt", seed, width=500, height=300)
        grey = sample.pixels()[..., 1].astype(int)
        for character in (c for c in sample.characters if c.text.isalnum()):
            (left, top), (right, bottom) = character.quad[[0, 2]].round().astype(int)
            assert grey[top:bottom, left:right].min() < grey.max() - 10
            if character.text in "EHLT":
                assert min(abs(line.baseline[0, 1] - bottom) for line in sample.lines) < 2.5


@pytest.mark.parametrize("name", Augmentation.names())
def test_each_augmentation_can_be_switched_on_alone(name):
    def pictures(off):
        made = Synthesiser(LATIN, augmentation=Augmentation.without(off))
        return [made.sample("line", seed).pixels().tobytes() for seed in range(30)]

    assert pictures([other for other in Augmentation.names() if other != name]) != pictures(["all"])


def test_small_capitals_are_labelled_as_lower_case():
    style = Style(inspect_face(FONTS / "DejaVuSerif.ttf", LATIN), small_capitals=True)
    lettering = typeset("THE HEIR OF HULL, by AB12", style, Rng(0))
    assert lettering.text == "The Heir of Hull, by AB12"
    large, small, smaller_too = np.diff(lettering.boxes[:3, 1::2]).ravel()
    assert small == smaller_too == pytest.approx(0.75 * large, abs=1)


@pytest.mark.parametrize(("letters", "ligature"), [("ff", "ﬀ"), ("fi", "ﬁ"), ("ffi", "ﬃ"), ("ffl", "ﬄ")])
def test_each_letter_of_a_ligature_has_a_box_of_its_own(letters, ligature):
    style = Style(inspect_face(FONTS / "DejaVuSerif.ttf", LATIN + LIGATURES), ligatures=True)
    by_letters, as_one = (typeset(f"o{text}e", style, Rng(0)) for text in (letters, ligature))
    np.testing.assert_array_equal(by_letters.coverage, as_one.coverage)
    lefts, _, rights, _ = by_letters.boxes[1:-1].T
    assert len(lefts) == len(letters)
    assert [*lefts, rights[-1]] == [as_one.boxes[1, 0], *rights[:-1], as_one.boxes[1, 2]]


def test_text_is_steered_toward_rare_characters():
    corpus, rng = Corpus({}, LATIN), Rng(0)
    counts = Counter("".join(corpus.mixed(rng, 10) for _ in range(13_000)))
    assert min(counts[character] for character in LATIN.replace(UNKNOWN, "")) >= 3


def test_english_seed_text_gives_runs_of_accented_words_without_ascenders():
    corpus, rng = Corpus({}, LATIN), Rng(0)
    texts = [corpus.mixed(rng, 3) for _ in range(2000)]
    low = [text for text in texts if set(text) <= set("acegmnopqrsuvwxyz àáâãäèéêëòóôõöùúûü")]
    assert sum(text.count(" ") == 2 and not text.isascii() for text in low) >= 5


def test_fonts_are_checked_for_their_glyphs(tmp_path):
    for name in ("DejaVuSans.ttf", "DejaVuSansDisplay.ttf", "cmex10.ttf"):
        shutil.copy(FONTS / name, tmp_path)
    (tmp_path / "broken.ttf").write_bytes(b"no font")
    for _ in ("inspected", "from the cache"):
        (face,) = FontLibrary([tmp_path], "abcжы中").faces
        assert (face.path.name, face.characters) == ("DejaVuSans.ttf", set("abcжы ﬀﬁﬂﬃﬄ"))
    with pytest.raises(InputError, match="no font here draws"):
        FontLibrary([tmp_path], "中文")


def test_another_script_from_its_own_text(tmp_path):
    (tmp_path / "ru.txt").write_text("Утром мы пошли к реке\nи долго смотрели на воду", "utf-16")
    alphabet = " Уабвгдеиклмнопрстушы"
    made = Synthesiser(alphabet, texts={tmp_path / "ru.txt": 1})
    text = "".join(made.sample(kind, seed).text for kind in ("line", "receipt") for seed in range(5))
    assert "реке" in text
    assert set(text) <= {*alphabet, "\n"}


@pytest.mark.parametrize("alphabet", [" 0123456789", " ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-", " абвгдежзик"])
def test_narrow_alphabets_need_no_text(alphabet):
    made = Synthesiser(alphabet)
    texts = {made.sample("line", seed).text for seed in range(40)}
    assert len(texts) > 30
    assert set("".join(texts)) <= set(alphabet)


def test_no_label_lies_outside_a_turned_page(synthesiser):
    for seed in range(25):
        quads = np.array(
            [word.quad for word in synthesiser.sample("page", seed, width=300, height=300).words]
        )
        assert ((quads > -0.01) & (quads < 300.01)).all()


@pytest.mark.slow
def test_the_command_writes_the_same_readable_files_each_time(tmp_path, synthesiser):
    for run in ("a", "b"):
        options = ["--kind", "form", "--count", "2", "--height", "300", "--sheet", tmp_path / f"{run}.png"]
        subprocess.run([sys.executable, "-m", "ocr_tf", "synth", tmp_path / run, *options], check=True)
    for path in (tmp_path / "a").iterdir():
        assert path.read_bytes() == (tmp_path / "b" / path.name).read_bytes()
    assert cv2.imread(str(tmp_path / "a.png")).size

    loaded, made = load_dataset(tmp_path / "a")[1], synthesiser.sample("form", 1, height=300)
    np.testing.assert_array_equal(loaded.pixels(), made.pixels())
    assert [word.text for word in loaded.words] == [word.text for word in made.words]
    assert [line.x_height for line in loaded.lines] == [round(line.x_height) for line in made.lines]
    assert len(loaded.characters) == len(made.characters)


def test_labels_are_valid_page_xml(tmp_path, synthesiser, shared_data):
    save_sample(synthesiser.sample("scene", 1), tmp_path)
    schema = etree.XMLSchema(etree.parse(shared_data / "formats" / "schemas" / "pagecontent.xsd"))
    assert schema.validate(etree.parse(tmp_path / "scene_1.xml")), schema.error_log


def test_a_share_of_the_samples_stays_clean(synthesiser):
    mixed, still = (
        Synthesiser(LATIN, clean_share=0.5),
        Synthesiser(LATIN, augmentation=Augmentation.without(["all"])),
    )
    kinds = Counter(
        tuple(
            np.array_equal(mixed.sample("line", seed).image, s.sample("line", seed).image)
            for s in (still, synthesiser)
        )
        for seed in range(40)
    )
    assert kinds.keys() == {(True, False), (False, True)}
    assert min(kinds.values()) > 10
