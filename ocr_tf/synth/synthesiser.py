"""The one entry to synthesis."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from crnn.alphabet import Alphabet
from ocr_tf.samples import Sample
from ocr_tf.synth import documents
from ocr_tf.synth.augment import Augmentation
from ocr_tf.synth.corpus import Replacements, corpora_by_script
from ocr_tf.synth.fonts import FontLibrary
from ocr_tf.synth.lines import LOOKS, LineMix, make_line
from ocr_tf.synth.paint import Painter
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.scenes import make_scene
from ocr_tf.synth.studio import Studio
from ocr_tf.synth.surrounds import lone_icon

_LAYOUTS = {
    "page": documents.make_page,
    "form": documents.make_form,
    "receipt": documents.make_receipt,
    "scene": make_scene,
    "table": documents.make_table,
    "screen": documents.make_screen,
    "chart": documents.make_chart,
    "slide": documents.make_slide,
}
_SIZES = {
    "line": (0, 32),
    "page": (850, 1100),
    "form": (850, 1100),
    "receipt": (560, 1000),
    "scene": (800, 600),
    "table": (850, 600),
    "screen": (800, 600),
    "chart": (640, 480),
    "slide": (960, 540),
}
KINDS = tuple(_SIZES)
_STILL = Augmentation.without(["all"])


class Synthesiser:
    """Makes labelled images. The same materials, kind and seed always give the same sample."""

    def __init__(
        self,
        characters: str,
        *,
        fonts: Sequence[Path] = (),
        texts: Mapping[Path, float] | None = None,
        photos: Sequence[Sample] = (),
        augmentation: Augmentation | None = None,
        replacements: Replacements = (),
        most_faces: int | None = None,
        looks: Mapping[str, float] | None = None,
        single_words: bool = False,
        text_sizes: tuple[float, float] | None = None,
        clean_share: float = 0.0,
    ) -> None:
        """`fonts` are folders, `texts` maps seed text files to weights, and `photos` lend backgrounds.

        `replacements` are pairs of a regular expression and its stand-in, which respell the seed text.
        `looks` weighs the kinds of line, which `lines.Look` names. `text_sizes` bounds
        the body text of pages, forms and receipts, in pixels. `clean_share` of the samples get no
        augmentation.
        """
        augmentation = augmentation or Augmentation()
        painter, alphabet = Painter(augmentation, photos), Alphabet(characters)
        files = {Path(path): weight for path, weight in (texts or {}).items()}
        corpora = corpora_by_script(files, alphabet, replacements)
        self._studios = [
            Studio(
                FontLibrary(fonts, alphabet.writable, corpus.own_letters, most_faces),
                corpus,
                painter,
                augmentation,
                text_sizes,
                others=tuple(other for other in corpora if other is not corpus),
            )
            for corpus in corpora
        ]
        self.studio = self._studios[0]
        """That of the script with most weight."""
        self._line_mix = LineMix(looks or LOOKS, single_words)
        self._clean_painter = Painter(_STILL)
        self._clean_share = clean_share

    @property
    def face_count(self) -> int:
        return len(self.studio.fonts.faces)

    def studio_for(self, seed: int) -> Studio:
        is_clean = self._clean_share and Rng(f"clean {seed}").chance(self._clean_share)
        studio = self.studio
        if len(self._studios) > 1:
            (studio,) = Rng(f"script {seed}").choices(self._studios, [s.corpus.weight for s in self._studios])
        return replace(studio, painter=self._clean_painter, augmentation=_STILL) if is_clean else studio

    def texture(self, seed: int, width: int, height: int) -> np.ndarray:
        """RGB pixels that hold no text. An icon is as wide as it needs, whatever `width` says."""
        rng, painter = Rng(f"texture {seed}"), self.studio.painter
        if self.studio.fonts.icons and rng.chance(0.3):
            return painter.show_on_screen(lone_icon(rng.choice(self.studio.fonts.icons), rng, height), rng)
        if not (self.studio.augmentation.textures and rng.chance(0.25)):
            return painter.texture(height, width, rng)
        dots = self.studio.augmentation.halftone(
            np.zeros((height, width), np.uint8), rng, height * rng.log_uniform(1, 4)
        )
        dots[: rng.randint(0, height // 3)] = dots[height - rng.randint(0, height // 3) :] = 0
        return painter.print_on_paper(dots, rng)

    def sample(
        self,
        kind: str,
        seed: int,
        *,
        width: int | None = None,
        height: int | None = None,
        text_seed: int | None = None,
    ) -> Sample:
        """A sample of one of `KINDS`.

        A line is as wide as its text, whatever `width` says. Lines of one `text_seed` share their text.
        """
        if kind not in KINDS:
            raise ValueError(f"no kind of sample is called {kind!r}; there are {', '.join(KINDS)}")
        name, rng, studio = f"{kind}_{seed}", Rng(f"{kind} {seed}"), self.studio_for(seed)
        width, height = width or _SIZES[kind][0], height or _SIZES[kind][1]
        if kind == "line":
            wording = rng if text_seed is None else Rng(f"text {text_seed}")
            return make_line(studio, self._line_mix, wording, rng, name, height)
        return _LAYOUTS[kind](studio, rng, name, width, height)
