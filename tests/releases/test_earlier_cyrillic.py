"""A run that began from the `cyrillic` of an earlier release resumes, although that model is now another."""

import pytest

from ocr_tf.alphabets import load_alphabet
from ocr_tf.models.folder import open_model
from ocr_tf.resources import DATA
from ocr_tf.training.initialisation import starting_point
from ocr_tf.training.recipe import load_recipe

pytestmark = pytest.mark.slow

NETWORK = {"rnn": "lstm", "channels": [32, 64, 128], "blocks": [1, 2], "features": 160, "units": 112}
RUNS = [{"recipe": "latin-recognizer", "samples": 793_189}, {"recipe": "cyrillic", "samples": 84_636}]


@pytest.mark.parametrize("edition", [1, 2])
def test_it_keeps_the_network_and_the_alphabet_that_it_began_with(edition, tmp_path):
    (tmp_path / "mine.toml").write_text('format_version = 1\npart = "recognizer"')
    begun = {"edition": edition, "architecture": "crnn", "network": NETWORK, "starting model": RUNS}
    start = starting_point(load_recipe(tmp_path / "mine.toml"), open_model("cyrillic"), tmp_path, begun)
    then = load_alphabet("cyrillic.txt", DATA / "editions" / "2" / "alphabets").characters
    assert "і" not in then and start.sources.alphabet == then
    assert (start.network.name, start.sources.spec.squeeze) == ("crnn", 1.0)
