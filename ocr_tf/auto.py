"""The model `auto`: which shipped models it may choose from, and opening each when it is first needed."""

from functools import cached_property, partial

import shapely

from crnn.alphabet import Alphabet
from ocr_tf.errors import ModelError
from ocr_tf.families import model_tuning, open_detector, open_recognizer
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.metering import unmetered
from ocr_tf.models.card import model_card
from ocr_tf.models.folder import DEFAULT_MODEL, open_shipped
from ocr_tf.options import Engine, ReadOptions
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.pipeline.predictor import Pipeline
from ocr_tf.pipeline.recognition import Recognizer
from ocr_tf.pipeline.routing import CHOICES, IDENTIFIER, Router
from ocr_tf.scripts import CHINESE

Lines = list[list[DecodedWord]]
_MOST_COVERED = 0.3


def auto_models(name: str) -> tuple[str, ...]:
    """Those of `auto` or of `auto:latin,fraktur`. `latin` reads first, and with it Cyrillic and Greek."""
    _, narrowed, listed = name.partition(":")
    chosen = [each.strip() for each in listed.split(",")] if narrowed else CHOICES
    if unknown := [each for each in chosen if each not in CHOICES]:
        raise ModelError(f"{name}: auto chooses among {', '.join(CHOICES)}, and not {unknown[0]!r}")
    return tuple(each for each in CHOICES if each in (DEFAULT_MODEL, *chosen))


def auto_characters(name: str) -> str:
    """All that any of its models can write."""
    specs = (open_shipped(model).holding("recognizer").recognizer for model in auto_models(name))
    return "".join(Alphabet(spec.alphabet).writable for spec in specs if spec)


def auto_card(name: str) -> str:
    choice = f"It reads with {', '.join(auto_models(name))}. The model below tells each line's script."
    return f"# {name}\n\n{choice}\n\n{model_card(open_shipped(IDENTIFIER))}"


class Auto(Pipeline):
    """latin's detector, a recognizer for each strip, and for Chinese a second look by its own detector."""

    def __init__(self, name: str, engine: Engine, threads: int | None, language_model: bool) -> None:
        self._engine, self._threads = engine, threads
        models, folder = auto_models(name), open_shipped(DEFAULT_MODEL)

        first = open_recognizer(folder, engine, threads, language_model)
        router = Router(first, partial(_open_later, engine, threads, language_model), models)
        super().__init__(open_detector(folder, engine, threads), router, model_tuning(folder))

    def read(self, image: Pyramid, options: ReadOptions) -> Lines:
        lines = super().read(image, options)
        if not any(map(_has_chinese, lines)):
            return lines
        # A detector that knows spaced words cuts and skips parts of lines that have no spaces.
        chinese = list(filter(_has_chinese, self._for_chinese.read(image, options)))
        return [*chinese, *_not_covered(lines, chinese)]

    @cached_property
    def _for_chinese(self) -> Pipeline:
        with unmetered():
            folder = open_shipped(CHINESE)
            detector = open_detector(folder, self._engine, self._threads)
        return Pipeline(detector, self.recognizer, model_tuning(folder))


def _open_later(engine: Engine, threads: int | None, language_model: bool, name: str) -> Recognizer:
    with unmetered():  # The page that happens to need a model is not to pay for it.
        return open_recognizer(open_shipped(name), engine, threads, language_model)


def _has_chinese(line: list[DecodedWord]) -> bool:
    return any(word.text and word.script == CHINESE for word in line)


def _not_covered(lines: Lines, others: Lines) -> Lines:
    covered = shapely.union_all([_outline(word) for line in others for word in line])

    def is_free(word: DecodedWord) -> bool:
        outline = _outline(word)
        return outline.intersection(covered).area <= _MOST_COVERED * outline.area

    return [words for line in lines if (words := list(filter(is_free, line)))]


def _outline(word: DecodedWord) -> shapely.Geometry:
    return shapely.MultiPoint(word.quads[0]).convex_hull
