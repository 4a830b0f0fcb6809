"""How well words are spelt for their script. That tells `Happy` from `Нарру`, where shapes cannot."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from crnn.language import LanguageModel
from ocr_tf.models.recognizer_files import read_language
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.pipeline.tuning import Tuning
from ocr_tf.resources import DATA
from ocr_tf.scripts import CYRILLIC, GREEK, LATIN, script_of

ALIKE_SCRIPTS = LATIN, CYRILLIC, GREEK
"""Each has a language model. They are equally small, so that their costs compare."""


def language_file(script: str) -> Path:
    return DATA / "languages" / f"{script}.npz"


def fluency(words: Iterable[DecodedWord], tuning: Tuning) -> float:
    """In nats, weighed as the beam search does it. Usual words have about 0, and odd ones less."""
    texts = (word.text for word in words)
    costs = (_language(script_of(text)).cost(text) - tuning.usual_cost * len(text) for text in texts)
    return -tuning.language_weight * sum(costs)


@cache
def _language(script: str | None) -> LanguageModel:
    return read_language(language_file(script)) if script in ALIKE_SCRIPTS else _language(LATIN)
