import numpy as np
import pytest
import tensorflow as tf
from keras import layers

from chargrid import grid
from chargrid.loss import chargrid_loss
from chargrid.network import build_chargrid
from chargrid.targets import Labels, Targets, encode_targets
from crnn.alphabet import Alphabet

pytestmark = pytest.mark.slow

SYMBOLS = Alphabet("aAb")


@pytest.mark.parametrize(("stride", "cells"), [((2, 1), (32, 96)), ((4, 2), (16, 48)), ((1, 1), (64, 96))])
def test_the_output_resolution_is_configurable(stride, cells):
    assert build_chargrid(90, base=4, stride=stride)(np.zeros((1, 64, 96, 1))).shape == (1, *cells, 7 + 90)


def test_the_encoder_strides_thrice_and_dilates_up_to_eight():
    network = build_chargrid(90, base=48)
    convolutions = [layer for layer in network.layers if type(layer) is layers.Conv2D]
    assert [layer.filters for layer in convolutions if layer.strides == (2, 2)] == [48, 96, 192]
    assert max(layer.dilation_rate for layer in convolutions) == (8, 8)
    assert sum(isinstance(layer, layers.SpatialDropout2D) for layer in network.layers) == 2 * 3 * 2


def terms(read_as, cased, shift=0.0):
    box = np.array([[8.0, 8, 20, 24]])
    targets = encode_targets(
        Labels(box, np.array(SYMBOLS.encode("A")), box), np.zeros((0, 4, 2)), 32, 32, (2, 1)
    )
    inked = targets.classes[..., None] > 0
    classes = np.where(inked, np.eye(4)[SYMBOLS.encode(read_as)[0]], np.eye(4)[grid.BACKGROUND])
    cells = np.concatenate([40 * inked - 20, targets.values + shift, 20 * classes], 2, dtype="float32")
    batch = Targets(*(tf.constant(part[None]) for part in targets))
    found = chargrid_loss(tf.constant(cells[None]), batch, tf.constant([cased]), SYMBOLS.upper_case_classes())
    return {name: round(float(term), 3) for name, term in found.items() if term > 1e-3}


def test_only_the_term_of_a_mistake_costs():
    assert terms("A", cased=True) == terms("a", cased=False) == {}
    assert terms("a", cased=True) == {"classes": 2 * 20}
    assert terms("b", cased=False) == {"classes": round(2 * (20 - np.log(2)), 3)}
    assert terms("A", cased=True, shift=1) == {"centre": 1.75, "size": 0.875, "word": 0.875}
