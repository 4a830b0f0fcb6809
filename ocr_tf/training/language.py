"""A recognizer's language model: learnt from all the text that its recipe trains on, or inherited."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from crnn.language import LanguageModel, learn_language
from crnn.scripts import GREEK, LATIN
from ocr_tf.errors import InputError
from ocr_tf.models.folder import ModelFolder
from ocr_tf.models.recognizer_files import load_language
from ocr_tf.scripts import script_of
from ocr_tf.synth import tokens
from ocr_tf.synth.corpus import in_capitals, respelled
from ocr_tf.synth.rng import Rng
from ocr_tf.text_files import read_text
from ocr_tf.training.data.sources import TrainingData
from ocr_tf.training.recipe import Recipe

_FIGURES_PER_WORD = 0.03
"""Prose has too few prices, dates and codes to show that they are text too."""
_LEAST_FREQUENCY = 0.5
_CAPITALS_SHARE = 0.25
_OTHER_STATES = 8_000
"""Of the table of a script besides Latin, which has far fewer languages to hold."""


def language_model(data: TrainingData, origin: ModelFolder | None) -> LanguageModel | None:
    """What the folder is to hold: None also where it shares another's."""
    recipe = data.recipe
    if recipe.language_model:
        if recipe.part != "recognizer":
            raise InputError(f"{recipe.path}: language_model: only a recognizer has one")
        return _learnt(data) if recipe.language_model is True else None
    if recipe.language_model is False or recipe.adapt or recipe.part != "recognizer" or not origin:
        return None
    origin = origin.holding("recognizer")
    assert origin.recognizer
    # New letters mean another language, which the old one's spellings would only mislead.
    gained = set(data.alphabet.characters) - set(origin.recognizer.alphabet)
    return None if any(map(str.isalpha, gained)) else load_language(origin)


def _learnt(data: TrainingData) -> LanguageModel:
    """An alphabet of several scripts gets a table for each, so that none takes room from another."""
    recipe, root = data.recipe, data.sources.root
    labels: Counter[str] = Counter()
    for samples, dataset in zip(data.datasets, recipe.datasets, strict=True):
        for sample in samples:
            texts = [r.text for r in sample.words + sample.lines if not r.ignore] or [sample.text or ""]
            labels.update(respelled("\n".join(texts), dataset.replacements).split())
    if not (labels or recipe.synthetic.texts):
        raise InputError(f"{recipe.path}: language_model: there is no seed text or label to learn it from")

    def home(text: str) -> str:
        return script if (script := script_of(text)) in data.alphabet.shared else LATIN

    homes = {path: home(read_text(root / path)[:20_000]) for path in recipe.synthetic.texts}

    def frequencies(script: str) -> dict[str, float]:
        words = seed_frequencies(recipe, root, [path for path in homes if homes[path] == script])
        for word, count in labels.items():
            words[word] += count
        for word in (
            list(words) if script == GREEK else ()
        ):  # Whose capitals have no accents and no final sigma.
            words[in_capitals(word)] += _CAPITALS_SHARE * words[word]
        return {word: count for word, count in words.items() if home(word) == script or not script_of(word)}

    others = {s: learn_language(_with_figures(frequencies(s)), _OTHER_STATES) for s in data.alphabet.shared}
    return replace(learn_language(_with_figures(frequencies(LATIN))), others=others)


def seed_frequencies(recipe: Recipe, root: Path, paths: Iterable[str]) -> defaultdict[str, float]:
    """A word counts once, but less in a text that is light for its size."""
    frequencies, weights = (
        defaultdict[str, float](float),
        {path: recipe.synthetic.texts[path] for path in paths},
    )
    counts = {
        path: Counter(respelled(read_text(root / path), recipe.synthetic.replacements).split())
        for path in weights
    }
    longest = max((words.total() for words in counts.values()), default=0)
    for path, words in counts.items():
        share = min(1.5 * weights[path] / max(weights.values()) * longest / max(words.total(), 1), 1)
        for word, count in words.items():
            frequencies[word] += count * share
    return frequencies


def _with_figures(words: dict[str, float]) -> dict[str, float]:
    frequencies, rng = defaultdict(float, words), Rng(0)
    for _ in range(round(_FIGURES_PER_WORD * sum(frequencies.values()))):
        for word in tokens.figure(rng).split():
            frequencies[word] += 1
    return {word: count for word, count in frequencies.items() if count >= _LEAST_FREQUENCY}
