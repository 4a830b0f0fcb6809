"""The finder and the recognizer that a model folder describes."""

from ocr_tf.models.folder import ModelFolder
from ocr_tf.models.shape_files import load_shapes
from ocr_tf.reading.anchor_finding import AnchorFinder
from ocr_tf.reading.characters import CharacterReader
from ocr_tf.reading.engines import Engine, open_network
from ocr_tf.reading.finding import Finder, WordFinder
from ocr_tf.reading.recognising import Recognizer


def open_stages(
    folder: ModelFolder, engine: Engine = "onnx", threads: int | None = None
) -> tuple[Finder, Recognizer]:
    holder = folder.holding("recognizer")
    assert holder.recognizer
    network = open_network(holder, "recognizer", engine, threads)
    if holder.recognizer.kind == "characters":
        reader = CharacterReader(network, holder.recognizer)
        return _finder(folder, engine, threads) if folder.detector else reader, reader
    return _finder(folder, engine, threads), Recognizer(network, holder.recognizer, load_shapes(holder))


def _finder(folder: ModelFolder, engine: Engine, threads: int | None) -> Finder:
    holder = folder.holding("detector")
    assert holder.detector
    kind = AnchorFinder if holder.detector.kind == "anchor-yolo" else WordFinder
    return kind(open_network(holder, "detector", engine, threads), holder.detector)
