"""Each stage of the graph against its NumPy twin, on seeded inputs and with fake networks."""

import io
from functools import partial

import cv2
import numpy as np
import pytest
import shapely
import tensorflow as tf
from PIL import Image

from crnn.alphabet import Alphabet
from crnn.beam_search import BeamSearch
from crnn.decoding import log_softmax
from crnn.language import LanguageModel
from crnn.normalisation import BINS, FREQUENCIES, ShapeDictionary
from ocr_tf import geometry
from ocr_tf.export.graph import decoding, detection, lines, orientation, page, predictor, recognition, tensors
from ocr_tf.geometry import box_quads
from ocr_tf.images.pixels import image_pixels
from ocr_tf.images.pyramid import Pyramid, as_rgb
from ocr_tf.models.folder import DetectorSpec, RecognizerSpec
from ocr_tf.options import ReadOptions
from ocr_tf.pipeline.decoding import Decoder, StripFrames
from ocr_tf.pipeline.detection import YoloDetector
from ocr_tf.pipeline.lines import Strip, chain_lines, cut_strips
from ocr_tf.pipeline.orientation import page_turns
from ocr_tf.pipeline.page import ScaledImage, predict_cells
from ocr_tf.pipeline.predictor import Pipeline
from ocr_tf.pipeline.recognition import Recognizer
from ocr_tf.pipeline.tuning import Tuning
from yolo_text import grid
from yolo_text.decoding import Detections, decode_cells, in_words, suppress

pytestmark = pytest.mark.slow

CELLS = (1, None, None, grid.CHANNELS)
WIDE_ALPHABET = " 0Ool.-\u00a0" + "".join(map(chr, range(0x100, 0x100 + 460)))


def floats(structure):
    return tf.nest.map_structure(lambda values: tf.constant(values, tf.float32), structure)


def in_graph(network, shape=(None, None, None)):
    return lambda batch: tf.ensure_shape(tf.numpy_function(network, [batch], tf.float32), shape)


def rectangles(centres, sizes, angles):
    cos, sin = np.cos(angles), np.sin(angles)
    axes = np.stack([cos, sin, -sin, cos], 1).reshape(-1, 2, 2)
    return box_quads(np.concatenate([-sizes, sizes], 1) / 2) @ axes + centres[:, None]


def scattered(rng, count, extent, tilt):
    centres, sizes = rng.uniform(0, extent, (count, 2)), rng.uniform((8, 8), (70, 24), (count, 2))
    return rectangles(centres, sizes, rng.normal(0, tilt, count))


def noise(rng, height, width):
    coarse = rng.integers(0, 256, (height // 8, width // 8, 3), np.uint8)
    return cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC)


def page_of(boxes, height, width):
    image = np.full((height, width, 3), 255, np.uint8)
    for left, top, right, bottom in boxes:
        image[top:bottom, left:right] = 0
    return image


def blot_detector(batch):
    """Takes each blot for a word, which runs along its longer side. Square and long ones are less sure."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats((batch[0, ..., 0] < 150).astype(np.uint8))
    owners = labels[2::4, 2::4]
    y, x = np.indices(owners.shape) * 4 + 2
    left, top, width, height, _ = np.moveaxis(stats[owners], 2, 0)
    cells = np.zeros((*owners.shape, grid.CHANNELS), np.float32)
    cells[..., grid.SCORE] = np.where(owners > 0, np.where(width == height, 0.3, 4 - (width > 60)), -9)
    sides = np.stack([x - left, y - top, left + width - x, top + height - y], 2)
    cells[..., grid.SIDES] = np.log(np.maximum(sides, 0.01) / grid.SIDE_UNIT)
    cells[..., grid.TURNS] = 5 * np.eye(4)[(height > width).astype(int)]
    return cells[None]


@pytest.mark.parametrize(
    ("mode", "inks"),
    [("RGBA", [0]), ("LA", [170]), ("RGBA", [0, 255]), ("P", [255]), ("LA", [200] * 3 + [100] * 200)],
)
def test_page_transparency(mode, inks):
    pixels = np.zeros((len(inks) * 2, 30, 4), np.uint8)
    pixels[::2, 5:25] = [[(ink, ink, ink, 255)] for ink in inks]
    pixels[::2, 25] = 90
    Image.fromarray(pixels).convert(mode).save(content := io.BytesIO(), "PNG")
    decoded, error = page.decode(tf.constant(content.getvalue()))
    assert error == ""
    np.testing.assert_allclose(decoded, as_rgb(image_pixels(Image.open(content))).astype(int), atol=1)


@pytest.mark.parametrize("scale", [0.2, 0.55, 1, 1.7])
def test_page_scaling_and_padding(scale):
    image, seen = noise(np.random.default_rng(0), 203, 330), []
    image[:, -16:], image[-16:, :200] = 250, 250  # The edge's median is far from its mean.
    view = ScaledImage(Pyramid(image), scale)

    def network(batch):
        seen.append(batch[0])
        return batch[:, ::4, ::4]

    predict_cells(network, view, (4, 4), 1_000_000, lambda cells: cells[..., 0] < 0)
    padded = page.scaled_and_padded(tf.constant(image), tf.constant([view.height, view.width]))
    np.testing.assert_allclose(padded, seen[0], atol=4)


@pytest.mark.parametrize("seed", range(3))
def test_detection_of_cells(seed):
    cells = np.random.default_rng(seed).normal(0, 0.6, (30, 40, 10)).astype(np.float32)
    where = np.nonzero(in_words(cells, 0.6))
    ours, theirs = detection.decode_cells(tf.constant(cells), 0.6), decode_cells(*where, cells[where])
    for field, expected in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(
            field.numpy()[np.argsort(ours.scores)], expected[np.argsort(theirs.scores)], atol=0.01
        )


@pytest.mark.parametrize("tilt", [0, 0.4])
def test_detection_suppresses_by_exact_overlap(tilt):
    rng = np.random.default_rng(0)
    quads, ranks = scattered(rng, 400, 250, tilt), rng.random(400)
    quads[:20] = quads[20:40]
    boxes, others = shapely.polygons(quads), shapely.polygons(np.roll(quads, 20, 0))
    shares = tensors.covered_shares(*floats((quads, np.roll(quads, 20, 0))))
    np.testing.assert_allclose(shares, shapely.area(boxes & others) / shapely.area(boxes), atol=1e-4)
    kept = suppress(quads, ranks, 0.6).tolist()
    assert len(kept) < 300
    assert detection.suppress(*floats((quads, ranks)), 0.6).numpy().tolist() == kept


PARAGRAPH = [(x, y, x + 39, y + 15) for x in range(20, 300, 40) for y in range(20, 84, 16)]


@pytest.mark.parametrize(
    ("boxes", "tuning", "count"),
    [
        ([], {}, 0),
        ([(20, 20, 60, 24), (80, 41, 120, 45)], {}, 2),  # Seen whole only from closer.
        ([*PARAGRAPH, (20, 140, 300, 260)], {}, 29),
        ([*PARAGRAPH, (20, 140, 300, 260)], {"most_swallowed": 100}, 2),
    ],
)
def test_detection_at_every_scale(boxes, tuning, count):
    image, tuning = page_of(boxes, 288, 320), Tuning(first_look_max_scale=1, **tuning)
    theirs = YoloDetector(blot_detector, DetectorSpec(), tuning).detect(Pyramid(image))
    ours, too_many = detection.detect(
        in_graph(blot_detector, CELLS), DetectorSpec(), tuning, tf.constant(image)
    )
    assert (len(theirs.scores), too_many) == (count, False)
    np.testing.assert_allclose(ours.quads, theirs.quads, atol=0.05)


def test_orientation_of_pages():
    outcomes = set()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        count, tuning = rng.choice([0, 1, 4, 20]), Tuning(upright_share=rng.uniform(0.1, 0.5))
        words = Detections(
            scattered(rng, count, 500, 0.1), rng.random(count), rng.dirichlet([0.3] * 4, count)
        )

        def legibilities(quads):
            return 0.65 + 0.35 * np.sin(np.asarray(quads)[:, 0].sum(1), dtype=np.float32)

        turns = page_turns(words, lambda quads: legibilities(quads).mean(), tuning)
        assert orientation.page_turns(floats(words), legibilities, tuning) == turns, seed
        outcomes.add(turns)
    assert outcomes == {0, 1, 2, 3}


def ring(rng, count=30, radius=200):
    angles = np.arange(count) * 2 * np.pi / count
    centres = 300 + radius * np.stack([np.sin(angles), -np.cos(angles)], 1)
    return rectangles(centres, rng.uniform((32, 13), (36, 15), (count, 2)), angles)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("tuning", [Tuning(), Tuning(strip_length=5, max_gap=3), Tuning(strip_length=0)])
def test_lines(seed, tuning):
    rng = np.random.default_rng(seed)
    quads = rng.permutation(np.concatenate([scattered(rng, 250, 400, 0.05), ring(rng) + 600]))
    scores, theirs = rng.random(len(quads)), chain_lines(quads, tuning)
    order, line = lines.chain_lines(floats(quads), tuning)
    ours = [order.numpy()[line == number].tolist() for number in range(line[-1] + 1)]
    assert sorted(ours) == sorted(theirs)
    assert max(map(len, ours)) == 30

    strips = lines.cut_strips(*floats((quads[order], scores[order])), line, tuning)
    expected = [strip for words in ours for strip in cut_strips(quads[words], scores[words], tuning)]
    assert np.bincount(strips.strip).tolist() == [len(strip.boxes) for strip in expected]
    np.testing.assert_allclose(strips.axes, [strip.axes for strip in expected], atol=1e-4)
    np.testing.assert_allclose(strips.bounds, [strip.bounds for strip in expected], atol=0.05)


@pytest.mark.parametrize(("height", "fineness"), [(9, 1), (32, 1), (70, 2), (170, 5), (300, 6)])
def test_recognition_rectifies(height, fineness):
    rng = np.random.default_rng(height)
    image = rng.integers(0, 256, (400, 500, 3), np.uint8)  # So sharp that a coarser sampling shows.
    centres = np.array([[250, 200], [0, 0], [490, 380], [-900, 900]]) + rng.random((4, 2))
    windows = rectangles(centres, np.tile([2.0 * height, height], (4, 1)), rng.normal(0, 1, 4))
    widths = [56, 40, 64, 16]
    row = recognition.rectify(
        tf.constant(image), floats(windows), tf.constant(widths), 32, tf.constant(fineness)
    )
    crops = [geometry.rectify(image, *pair, 32) for pair in zip(windows, widths, strict=True)]
    assert np.abs(row - np.hstack(crops)).mean() < 0.8


@pytest.mark.parametrize("spec", [{"squeeze": 0.72}, {"width": 100}])
def test_recognition_frames_and_legibilities(spec):
    rng, spec = np.random.default_rng(0), RecognizerSpec(alphabet=WIDE_ALPHABET, **spec)
    image, quads = noise(rng, 400, 500), scattered(rng, 40, 400, 0.3)
    quads[:3] = box_quads(np.array([[9, 9, 480, 29], [9, 99, 200, 119], [50, 50, 60, 70]]))
    quads[3:5] = box_quads(np.array([[9, 9, 400, 69], [9, 50, 480, 350]]))  # These are sampled more finely.
    weights = rng.normal(0, 0.3, (96, len(WIDE_ALPHABET) + 1)).astype(np.float32)
    weights[:, :9] *= 1.5

    def network(batch):
        return batch[:, :, 2::4].transpose(0, 2, 1, 3).reshape(len(batch), -1, 96) @ weights

    theirs, ours = (
        Recognizer(network, spec, Tuning()),
        recognition.Recognizer(in_graph(network), spec, Tuning()),
    )
    by_number = dict(theirs.log_probs(Pyramid(image), quads))
    expected = [by_number[number] for number in range(len(quads))]
    frames = ours.frames(image, floats(quads))
    assert np.bincount(frames.window).tolist() == list(map(len, expected))
    log_probs = np.concatenate(expected)
    assert np.abs(frames.likeliest_log_prob - log_probs.max(1)).mean() < 0.01
    assert np.abs(frames.space_log_prob - log_probs[:, 1]).mean() < 0.05
    assert np.mean(frames.likeliest == log_probs.argmax(1)) > 0.97
    assert (
        np.median(
            np.abs(ours.legibilities(image, floats(quads)) - theirs.legibilities(Pyramid(image), quads))
        )
        < 0.003
    )


def test_recognition_of_normalised_lines(printed):
    image, rng = np.asarray(printed("harbour\nlights")), np.random.default_rng(0)
    quads = box_quads(np.array([[16, 18, 120, 50], [16, 55, 90, 90]]))
    shapes = ShapeDictionary(
        rng.random((3, FREQUENCIES**2), np.float32), rng.random((3, 2, BINS), np.float32)
    )
    given = RecognizerSpec(alphabet=" a", normalisation="straight"), Tuning(), None, shapes

    def network(batch):
        return batch[:, 16, ::4]

    expected = dict(Recognizer(network, *given).log_probs(Pyramid(image), quads))
    frames = recognition.Recognizer(in_graph(network), *given).frames(image, floats(quads))
    assert np.bincount(frames.window).tolist() == [len(expected[0]), len(expected[1])]


@pytest.fixture(scope="module")
def large_language():
    rng, shape = np.random.default_rng(0), (65_000, 64)
    symbols = " 0.?" + "".join(filter(str.islower, WIDE_ALPHABET))[:60]
    return LanguageModel(
        symbols, rng.integers(0, 120, shape, np.uint8), rng.integers(0, 65_000, shape, np.uint16)
    )


@pytest.mark.parametrize("characters", [WIDE_ALPHABET, WIDE_ALPHABET[1:]], ids=["spaces", "no spaces"])
@pytest.mark.parametrize(("searches", "trusts_boxes"), [(True, True), (False, True), (True, False)])
def test_decoding(large_language, characters, searches, trusts_boxes):
    rng, alphabet, tuning = np.random.default_rng(1), Alphabet(characters), Tuning(most_searched_frames=20)
    given = []
    for number in range(30):
        count, length = rng.integers(1, 5), rng.integers(14, 40)
        lefts = 40 * np.arange(count) + rng.uniform(-6, 6, count)
        boxes = np.stack(
            [lefts, rng.random(count), lefts + 36 + rng.random(count), 15 + rng.random(count)], 1
        )
        strip = Strip(np.array([[0.8, 0.6], [-0.6, 0.8]]), boxes, rng.random(count))
        logits = rng.normal(0, 1, (length, alphabet.class_count))
        likely = [0, 0, 0, 1, 2, 8, *rng.integers(0, alphabet.class_count, 6)] if number else [0]
        for _ in range(3):
            logits[range(length), rng.choice(likely, length)] += rng.uniform(2, 14, length)
        given.append(
            StripFrames(
                log_softmax(logits).astype(np.float32), strip, strip.bounds + np.array([-4, -2, 4, 2])
            )
        )
    search = BeamSearch(large_language, alphabet, tuning.search) if searches else None
    theirs = Decoder(alphabet, tuning, trusts_boxes=trusts_boxes, search=search).decode(given)

    def numbers(lengths):
        return tf.repeat(tf.range(len(given)), lengths)

    log_probs, strips, windows = zip(*given, strict=True)
    axes, boxes, scores = zip(*strips, strict=True)
    strip = numbers(list(map(len, boxes)))
    strips = lines.Strips(
        strip, strip, *floats((np.concatenate(scores), np.concatenate(boxes), np.stack(axes)))
    )
    search = decoding.BeamSearch(large_language, alphabet, tuning.search) if searches else None
    decoder = decoding.Decoder(alphabet, tuning, search)
    frames = decoder.frames(numbers(list(map(len, log_probs))), floats(np.concatenate(log_probs)))
    ours = decoder.decode(frames, strips, floats(np.stack(windows)), trusts_boxes)

    expected = [word for words in theirs for word in words]
    assert [text.decode() for text in ours.text.numpy()] == [word.text for word in expected]
    assert np.bincount(ours.line).tolist() == list(map(len, theirs))
    for field in ("confidence", "legibility", "score"):
        np.testing.assert_allclose(getattr(ours, field), [getattr(w, field) for w in expected], rtol=1e-3)
    np.testing.assert_allclose(ours.quad, [word.quads[0] for word in expected], atol=0.01)


def test_the_predictor_turns_pages_and_words_and_drops_a_doubted_box():
    def top_heavy_reader(batch):
        """Reads a blot well if its lower half is the paler one, and paper as a space."""
        upper, lower = batch[:, 11, 2::4, 0], batch[:, 21, 2::4, 0]
        letter = np.where((lower > upper + 0.2).any(1)[:, None, None], [0, 0, 9, 0], [0, 0, 0.8, 1])
        return np.where(upper[..., None] < 0, letter, [0, 14, 0, 0]).astype(np.float32)

    word, image = np.zeros((24, 96, 3), np.uint8), page_of([(200, 140, 224, 164)], 256, 320)
    word[12:] = 70
    for x, y in ((20, 20), (132, 20), (20, 80), (132, 80), (20, 140)):
        image[y : y + 24, x : x + 96] = word
    image[20:116, 280:304], image[140:236, 280:304] = np.rot90(word), np.rot90(word, -1)
    image[200:236, 40:64] = np.rot90(word[:, :36])  # Too short to be turned, were the detector not sure.
    spec, tuning = (
        RecognizerSpec(alphabet=" ab"),
        Tuning(first_look_max_scale=1, min_evidence=1.4),
    )
    detector = YoloDetector(blot_detector, DetectorSpec(), tuning)
    theirs = Pipeline(detector, Recognizer(top_heavy_reader, spec, tuning), tuning)
    detect = partial(detection.detect, in_graph(blot_detector, CELLS), DetectorSpec(), tuning)
    recognizer = recognition.Recognizer(in_graph(top_heavy_reader), spec, tuning)
    ours = predictor.Pipeline(detect, tuning.min_evidence, recognizer, tuning)

    def in_order(quads):
        return sorted(np.round(quads, 1).tolist())

    for turns in range(4):
        turned = np.ascontiguousarray(np.rot90(image, turns))
        words = [word for line in theirs.read(Pyramid(turned), ReadOptions()) for word in line]
        read, located = ours.read(tf.constant(turned))[0], ours.locate(tf.constant(turned))[0]
        assert [text.decode() for text in read["texts"].numpy()] == [w.text for w in words] == ["a"] * 8
        np.testing.assert_allclose(in_order(read["quads"]), in_order([w.quads[0] for w in words]), atol=0.2)
        np.testing.assert_allclose(
            in_order(located["quads"]), in_order(theirs.locate(Pyramid(turned))[0]), atol=0.2
        )
        assert len(located["quads"]) == 9
