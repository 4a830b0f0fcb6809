import numpy as np

from crnn.networks import build_crnn, build_quick_crnn
from ocr_tf.training.transfer import NEW, class_sources, transfer_weights

TINY = {"channels": (4, 4, 4), "features": 8, "units": 6}
BATCH = np.random.default_rng(0).normal(size=(1, 32, 16, 3)).astype("float32")


def test_kept_characters_keep_their_scores_under_new_numbers():
    source, target = build_crnn(4, **TINY), build_crnn(4, **TINY)
    transfer_weights(source, target, class_sources("abc", "cжa"))
    before, after = source(BATCH).numpy(), target(BATCH).numpy()
    np.testing.assert_allclose(after[..., [0, 1, 3]], before[..., [0, 3, 1]], atol=1e-6)
    assert (after.argmax(-1) != 2).all()


def test_layers_before_a_new_bottleneck_are_taken_over():
    source, target = build_crnn(4, **TINY), build_crnn(9, **TINY, bottleneck=5)
    transfer_weights(source, target, class_sources("abc", "abcdefgh"))
    for old, new in zip(source.get_weights()[:-2], target.get_weights(), strict=False):
        np.testing.assert_array_equal(old, new)


def test_a_grown_network_first_answers_as_the_one_that_it_grew_from():
    shape = TINY | {"blocks": (0, 1), "frame_blocks": 1}
    source = build_quick_crnn(4, **shape)
    target = build_quick_crnn(4, **shape | {"blocks": (0, 3), "frame_blocks": 3, "further_units": 5})
    assert not transfer_weights(source, target, class_sources("abc", "abc"))
    before = source(BATCH).numpy()
    np.testing.assert_allclose(target(BATCH), before, atol=0.15 * np.abs(before).max())


def test_a_new_letter_starts_from_the_latin_one_of_its_shape():
    assert class_sources("ai", "іж")[1:, 0].tolist() == [2, NEW]
