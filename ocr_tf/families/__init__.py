"""What differs between kinds of model, and the pipeline that a model folder describes."""

from crnn.alphabet import Alphabet
from crnn.beam_search import BeamSearch
from ocr_tf.families.anchor_yolo import AnchorDetector
from ocr_tf.families.chargrid import ChargridPipeline
from ocr_tf.families.mser import MserRecognizer
from ocr_tf.models.folder import ModelFolder
from ocr_tf.models.recognizer_files import load_language, load_shapes
from ocr_tf.options import Engine
from ocr_tf.pipeline.detection import Detector, YoloDetector
from ocr_tf.pipeline.predictor import Pipeline, Predictor
from ocr_tf.pipeline.recognition import Recognizer
from ocr_tf.pipeline.runtime import open_network
from ocr_tf.pipeline.tuning import Tuning

_TUNING_GROUPS = {
    "yolo": ("detection", "lines"),
    "anchor-yolo": ("lines",),
    "crnn": ("orientation", "strips", "recognition", "decoding", "review"),
    "characters": ("orientation", "strips", "decoding", "review", "mser"),
    "chargrid": ("chargrid", "lines", "review"),
}


def model_tuning(folder: ModelFolder) -> Tuning:
    """Each part's overrides come from the folder that holds its weights."""
    tuning = Tuning()
    for part in _parts(folder):
        holder = folder.holding(part)
        tuning = tuning.overridden(holder, part, _TUNING_GROUPS[getattr(holder, part).kind])
    return tuning


def open_predictor(
    folder: ModelFolder, engine: Engine = "onnx", threads: int | None = None, language_model: bool = True
) -> Predictor:
    if spec := folder.chargrid:
        return ChargridPipeline(open_network(folder, "chargrid", engine, threads), spec, model_tuning(folder))
    return open_pipeline(folder, engine, threads, language_model)


def open_pipeline(
    folder: ModelFolder, engine: Engine = "onnx", threads: int | None = None, language_model: bool = True
) -> Pipeline:
    holder, tuning = folder.holding("recognizer"), model_tuning(folder)
    spec, network = holder.recognizer, open_network(holder, "recognizer", engine, threads)
    assert spec
    language = load_language(holder) if language_model else None
    search = BeamSearch(language, Alphabet(spec.alphabet), tuning.search) if language else None
    if spec.kind == "characters":
        mser = MserRecognizer(network, spec, tuning, search)
        return Pipeline(_detector(folder, engine, threads, tuning) if folder.detector else mser, mser, tuning)
    recognizer = Recognizer(network, spec, tuning, search, load_shapes(holder))
    return Pipeline(_detector(folder, engine, threads, tuning), recognizer, tuning)


def _parts(folder: ModelFolder) -> tuple[str, ...]:
    """Those that read, whether the folder holds or borrows them."""
    if folder.chargrid:
        return ("chargrid",)
    detects_itself = folder.recognizer and folder.recognizer.kind == "characters" and not folder.detector
    return ("recognizer",) if detects_itself else ("detector", "recognizer")


def _detector(folder: ModelFolder, engine: Engine, threads: int | None, tuning: Tuning) -> Detector:
    holder = folder.holding("detector")
    spec, network = holder.detector, open_network(holder, "detector", engine, threads)
    assert spec
    return (
        AnchorDetector(network, spec) if spec.kind == "anchor-yolo" else YoloDetector(network, spec, tuning)
    )
