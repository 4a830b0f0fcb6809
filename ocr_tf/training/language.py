"""A recognizer's language model: learnt from all the text that its recipe trains on, or inherited."""

from collections import Counter, defaultdict
from pathlib import Path

from crnn.language import LanguageModel, learn_language
from ocr_tf.errors import InputError
from ocr_tf.models.folder import ModelFolder
from ocr_tf.models.recognizer_files import load_language
from ocr_tf.synth import tokens
from ocr_tf.synth.corpus import respelled
from ocr_tf.synth.rng import Rng
from ocr_tf.text_files import read_text
from ocr_tf.training.data.sources import TrainingData
from ocr_tf.training.recipe import Recipe

_FIGURES_PER_WORD = 0.03
"""Prose has too few prices, dates and codes to show that they are text too."""
_LEAST_FREQUENCY = 0.5


def language_model(data: TrainingData, origin: ModelFolder | None) -> LanguageModel | None:
    """What the folder is to hold: None also where it shares another's."""
    recipe = data.recipe
    if recipe.language_model:
        if recipe.part != "recognizer":
            raise InputError(f"{recipe.path}: language_model: only a recognizer has one")
        return learn_language(_word_frequencies(data)) if recipe.language_model is True else None
    if recipe.language_model is False or recipe.adapt or recipe.part != "recognizer" or not origin:
        return None
    origin = origin.holding("recognizer")
    assert origin.recognizer
    # New letters mean another language, which the old one's spellings would only mislead.
    gained = set(data.alphabet.characters) - set(origin.recognizer.alphabet)
    return None if any(map(str.isalpha, gained)) else load_language(origin)


def seed_frequencies(recipe: Recipe, root: Path) -> defaultdict[str, float]:
    """A word counts once, but less in a text that is light for its size."""
    frequencies, weights = defaultdict[str, float](float), recipe.synthetic.texts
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


def _word_frequencies(data: TrainingData) -> dict[str, float]:
    recipe, frequencies = data.recipe, seed_frequencies(data.recipe, data.sources.root)
    for samples, dataset in zip(data.datasets, recipe.datasets, strict=True):
        for sample in samples:
            labels = [r.text for r in sample.words + sample.lines if not r.ignore] or [sample.text or ""]
            for word in respelled("\n".join(labels), dataset.replacements).split():
                frequencies[word] += 1
    if not frequencies:
        raise InputError(f"{recipe.path}: language_model: there is no seed text or label to learn it from")
    rng = Rng(0)
    for _ in range(round(_FIGURES_PER_WORD * sum(frequencies.values()))):
        for word in tokens.figure(rng).split():
            frequencies[word] += 1
    return {word: count for word, count in frequencies.items() if count >= _LEAST_FREQUENCY}
