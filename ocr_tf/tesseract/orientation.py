"""Tesseract's orientation and script detection, and a page's skew, from reading the page."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ocr_tf.formats.baselines import baseline
from ocr_tf.formats.geometry import direction
from ocr_tf.images import PageImage
from ocr_tf.reader import Reader
from ocr_tf.results import Page
from ocr_tf.scripts import script_of
from ocr_tf.tesseract.languages import MODELS
from ocr_tf.tesseract.modes import PLAINLY_READ, sure_characters, sure_share

_TOP_CONFIDENCE = 30
"""Tesseract's scale has no unit. Its clients take 15 for sure, which half the characters reach here."""
_DOUBTED_CHARACTERS = 20
"""Counted against every page, so that a word or two cannot make it sure."""


class Detection(NamedTuple):
    page: Page
    script: str

    @property
    def degrees(self) -> int:
        """The text's clockwise turn: 0, 90, 180 or 270."""
        return round(self.page.angle / 90) % 4 * 90

    @property
    def orientation_confidence(self) -> float:
        """Well-read words vote for the turn if they run its way, and otherwise against it."""
        votes = (
            sure_characters(word) * (1 if _within_turn(direction(word.quad), self.degrees) else -1)
            for word in self.page.words
        )
        return _confidence(max(sum(votes), 0), self.page)

    @property
    def script_confidence(self) -> float:
        return _confidence(sum(map(sure_characters, self.page.words)), self.page)


def detect(image: PageImage, reader_of: Callable[[str], Reader]) -> Detection:
    """The models are tried in turn, until one reads the page plainly."""
    trials = []
    for model, coverage in MODELS.items():
        trials.append(Detection(page := reader_of(model).read_page(image), coverage.script))
        if not (page.words or page.warnings) or sure_share(page) >= PLAINLY_READ:
            break
    best = max(trials, key=lambda trial: sure_share(trial.page))
    # A model reads more scripts than that of its name.
    script = script_of(best.page.text)
    if best.script == "Fraktur" or script not in MODELS:
        return best
    return best._replace(script=MODELS[script].script)


def skew(page: Page) -> float:
    """Degrees clockwise from the nearest quarter turn, by the baselines, of which long ones say most."""
    baselines = [baseline(line) for line in page.lines]
    angles = [math.remainder(direction(ends), 90) for ends in baselines]
    weights = [math.dist(*ends) ** 2 + 1 for ends in baselines]
    return float(np.quantile(angles, 0.5, weights=weights, method="inverted_cdf")) if angles else 0.0


def _within_turn(angle: float, degrees: int) -> bool:
    return abs(math.remainder(angle - degrees, 360)) < 45


def _confidence(votes: float, page: Page) -> float:
    return _TOP_CONFIDENCE * votes / (sum(len(word.text) for word in page.words) + _DOUBTED_CHARACTERS)
