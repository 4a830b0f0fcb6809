"""Giving the words of a line their scripts, and their look-alike letters the same."""

from ocr_tf.options import ReadOptions
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.scripts import of_one_script, word_scripts


def with_scripts(words: list[DecodedWord], usual: str | None, options: ReadOptions) -> list[DecodedWord]:
    """For words from a model of the `usual` script. Those that have a script already keep it."""
    texts = [word.text for word in words]
    if usual and options.allow is None and options.lexicon is None:  # These two have chosen the letters.
        texts = of_one_script(texts, usual)
    return [
        word if word.script else word._replace(text=text, script=script)
        for word, text, script in zip(words, texts, word_scripts(texts, usual), strict=True)
    ]
