"""Learn the small language models of `data/languages`, from the seed text of each script's recipe.

python -m ocr_tf.training.script_languages DATA
"""

import argparse
from pathlib import Path

from crnn.language import learn_language
from ocr_tf.models.recognizer_files import write_language
from ocr_tf.pipeline.fluency import ALIKE_SCRIPTS, language_file
from ocr_tf.scripts import LATIN, script_of
from ocr_tf.training.language import seed_frequencies
from ocr_tf.training.recipe import load_recipe

_STATES = 6000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="holds the seed texts under text/")
    data = parser.parse_args().data
    for script in ALIKE_SCRIPTS:
        recipe = load_recipe("latin-recognizer" if script == LATIN else script)
        words = seed_frequencies(recipe, data, recipe.synthetic.texts)
        own = {word: count for word, count in words.items() if script_of(word) in (script, None)}
        write_language(language_file(script), learn_language(own, _STATES))


if __name__ == "__main__":
    main()
