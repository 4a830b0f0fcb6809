"""What some networks learn from the data before training: anchors, or a dictionary of shapes."""

from dataclasses import replace

from crnn.normalisation import SOURCE_HEIGHT
from crnn.shapes import LabelledLine, learn_shapes
from ocr_tf.models.folder import DetectorSpec, RecognizerSpec
from ocr_tf.training.frame_feed import FrameFeed
from ocr_tf.training.materials import Materials, Sources
from yolo_text.anchors import find_anchors

_SHAPE_LINES = 2000


def calibrated(materials: Materials) -> Sources:
    """The same on every worker and on resuming, as it does not depend on the recipe's seed."""
    sources = materials.sources
    spec = sources.spec
    if isinstance(spec, DetectorSpec) and spec.kind == "anchor-yolo" and not spec.anchors:
        anchors = find_anchors(FrameFeed(materials).word_extents(), spec.network["anchors"])
        return replace(sources, spec=replace(spec, anchors=anchors.round(3).tolist()))
    if isinstance(spec, RecognizerSpec) and spec.normalisation != "none" and not sources.shapes:
        return replace(sources, shapes=learn_shapes(_line(materials, -seed) for seed in range(_SHAPE_LINES)))
    return sources


def _line(materials: Materials, seed: int) -> LabelledLine:
    sample = materials.synthesiser.sample("line", seed, height=SOURCE_HEIGHT)
    (line,) = sample.lines
    assert line.baseline is not None and line.x_height is not None
    return LabelledLine(sample.pixels(), line.baseline, line.x_height)
