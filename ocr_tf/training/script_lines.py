"""Render the lines on which the recipe `script-identifier` trains, each letter labelled with its script.

    python -m ocr_tf.training.script_lines DATA

It needs `make fonts fonts-fraktur fonts-chinese fonts-unread`, and writes to DATA/script-lines/train.
"""

import argparse
import gettext
import re
import unicodedata
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path

import numpy as np
from fontTools.ttLib import TTFont
from PIL import Image

from crnn.alphabet import UNKNOWN
from ocr_tf.alphabets import load_alphabet
from ocr_tf.errors import OcrError
from ocr_tf.samples import Sample
from ocr_tf.scripts import CHINESE, CYRILLIC, FRAKTUR, GREEK, LATIN, NEUTRAL, SYMBOLS, UNREAD, script_of
from ocr_tf.synth import Synthesiser
from ocr_tf.synth.faces import shaped
from ocr_tf.synth.glyphs import MASTER_SIZE
from ocr_tf.synth.lines import show_line
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.studio import Studio
from ocr_tf.synth.typeset import Lettering
from ocr_tf.text_files import read_text
from ocr_tf.training.recipe import load_recipe

_SOURCES = {
    LATIN: ("latin-large", ["fonts", "fonts-handwriting"], 13000),
    CYRILLIC: ("europe", ["fonts"], 7000),
    GREEK: ("europe", ["fonts"], 5000),
    CHINESE: ("chinese", ["fonts-chinese"], 4000),
    FRAKTUR: ("fraktur", ["fonts-fraktur/npm"], 2000),
}
"""The recipe whose text and looks serve, the fonts, and the number of lines."""
_UNREAD_LINES = 8000
_UNREAD_LANGUAGES = {"ar": 5, "fa": 1, "he": 3, "hi": 4, "ja": 6, "ko": 5, "th": 2} | dict.fromkeys(
    ("am", "bn", "gu", "hy", "ka", "km", "kn", "ml", "pa", "ta", "te"), 0.4
)
_HIRAGANA = {katakana: katakana - 0x60 for katakana in range(0x30A1, 0x30F7)}


def script_label(text: str, script: str) -> str:
    def symbol(character: str) -> str:
        if not character.isalpha():
            return character if character in (" ", UNKNOWN) else NEUTRAL
        return SYMBOLS[script if script == FRAKTUR else script_of(character) or UNREAD]

    return "".join(symbol(c) for c in text if not unicodedata.category(c).startswith(("M", "C")))


def _synthesiser(script: str, data: Path) -> Synthesiser:
    name, fonts, _ = _SOURCES[script]
    recipe = load_recipe(name)
    settings = recipe.synthetic
    texts = {data / path: weight for path, weight in settings.texts.items()}
    if name == "europe":
        texts = {
            path: weight for path, weight in texts.items() if script_of(read_text(path)[:20_000]) == script
        }
    return Synthesiser(
        load_alphabet(recipe.alphabet or "").characters.replace(UNKNOWN, ""),
        fonts=list(map(Path, fonts)),
        texts=texts,
        replacements=settings.replacements,
        looks={str(look): weight for look, weight in settings.looks.items()},
        clean_share=0.35,  # The recipe's own augmentation comes on top.
    )


def _place_names(folder: Path, language: str) -> list[str]:
    names: list[str] = []
    for path in sorted(folder.glob(f"**/locale/{language}/LC_MESSAGES/iso_*.mo")):
        with path.open("rb") as file:
            names += gettext.GNUTranslations(file)._catalog.values()  # type: ignore[attr-defined]
    return [name for name in names if len(name) < 24 and not re.search("[A-Za-z]", name)]


def _unread_lines(studios: Iterator[Studio], folder: Path) -> Iterator[Sample]:
    """Shaped as their readers know them, which the synthesiser's own typesetting cannot do."""
    rng, files = Rng(0), sorted(folder.rglob("*.[ot]tf"))
    drawn = {path: frozenset(map(chr, TTFont(path, lazy=True).getBestCmap() or ())) for path in files}
    names = {language: _place_names(folder, language) for language in _UNREAD_LANGUAGES}
    for studio in studios:
        language = rng.weighted(_UNREAD_LANGUAGES)
        words = rng.choices(names[language], k=rng.randint(1, 2))
        if language == "ja":  # Names are in katakana, where prose has more hiragana.
            words = ["".join(w.translate(_HIRAGANA) if rng.chance(0.6) else w for w in words)]
        text = " ".join(words)[: rng.randint(2, 3) if rng.chance(0.15) else None].strip()
        if not (faces := [path for path in files if drawn[path].issuperset(text)]):
            continue
        look = rng.weighted({"print": 6, "screen": 3, "sign": 1})
        size = rng.randint(13, 24) if look == "screen" else MASTER_SIZE
        if not (ink := shaped(rng.choice(faces), size, text)):
            raise OcrError("this Pillow cannot shape text; install libraqm and fribidi")
        height, width = ink.coverage.shape
        boxes = np.tile([0.0, 0, width, height], (len(text), 1))
        # A page that reads no way up may be turned over, and upended Hebrew looks Latin.
        coverage = np.rot90(ink.coverage, 2).copy() if rng.chance(0.2) else ink.coverage
        yield show_line(studio, Lettering(text, coverage, boxes, -ink.top, size / 2), look, rng, "", 32)


def _lines(data: Path) -> Iterator[tuple[str, Sample]]:
    for script, (_, _, number) in _SOURCES.items():
        synthesiser = _synthesiser(script, data)
        yield from ((script, synthesiser.sample("line", seed)) for seed in range(number))
    unread = _unread_lines(map(synthesiser.studio_for, count()), Path("fonts-unread"))
    yield from ((UNREAD, sample) for sample in islice(unread, _UNREAD_LINES))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="holds the seed texts under text/")
    data = parser.parse_args().data
    (folder := data / "script-lines" / "train").mkdir(parents=True, exist_ok=True)
    with (folder / "gt.txt").open("w", encoding="utf-8") as labels:
        for number, (script, sample) in enumerate(_lines(data)):
            Image.fromarray(sample.pixels()).save(folder / f"line_{number}.png", compress_level=1)
            print(f'line_{number}.png, "{script_label(sample.text or "", script)}"', file=labels)


if __name__ == "__main__":
    main()
