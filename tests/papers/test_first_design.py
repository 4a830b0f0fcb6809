import numpy as np

from ocr_tf.families.mser import MserRecognizer
from ocr_tf.geometry import box_quads
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.models.folder import RecognizerSpec
from ocr_tf.options import ReadOptions
from ocr_tf.pipeline.lines import lone_strip
from ocr_tf.pipeline.tuning import Tuning
from yolo_text.mser import candidate_boxes

SPEC = RecognizerSpec(kind="characters", alphabet=" x", height=20, width=20)


def always(number):
    return lambda batch: np.tile(20 * np.eye(3, dtype=np.float32)[number], (len(batch), 1))


def test_mser_proposes_each_letter_in_either_polarity(printed):
    image = np.asarray(printed("HUT", 40))
    for pixels in (image, 255 - image):
        boxes = candidate_boxes(pixels)
        assert len(np.unique((boxes[:, 0] + boxes[:, 2]) // 30)) == 3


def test_characters_form_words_and_are_spelt(printed):
    reader, image = MserRecognizer(always(2), SPEC, Tuning()), np.asarray(printed("MUCH  SUN", 32))
    assert len(reader.detect(Pyramid(image)).quads) == 2
    line = np.asarray(printed("MUCH  SUN", 32, margin=4))
    whole = [lone_strip(box_quads(np.array([0, 0, *line.shape[1::-1]])))]
    (words,) = reader.read(Pyramid(line), whole, ReadOptions(), margins=False)
    assert [word.text for word in words] == ["xxxx", "xxx"]


def test_rejected_candidates_give_no_words(printed):
    assert (
        len(MserRecognizer(always(0), SPEC, Tuning()).detect(Pyramid(np.asarray(printed("MUCH SUN")))).quads)
        == 0
    )
