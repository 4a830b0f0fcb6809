"""All that differs between kinds of model, behind one table. No file outside this package tests a kind."""

from typing import Any

from ocr_tf.errors import ModelError
from ocr_tf.families import anchor_yolo, chargrid, crnn, mser, word_graph, yolo
from ocr_tf.families.family import DetectorFamily, Family, ReaderFamily
from ocr_tf.models.folder import MANIFEST, ModelFolder, Spec
from ocr_tf.options import Engine
from ocr_tf.pipeline.detection import Detector
from ocr_tf.pipeline.predictor import Predictor
from ocr_tf.pipeline.recognition import Recognizer
from ocr_tf.pipeline.runtime import Network, open_network
from ocr_tf.pipeline.tuning import Tuning

FAMILIES: list[type[Family]] = [
    yolo.Yolo,
    anchor_yolo.AnchorYolo,
    crnn.Crnn,
    mser.Mser,
    chargrid.Chargrid,
    word_graph.WordGraph,
]
"""A part's default architecture is the first of its first family."""


def family_of(spec: Spec, place: object = MANIFEST) -> Family[Any]:
    for family in FAMILIES:
        if (family.blank.part, family.blank.kind) == (spec.part, spec.kind):
            return family(spec)
    raise ModelError(f"{place}: this release knows no {spec.part} whose kind is {spec.kind!r}")


def held_family(folder: ModelFolder, part: str) -> Any:
    """That of the folder's own part, or of the one that it borrows."""
    holder = folder.holding(part)
    return family_of(getattr(holder, part), holder.path / MANIFEST)


def reading_families(folder: ModelFolder) -> tuple[DetectorFamily | None, ReaderFamily]:
    reader = held_family(folder, "chargrid" if folder.chargrid else "recognizer")
    needs_detector = not reader.finds_words or (folder.detector and not folder.stands_alone)
    return held_family(folder, "detector") if needs_detector else None, reader


def model_tuning(folder: ModelFolder) -> Tuning:
    """Each part's overrides come from the folder that holds its weights."""
    tuning = Tuning()
    for family in filter(None, reading_families(folder)):
        tuning = tuning.overridden(folder.holding(family.spec.part), family.spec.part, family.tuning_groups)
    return tuning


def open_predictor(
    folder: ModelFolder, engine: Engine = "onnx", threads: int | None = None, language_model: bool = True
) -> Predictor:
    (finder, reader), tuning = reading_families(folder), model_tuning(folder)
    holder = folder.holding(reader.spec.part)
    network = open_network(holder, reader.spec.part, engine, threads)
    detector = open_detector(folder, engine, threads) if finder else None
    return reader.predictor(network, holder, tuning, detector, language_model)


def open_detector(folder: ModelFolder, engine: Engine = "onnx", threads: int | None = None) -> Detector:
    network = open_network(folder.holding("detector"), "detector", engine, threads)
    return held_family(folder, "detector").detector(network, model_tuning(folder))


def open_layout(folder: ModelFolder, engine: Engine = "onnx") -> Network:
    """On one thread, as it is too small to gain from more."""
    held_family(folder, "layout")  # Refuses a kind that this release lacks.
    return open_network(folder.holding("layout"), "layout", engine, threads=1)


def open_recognizer(
    folder: ModelFolder, engine: Engine = "onnx", threads: int | None = None, language_model: bool = True
) -> Recognizer:
    """A folder's CTC recognizer without a detector, for lines that another model has found."""
    family, folder = held_family(folder, "recognizer"), folder.holding("recognizer")
    tuning = Tuning().overridden(folder, "recognizer", family.tuning_groups)
    return family.recognizer(
        open_network(folder, "recognizer", engine, threads), folder, tuning, language_model
    )
