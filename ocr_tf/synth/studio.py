"""The materials that every kind of sample is made from."""

import re
from dataclasses import dataclass, replace

from crnn.alphabet import UNKNOWN
from ocr_tf.synth.augment import Augmentation
from ocr_tf.synth.corpus import Corpus
from ocr_tf.synth.fonts import FontLibrary
from ocr_tf.synth.glyphs import STAND_INS, Style
from ocr_tf.synth.paint import Painter
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.scripts import as_known, foreign_script, foreign_words, is_unspaced, with_kindred_letters
from ocr_tf.synth.typeset import Lettering, drawable, typeset

_PRINT_FACES = {"everyday": 45, "bookish": 25, "any": 30}
_PLAIN_SANS = re.compile(r"mono|sans|cousine|arimo|tahoma|hack|code|inconsolata", re.IGNORECASE)
"""Faces that stay legible in a few dots."""


@dataclass(frozen=True)
class Studio:
    fonts: FontLibrary
    corpus: Corpus
    painter: Painter
    augmentation: Augmentation
    text_sizes: tuple[float, float] | None = None
    others: tuple[Corpus, ...] = ()
    """Those of the alphabet's other scripts."""

    def text_size(self, rng: Rng, usual: tuple[float, float]) -> float:
        return rng.log_uniform(*self.text_sizes or usual)

    def print_style(self, rng: Rng, size: float, text: str = "", monospaced: float = 0.25) -> Style:
        group = "monospaced" if rng.chance(monospaced) else rng.weighted(_PRINT_FACES)
        face = self.fonts.pick(rng, group, text)
        bookish = group == "bookish"
        tracking = rng.uniform(-0.04, 0.1) if rng.chance(0.35) else 0
        if is_unspaced(text) and not re.search("[!-~]", text) and rng.chance(0.12):
            tracking = rng.uniform(0.1, 1)  # Headings and labels are spread to fill their room.
        typed = face.monospaced and rng.chance(0.4)
        style = Style(
            face,
            size,
            tracking=tracking,
            word_spacing=rng.uniform(-0.08, 0.55) if rng.chance(0.4) else 0,
            stretch=rng.log_uniform(0.62 if face.monospaced else 0.8, 1.2) if rng.chance(0.5) else 1,
            jitter=rng.uniform(0.005, 0.022) if rng.chance(0.6 if typed else 0.12) else 0,
            unevenness=rng.uniform(0.15, 0.45) if typed else 0,
            ligatures=not face.monospaced and rng.chance(0.5),
            small_capitals=rng.chance(0.3 if bookish else 0.04),
            old_style_figures=bookish and rng.chance(0.35),
            punctuation_gap=rng.uniform(0.08, 0.26) if bookish and rng.chance(0.6) else 0,
        )
        if not face.monospaced and rng.chance(0.07):  # Set to fit a table or a footnote.
            style = replace(style, tracking=rng.uniform(-0.06, -0.015), word_spacing=rng.uniform(-0.08, 0))
        if rng.chance(0.012):  # A fax has half as many rows as columns to the inch.
            style = replace(style, stretch=rng.uniform(1.4, 2.1))
        if size >= 18 and rng.chance(0.025):
            style = self.dotted_style(rng, size, text) or style
        return self.with_signs(style, rng, text)

    def screen_style(self, rng: Rng, size: float, text: str = "", monospaced: float = 0.05) -> Style:
        """Small type: fitted to the pixel grid, or smooth, as in a rendered PDF."""
        group = "monospaced" if rng.chance(monospaced) else "everyday" if rng.chance(0.75) else "any"
        group = "terminal" if group == "monospaced" and rng.chance(0.4) else group
        face, everyday = self.fonts.pick(rng, group, text), group in ("everyday", "terminal")
        size = size if everyday else max(size, 12)
        size += 4 * is_unspaced(self.corpus.own_letters)
        hinted = size <= 16 and rng.chance(0.6)
        style = Style(
            face,
            size,
            hinted=hinted,
            antialiased=not (hinted and everyday and size >= 11 and rng.chance(0.2)),
            ligatures=rng.chance(0.6),
            word_spacing=rng.uniform(0, 0.4) if rng.chance(0.15) else 0,
        )
        if hinted and not face.monospaced and rng.chance(0.3):
            style = replace(style, scatter=0.8 / size, word_spacing=style.word_spacing + 1 / size)
        return self.with_signs(style, rng, text)

    def plain_style(self, rng: Rng, size: float, text: str, monospaced: float = 0.0) -> Style:
        """Well-made type with no tricks, as in a journal's tables or on a plate."""
        group = "monospaced" if rng.chance(monospaced) else "everyday" if rng.chance(0.8) else "any"
        style = Style(self.fonts.pick(rng, group, text), size, stretch=rng.log_uniform(0.85, 1.08))
        return self.with_signs(style, rng, text)

    def hand_style(self, rng: Rng, size: float, text: str = "") -> Style:
        style = Style(
            self.fonts.pick(rng, "handwritten", text),
            size,
            tracking=rng.uniform(-0.04, 0.1) if rng.chance(0.4) else 0,
            word_spacing=rng.uniform(0.05, 0.7),
            stretch=rng.log_uniform(0.75, 1.45),
            jitter=rng.uniform(0, 0.025),
        )
        return self.with_signs(style, rng, text)

    def dotted_style(self, rng: Rng, size: float, text: str = "") -> Style | None:
        """None where the text or the faces at hand have too much detail for a few dots."""
        face = self.fonts.pick(rng, "monospaced" if rng.chance(0.7) else "everyday", text)
        plain = (
            text.isascii() and _PLAIN_SANS.search(face.family) and not is_unspaced(self.corpus.own_letters)
        )
        if not (plain and self.augmentation.morphology):
            return None
        return Style(face, size, tracking=rng.uniform(0, 0.1), pins=rng.randint(10, 13))

    def display_style(self, rng: Rng, size: float) -> Style | None:
        """Digits of seven or fourteen segments, if there are such faces."""
        if not self.fonts.displays:
            return None
        face = rng.choice(self.fonts.displays)
        return Style(face, size, tracking=rng.uniform(-0.03, 0.1), stretch=rng.uniform(0.75, 1.1))

    def with_signs(self, style: Style, rng: Rng, text: str) -> Style:
        """With other shapes for some signs, and a face for those that its own lacks."""
        stand_ins = {
            label: rng.choice(shapes)
            for label, shapes in STAND_INS.items()
            if label in text and rng.chance(0.3)
        }
        if rng.chance(0.65):
            small, rise = rng.uniform(0.56, 0.74), rng.uniform(0.28, 0.46)
            style = replace(style, script_size=small, script_rise=rise, stacked_fractions=rng.chance(0.2))
        lacking = {c for c in (*text, *stand_ins.values()) if c not in style.face.characters}
        if lacking and (fallback := self.fonts.drawing(rng, lacking)):
            return replace(style, fallback=fallback, stand_ins=stand_ins)
        return style if lacking else replace(style, stand_ins=stand_ins)

    def foreign_lettering(self, rng: Rng, size: float, count: int) -> Lettering | None:
        """Words of a script that the alphabet lacks, if it has a class for them and a face draws them."""
        script = foreign_script(rng)
        if self.others and any(corpus.knows(script) for corpus in (self.corpus, *self.others)):
            return None
        if not self.corpus.knows(UNKNOWN) or not (face := self.fonts.drawing(rng, script)):
            return None
        text = foreign_words(rng, script, count)
        if self.corpus.knows(script):  # Of its own script, a model lacks only other languages' letters.
            text = drawable(with_kindred_letters(rng, self.corpus.prose(rng, count)), face)
        elif count > 1 and rng.chance(0.5):  # One such word in a line of the model's own script.
            words = drawable(self.corpus.prose(rng, count - 1), face).split()
            words.insert(rng.randint(0, len(words)), foreign_words(rng, script, 1))
            text = " ".join(words)
        lettering = typeset(text, Style(replace(face, characters=frozenset(text)), size), rng)
        return replace(lettering, text=as_known(lettering.text, self.corpus.characters))

    def in_two_scripts(self, rng: Rng, count: int) -> str:
        """Prose with a name or a term from another of the alphabet's scripts."""
        words, other = self.corpus.prose(rng, count).split(), rng.choice(self.others)
        words.insert(rng.randint(0, len(words)), other.title(rng, 1) if rng.chance(0.6) else other.word(rng))
        return " ".join(words)

    def sign_style(self, rng: Rng, size: float, text: str = "") -> Style:
        style = Style(
            self.fonts.pick(rng, "everyday" if rng.chance(0.15) else "any", text),
            size,
            tracking=rng.uniform(-0.05, 0.1) if rng.chance(0.85) else rng.uniform(0.1, 0.4),
            stretch=rng.log_uniform(0.75, 1.3),
            jitter=0.03 if rng.chance(0.04) else 0,
            arch=rng.uniform(-0.12, 0.2) * min(len(text), 9) if rng.chance(0.1) else 0,
            small_capitals=rng.chance(0.08),
        )
        return self.with_signs(style, rng, text)
