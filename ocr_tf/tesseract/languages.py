"""Which model reads each of Tesseract's languages."""

from collections.abc import Collection
from typing import NamedTuple

from ocr_tf.errors import UsageError


class Coverage(NamedTuple):
    script: str
    """As Tesseract's script detection calls it."""
    languages: str
    """Tesseract's codes, and the names of its models for whole scripts."""


MODELS = {
    "latin": Coverage(
        "Latin",
        "aze cat ces cym dan deu eng est eus fin fra gle hrv hun ind isl ita lav lit mlt nld nor pol por ron "
        "slk slv spa sqi swa swe tur vie Latin",
    ),
    "cyrillic": Coverage("Cyrillic", "bul kaz rus srp ukr Cyrillic"),
    "greek": Coverage("Greek", "ell grc Greek"),
    "chinese": Coverage("Han", "chi_sim HanS"),
    "fraktur": Coverage("Fraktur", "deu_frak deu_latf frk Fraktur"),
}

LANGUAGES = frozenset(code for coverage in MODELS.values() for code in coverage.languages.split())
ORIENTATION, EQUATIONS = "osd", "equ"
"""Tesseract takes them among the languages, but neither is one."""


def model_for(languages: Collection[str]) -> str:
    asked = [
        language.removeprefix("script/") for language in languages if language not in (ORIENTATION, EQUATIONS)
    ]
    if not asked:
        raise UsageError(f"-l {'+'.join(languages)} names no language to read; add one, such as eng")
    if unknown := [language for language in asked if language not in LANGUAGES]:
        raise UsageError(f"no model reads the language {unknown[0]!r}; see ocr-tf-tesseract --list-langs")
    models = [model for model, coverage in MODELS.items() if set(asked) & set(coverage.languages.split())]
    return f"auto:{','.join(models)}" if len(models) > 1 else models[0]
