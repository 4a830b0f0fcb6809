import shutil
from dataclasses import replace

import editdistance
import numpy as np
import pytest

from ocr_tf.alphabets import load_alphabet
from ocr_tf.synth import Augmentation, Synthesiser
from ocr_tf.synth.browser import web_pages

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")


def synthesiser(tmp_path, text, *without):
    (tmp_path / "text.txt").write_text(text)
    return Synthesiser(
        load_alphabet("latin").characters,
        texts={tmp_path / "text.txt": 1},
        augmentation=Augmentation.without(list(without)),
    )


@pytest.mark.slow
def test_the_doms_boxes_hold_their_lines_and_markup_stays_text(tmp_path, reader):
    text = "The ferry <b>left</b> at nine &amp; <script>throw</script> nobody missed the morning bell. " * 9
    with web_pages(synthesiser(tmp_path, text, "colour", "textures").studio) as render:
        sample, again = render(1), render(1)
    assert "<b>left</b>" in [word.text for word in sample.words]
    assert np.array_equal(sample.pixels(), again.pixels())
    read = reader.recognize(sample.pixels(), [line.quad for line in sample.lines])
    errors = sum(editdistance.eval(a.text, b.text) for a, b in zip(read, sample.lines, strict=True))
    assert errors < 0.06 * len(sample.text)


@pytest.mark.slow
def test_a_character_that_a_face_lacks_comes_from_the_fallback(tmp_path):
    studio = synthesiser(tmp_path, "mmmm iiii " * 50, "all").studio
    narrow = next(face for face in studio.fonts.faces if face.monospaced)
    studio.fonts.faces = [face for face in studio.fonts.faces if not face.monospaced]

    def widest_m(face):
        studio.fonts.pick = lambda *_: face
        with web_pages(studio) as render:
            return max(np.ptp(c.quad[:, 0]) for c in render(0).characters if c.text == "m")

    assert widest_m(replace(narrow, characters=narrow.characters - {"m"})) > 1.25 * widest_m(narrow)
