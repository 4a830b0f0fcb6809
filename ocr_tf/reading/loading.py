"""The stages of reading that a model folder describes."""

from crnn.alphabet import Alphabet
from ocr_tf.models.folder import ModelFolder
from ocr_tf.models.recognizer_files import load_shapes
from ocr_tf.reading.anchor_finding import AnchorFinder
from ocr_tf.reading.characters import CharacterReader
from ocr_tf.reading.engines import Engine, open_network
from ocr_tf.reading.finding import Finder, WordFinder
from ocr_tf.reading.grid_pipeline import GridPipeline
from ocr_tf.reading.pipeline import Pipeline
from ocr_tf.reading.recognising import Recognizer


def open_pipeline(
    folder: ModelFolder, engine: Engine, threads: int | None
) -> tuple[Pipeline | GridPipeline, Alphabet]:
    if spec := folder.chargrid:
        return GridPipeline(open_network(folder, "chargrid", engine, threads), spec), spec.symbols
    finder, recognizer = open_stages(folder, engine, threads)
    return Pipeline(finder, recognizer), recognizer.alphabet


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
