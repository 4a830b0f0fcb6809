"""The reader's stages around a network that is always right."""

import numpy as np
import pytest

from chargrid import grid
from chargrid.targets import Labels, encode_targets
from ocr_tf import Lexicon
from ocr_tf.families.chargrid import ChargridPipeline
from ocr_tf.geometry import box_quads
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.models.folder import ChargridSpec
from ocr_tf.options import ReadOptions
from ocr_tf.pipeline.tuning import Tuning
from ocr_tf.samples import Region
from ocr_tf.training.data.boxes import estimate_characters

SPEC = ChargridSpec(alphabet="acot0", network={"stride": [4, 2]})
BOXES = np.array([[x, y, x + 16, y + 26] for y in (40, 120) for x in (40, 60, 80)], float)
WORD_BOXES = np.repeat([[40, 40, 96, 66], [40, 120, 96, 146]], 3, axis=0)
PAGE = np.full((640, 640, 3), 255, np.uint8)


def network(batch):
    zoom = batch.shape[1] / len(PAGE)
    labels = Labels(BOXES * zoom, np.array(SPEC.symbols.encode("catc0t")), WORD_BOXES * zoom)
    targets = encode_targets(labels, np.zeros((0, 4, 2)), *batch.shape[1:3], SPEC.stride)
    logits = 6 * np.eye(6)[targets.classes]
    logits[..., 3] += 4 * (targets.classes == 5)
    mask = np.where(targets.classes != grid.BACKGROUND, 9, -9)[..., None]
    return np.concatenate([mask, targets.values, logits], 2, dtype="float32")[None]


@pytest.fixture(autouse=True)
def _one_tile(monkeypatch):
    monkeypatch.setattr("ocr_tf.families.chargrid._TILE_PIXELS", 10**7)


@pytest.mark.parametrize(
    ("options", "second"),
    [({}, "c0t"), ({"allow": "acot"}, "cot"), ({"lexicon": Lexicon(["cat", "cot"])}, "cot")],
)
def test_words_come_with_their_characters_boxes_in_the_pages_pixels(options, second):
    (first,), (other,) = ChargridPipeline(network, SPEC, Tuning()).read(Pyramid(PAGE), ReadOptions(**options))
    assert (first.text, other.text) == ("cat", second)
    np.testing.assert_allclose(first.quads, box_quads(np.vstack([WORD_BOXES[:1], BOXES[:3]])), atol=0.1)


def test_estimated_boxes_fit_the_ink_of_each_character(printed):
    image = np.asarray(printed("Wil.m", 40, margin=2))
    word = Region(box_quads(np.array([0, 0, *image.shape[1::-1]])), "Wil.m")
    sizes = {c.text: np.ptp(c.quad, axis=0) for c in estimate_characters(image, word)}
    assert sizes["W"][0] > 30 and sizes["m"][0] > 28
    assert max(sizes["i"][0], sizes["l"][0], *sizes["."]) < 8
    assert sizes["l"][1] > sizes["m"][1] + 5
