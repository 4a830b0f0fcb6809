import re
import shutil
from pathlib import Path

import matplotlib
import numpy as np
import pytest

from ocr_tf.alphabets import load_alphabet
from ocr_tf.synth import Synthesiser
from ocr_tf.synth.corpus import Corpus, respelled
from ocr_tf.synth.distortions import distorted
from ocr_tf.synth.rng import Rng
from ocr_tf.training.recipe import load_recipe
from ocr_tf.training.script_lines import script_label

LATIN = load_alphabet("latin").characters


def test_the_chinese_alphabet_has_the_first_level_of_gb2312_and_ascii():
    codes = [bytes([row, cell]) for row in range(0xB0, 0xD8) for cell in range(0xA1, 0xFF)][:3755]
    assert b"".join(codes).decode("gb2312") + "".join(map(chr, range(32, 127))) in load_alphabet("chinese")


def test_chinese_prose_gets_no_spaces(tmp_path):
    sentence = "今天早上我们坐船去了河对面的市场。"
    (tmp_path / "zh.txt").write_text(f"{sentence}\n" * 20)
    corpus = Corpus({tmp_path / "zh.txt": 1}, load_alphabet("chinese").characters)
    for seed in range(20):
        assert re.sub('[“”",;?:]', "", corpus.prose(Rng(seed), 5)) in sentence * 2


def test_the_fraktur_recipe_respells_text_and_labels():
    recipe = load_recipe("fraktur")
    assert respelled("das Wasser ist schon aus", recipe.synthetic.replacements) == "das Waſſer iſt ſchon aus"
    assert respelled("Jſt Jhr Jahr — luſt—", recipe.datasets[0].replacements) == "Iſt Ihr Jahr — luſt-"


def test_a_text_seed_repeats_the_text_in_another_guise():
    synthesiser = Synthesiser(LATIN[:95], most_faces=5, single_words=True)
    first, second = (synthesiser.sample("line", seed, text_seed=3) for seed in (1, 2))
    assert synthesiser.face_count == 5
    assert first.text == second.text
    assert " " not in first.text
    assert not np.array_equal(first.pixels(), second.pixels())


def test_distortions_grow_with_their_type_and_keep_text_legible(printed, reader):
    line, texture = np.asarray(printed("Harbour lights", 32, margin=6)), Synthesiser(LATIN).texture(1, 64, 64)
    versions = {kind: [distorted(line, kind, texture, Rng(seed)) for seed in range(8)] for kind in (1, 2, 3)}
    changes = [np.abs(np.array(images, float) - line).mean() for images in versions.values()]
    assert 0 == changes[0] < changes[1] < changes[2]
    assert sum(reader.read(image, crop=True).text == "Harbour lights" for image in versions[3]) >= 6
    with pytest.raises(ValueError, match="1, 2 and 3"):
        distorted(line, 4, texture, Rng(0))


def test_faces_in_a_handwriting_folder_serve_only_the_hand_look(tmp_path):
    fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
    for folder, face in (("print", "DejaVuSans.ttf"), ("handwriting", "DejaVuSerif-Italic.ttf")):
        (tmp_path / folder).mkdir()
        shutil.copy(fonts / face, tmp_path / folder)
    synthesiser = Synthesiser(
        " abcdefghijklmnopqrstuvwxyz", fonts=list(tmp_path.iterdir()), looks={"hand": 1}
    )
    rng, library = Rng(0), synthesiser.studio.fonts
    assert {library.pick(rng, "any").path.parent.name for _ in range(20)} == {"print"}
    assert {library.pick(rng, "handwritten").path.parent.name for _ in range(20)} == {"handwriting"}
    for seed in range(20):
        sample = synthesiser.sample("line", seed)
        assert sample.text and sample.pixels().std() > 1
        assert len(sample.characters) == len(sample.text.replace(" ", ""))


@pytest.mark.parametrize(
    ("text", "script", "label"),
    [("Окно No 5", "cyrillic", "жжжж aa 0"), ("Haus,", "fraktur", "ſſſſ0"), ("東京です", "unread", "中中��")],
)
def test_the_identifiers_labels_name_each_letters_script(text, script, label):
    assert script_label(text, script) == label
