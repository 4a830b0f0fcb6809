import numpy as np
import pytest
import shapely
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from chargrid import grid
from chargrid.decoding import MAX_TWIN_IOU, Candidates, find_characters, group_words, in_characters
from chargrid.targets import Labels, encode_targets
from crnn.alphabet import Alphabet
from ocr_tf.alphabets import load_alphabet
from ocr_tf.synth import Synthesiser
from ocr_tf.training.data.grid_feed import page_labels

pytestmark = pytest.mark.slow

SYMBOLS = Alphabet(load_alphabet("chargrid").characters[1:] + grid.UNKNOWN)
SIDE = 384
NOTHING = np.zeros((0, 4, 2))


@pytest.fixture(scope="module")
def synthesiser():
    return Synthesiser(load_alphabet("chargrid").characters, text_sizes=(18, 30))


def perfect_output(labels, stride):
    targets = encode_targets(labels, NOTHING, SIDE, SIDE, stride)
    mask = np.where(targets.classes > 0, 9.0, -9.0)[..., None]
    return np.concatenate(
        [mask, targets.values, 20 * np.eye(SYMBOLS.class_count)[targets.classes]], 2, dtype="float32"
    )


def candidates(output):
    where = np.nonzero(in_characters(output))
    return Candidates(*where, output[where])


def decoded(output, stride, graphcore=True):
    found = find_characters(candidates(output), stride, graphcore)
    words = group_words(found.boxes, found.word_centres)
    return sorted(SYMBOLS.decode(found.log_probs[word.characters].argmax(1)) for word in words), found


def test_the_alphabet_has_the_papers_89_symbols():
    assert len(SYMBOLS.characters) == 89


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.sampled_from(["page", "form", "receipt"]),
    st.integers(0, 10**6),
    st.sampled_from([(2, 1), (4, 2)]),
    st.booleans(),
)
def test_perfect_targets_decode_to_the_pages_words(synthesiser, kind, seed, stride, graphcore):
    sample = synthesiser.sample(kind, seed, width=SIDE, height=SIDE)
    labels = page_labels(sample.words, sample.characters, SYMBOLS).as_boxes()
    # The decoder means to take two of one class that overlap so far, as a tilted "ll" may, for one.
    shapes = shapely.box(*labels.boxes.reshape(-1, 4).T)
    shared, joint = (
        shapely.area(join(shapes[1:], shapes[:-1])) for join in (shapely.intersection, shapely.union)
    )
    assume(not ((np.diff(labels.classes) == 0) & (shared > MAX_TWIN_IOU * joint)).any())
    words, found = decoded(perfect_output(labels, stride), stride, graphcore)
    assert words == sorted(word.text for word in sample.words)
    for box in labels.boxes:
        assert np.abs(found.boxes - box).max(1).min() < 0.6


@pytest.mark.parametrize("degrees", [-70, -45, 30, 60])
def test_tightly_set_rotated_words_stay_apart(degrees):
    along = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    lines = [
        SIDE / 2 + np.arange(-5, 6)[:, None] * 13 * along + row * 20 * along[::-1] * (-1, 1)
        for row in (-1, 0, 1)
    ]
    boxes = np.vstack([np.hstack([centres - 5, centres + 5]) for centres in lines])
    word_boxes = np.repeat([[*centres.min(0) - 5, *centres.max(0) + 5] for centres in lines], 11, axis=0)
    labels = Labels(boxes, np.array(SYMBOLS.encode("handwritingmarketplaceneighbourly")), word_boxes)
    assert decoded(perfect_output(labels, (2, 1)), (2, 1))[0] == ["handwriting", "marketplace", "neighbourly"]


def test_graphcore_keeps_loops_and_drops_cells_that_lead_nowhere():
    output = np.zeros((1, 40, 9), np.float32)
    output[..., grid.MASK] = -1
    for column, target in {2: 3, 3: 4, 4: 4, 12: 13, 13: 12, 30: 35}.items():
        output[0, column, :3] = 1, (target - column) / grid.UNIT, 0
    found = find_characters(candidates(output), (1, 1))
    assert np.round(found.boxes[:, [0, 2]].mean(1) / 10).tolist() == [0, 1]


@pytest.mark.parametrize(("text", "found"), [("fi", "fi"), ("%%", "%")])
def test_overlapping_boxes_are_one_character_only_if_of_one_class(text, found):
    boxes = np.array([[20.0, 20, 32, 34], [27, 20, 39, 34]])
    labels = Labels(boxes, np.array(SYMBOLS.encode(text)), np.array([[20.0, 20, 39, 34]] * 2))
    assert decoded(perfect_output(labels, (2, 1)), (2, 1))[0] == [found]


def test_an_empty_page_has_no_words():
    empty = Labels(np.zeros((0, 4)), np.zeros(0, int), np.zeros((0, 4)))
    assert decoded(perfect_output(empty, (2, 1)), (2, 1))[0] == []
