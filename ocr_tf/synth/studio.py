"""The materials that every kind of sample is made from."""

import re
from dataclasses import dataclass

from ocr_tf.synth.augment import Augmentation
from ocr_tf.synth.corpus import Corpus
from ocr_tf.synth.dice import Dice
from ocr_tf.synth.fonts import FontLibrary
from ocr_tf.synth.paint import Painter
from ocr_tf.synth.scripts import is_unspaced
from ocr_tf.synth.typeset import Style

_PRINT_FACES = {"everyday": 45, "bookish": 25, "any": 30}


@dataclass(frozen=True)
class Studio:
    fonts: FontLibrary
    corpus: Corpus
    painter: Painter
    augmentation: Augmentation
    text_sizes: tuple[float, float] | None = None

    def text_size(self, dice: Dice, usual: tuple[float, float]) -> float:
        return dice.log_uniform(*self.text_sizes or usual)

    def print_style(self, dice: Dice, size: float, text: str = "", monospaced: float = 0.25) -> Style:
        group = "monospaced" if dice.chance(monospaced) else dice.weighted(_PRINT_FACES)
        face = self.fonts.pick(dice, group, text)
        bookish = group == "bookish"
        tracking = dice.uniform(-0.04, 0.1) if dice.chance(0.35) else 0
        if is_unspaced(text) and not re.search("[!-~]", text) and dice.chance(0.12):
            tracking = dice.uniform(0.1, 1)  # Headings and labels are spread to fill their room.
        return Style(
            face,
            size,
            tracking=tracking,
            word_spacing=dice.uniform(-0.03, 0.55) if dice.chance(0.4) else 0,
            stretch=dice.log_uniform(0.62 if face.monospaced else 0.8, 1.2) if dice.chance(0.5) else 1,
            jitter=dice.uniform(0.005, 0.022) if dice.chance(0.15) else 0,
            ligatures=not face.monospaced and dice.chance(0.5),
            small_capitals=dice.chance(0.3 if bookish else 0.04),
            old_style_figures=bookish and dice.chance(0.35),
            punctuation_gap=dice.uniform(0.08, 0.26) if bookish and dice.chance(0.6) else 0,
        )

    def screen_style(self, dice: Dice, size: float, text: str = "") -> Style:
        """Small type, fitted to the pixel grid."""
        everyday = dice.chance(0.75)
        face = self.fonts.pick(dice, "everyday" if everyday else "any", text)
        size = size if everyday else max(size, 12)
        size += 4 * is_unspaced(self.corpus.own_letters)
        return Style(face, size, hinted=True, antialiased=not (everyday and size >= 11 and dice.chance(0.25)))

    def sign_style(self, dice: Dice, size: float, text: str = "") -> Style:
        return Style(
            self.fonts.pick(dice, "everyday" if dice.chance(0.15) else "any", text),
            size,
            tracking=dice.uniform(-0.05, 0.1) if dice.chance(0.85) else dice.uniform(0.1, 0.4),
            stretch=dice.log_uniform(0.75, 1.3),
            jitter=0.03 if dice.chance(0.04) else 0,
            arch=dice.uniform(-0.12, 0.2) * min(len(text), 9) if dice.chance(0.08) else 0,
            small_capitals=dice.chance(0.08),
        )
