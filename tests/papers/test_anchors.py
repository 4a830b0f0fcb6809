import numpy as np
import pytest
import tensorflow as tf

from ocr_tf.export.graph.detection import detect_anchored
from ocr_tf.families.anchor_yolo import AnchorDetector
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.models.folder import DetectorSpec
from yolo_text.anchors import AnchorTargets, decode_boxes, encode_boxes, find_anchors
from yolo_text.loss import anchor_loss

pytestmark = pytest.mark.slow

ANCHORS = np.array([[1.0, 1.0], [4.0, 1.0]])
BOXES = np.array([[10.0, 20, 40, 48], [100, 100, 250, 130], [160, 100, 190, 130]])


def test_equation_1_on_worked_values():
    # With all outputs zero: centre 0.5, the anchor's own extent, confidence 0.5, and both classes 0.5.
    targets = AnchorTargets(
        has_object=np.float32([[[[0, 1]]]]),
        has_no_object=np.float32([[[[1, 0]]]]),
        centre=np.float32([[[[[0, 0], [0.25, 0.75]]]]]),
        extent=np.float32([[[[[1, 1], [9, 4]]]]]),
        classes=np.int32([[[[0, 1]]]]),
    )
    terms = anchor_loss(tf.zeros([1, 1, 1, 14]), targets, ANCHORS)
    assert {name: float(term) for name, term in terms.items()} == pytest.approx(
        {
            "centre": 5 * (0.25**2 + 0.25**2),
            "extent": 5 * ((2 - 3) ** 2 + (1 - 2) ** 2),
            "object": 0.5**2,
            "no_object": 0.5 * 0.5**2,
            "classes": 0.5**2 + 0.5**2,
        }
    )


def perfect_output(targets):
    centre = np.clip(targets.centre, 1e-4, 1 - 1e-4)
    parts = [
        np.log(centre / (1 - centre)),
        np.log(targets.extent / ANCHORS),
        20 * targets.has_object[..., None] - 10,
        20 * np.eye(3)[targets.classes],
    ]
    return np.concatenate(parts, axis=-1).reshape(13, 13, -1).astype(np.float32)


def test_perfect_outputs_cost_nothing_and_decode_to_their_boxes_and_classes():
    targets = encode_boxes(BOXES, np.array([2, 0, 1]), np.zeros(3, bool), ANCHORS, 416)
    output = perfect_output(targets)
    assert (
        sum(
            anchor_loss(
                tf.constant(output[None]), AnchorTargets(*(t[None] for t in targets)), ANCHORS
            ).values()
        )
        < 1e-3
    )
    found = decode_boxes(output, ANCHORS, 0.3)
    order = np.argsort(found.boxes[:, 0])
    np.testing.assert_allclose(found.boxes[order], BOXES, atol=0.05)
    assert found.classes[order].tolist() == [2, 0, 1]


def test_the_reader_and_the_export_suppress_the_same_duplicate():
    twins = np.vstack([BOXES, BOXES[1] + (30, 0, 30, 0)])
    output = perfect_output(encode_boxes(twins, np.zeros(4, int), np.zeros(4, bool), ANCHORS, 416))
    output[3, 6, 12] = 1
    spec = DetectorSpec(kind="anchor-yolo", anchors=ANCHORS.tolist(), word_threshold=0.3)
    image = np.zeros((208, 832, 3), np.uint8)
    ours = AnchorDetector(lambda _: output[None], spec).detect(Pyramid(image)).quads
    exported = detect_anchored(lambda _: tf.constant(output[None]), spec, tf.constant(image))[0].quads.numpy()
    for quads in (ours, exported):
        np.testing.assert_allclose(
            sorted(quads[:, [0, 2]].reshape(-1, 4).tolist()), BOXES * (2, 0.5, 2, 0.5), atol=0.1
        )


def test_a_dont_care_box_is_neither_wanted_nor_forbidden():
    targets = encode_boxes(BOXES[:1], np.zeros(1, int), np.ones(1, bool), ANCHORS, 416)
    assert not targets.has_object.any()
    assert np.argwhere(targets.has_no_object == 0).tolist() == [[1, 0, 0], [1, 0, 1]]


def test_k_means_finds_the_shapes():
    shapes = np.array([[0.5, 0.3], [2, 0.5], [6, 2]])
    extents = np.repeat(shapes, (50, 30, 20), axis=0) * np.random.default_rng(0).uniform(0.9, 1.1, (100, 2))
    np.testing.assert_allclose(find_anchors(extents, 3), shapes, rtol=0.05)
