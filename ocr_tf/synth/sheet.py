"""A sheet of paper that text and rules are set on, before it is printed and scanned."""

import cv2
import numpy as np

from ocr_tf.geometry import box_quads, transform, translation
from ocr_tf.samples import Sample
from ocr_tf.synth.dice import Dice
from ocr_tf.synth.labels import Placement, labelled_sample
from ocr_tf.synth.paint import to_pixels
from ocr_tf.synth.studio import Studio
from ocr_tf.synth.typeset import Lettering, Style, typeset


class Sheet:
    def __init__(
        self, studio: Studio, dice: Dice, width: int, height: int, text_size: float, on_screen: bool = False
    ) -> None:
        self.studio, self.dice = studio, dice
        self.width, self.height, self.text_size = width, height, text_size
        self._on_screen = on_screen
        self._pose = np.eye(3) if on_screen else self._skew()
        self._coverage = np.zeros((height, width), np.uint8)
        self._placements: list[Placement] = []

    def write(
        self, text: str, style: Style, left: float, right: float, baseline: float, align: float = 0
    ) -> float:
        """Set what fits between `left` and `right` and return where it ends. `align` 1 is flush right."""
        lettering = typeset(text, style, self.dice, right - left)
        x, y = round(left + align * (right - left - lettering.width)), round(baseline - lettering.baseline)
        if lettering.width > right - left or not self._holds(lettering, x, y):
            return left
        # Text that the scan's skew would push off the image is left out, so that every label is whole.
        place = self._pose @ translation(x, y)
        corners = transform(box_quads(np.array([0, 0, lettering.width, lettering.height])), place)
        if ((corners >= 0) & (corners <= (self.width, self.height))).all():
            window = self._coverage[y : y + lettering.height, x : x + lettering.width]
            np.maximum(window, lettering.coverage, out=window)
            self._placements.append(Placement(lettering, place))
        return x + lettering.width

    def rule(self, left: float, top: float, right: float, bottom: float, dashed: bool = False) -> None:
        """A horizontal or vertical line."""
        thickness = max(round(self.text_size * self.dice.uniform(0.03, 0.09)), 1)
        x0, y0, x1, y1 = (max(round(side), 0) for side in (left, top, right, bottom))
        window = self._coverage[y0 : y1 + thickness, x0 : x1 + thickness]
        if dashed:
            period = max(round(self.text_size * self.dice.uniform(0.3, 0.7)), 3)
            window[:, np.arange(window.shape[1]) % period < period * self.dice.uniform(0.3, 0.75)] = 255
        else:
            window[:] = 255

    def frame(self, left: float, top: float, right: float, bottom: float) -> None:
        for x0, y0, x1, y1 in ((left, top, right, top), (left, bottom, right, bottom)):
            self.rule(x0, y0, x1, y1)
        for x in (left, right):
            self.rule(x, top, x, bottom)

    def picture(self, left: float, top: float, right: float, bottom: float) -> None:
        """A photograph, a drawing or a bar code: ink that is not text."""
        dice, window = self.dice, self._coverage[round(top) : round(bottom), round(left) : round(right)]
        height, width = window.shape
        if min(height, width) < 4:
            return
        roll = dice.random()
        if roll < 0.4:
            tones = self.studio.painter.texture(height, width, dice)[..., 1]
            window[:] = tones if dice.chance(0.5) else (tones > 128 + 50 * dice.noise(height, width)) * 255
        elif roll < 0.6:
            window[:] = (dice.smooth_noise(1, width, dice.uniform(1.5, 4)) > 0) * 255
        else:
            for _ in range(dice.randint(1, 5)):
                knots = np.array(
                    [(dice.uniform(0, width), dice.uniform(0, height)) for _ in range(dice.randint(2, 7))]
                )
                curve = cv2.resize(
                    knots, (2, 60), interpolation=dice.choice((cv2.INTER_CUBIC, cv2.INTER_LINEAR))
                )
                cv2.polylines(
                    window, [curve.astype(np.int32)], False, (255,), dice.randint(1, 2), cv2.LINE_AA
                )

    def scan(self, name: str) -> Sample:
        dice, painter, augmentation = self.dice, self.studio.painter, self.studio.augmentation
        if self._on_screen:
            surface = painter.ground(self.height, self.width, painter.colour(dice), dice, 0)
            painter.letter_sign(surface, self._coverage, dice, size=0)
            return labelled_sample(
                name, augmentation.capture(to_pixels(surface), dice, 1, 0.1), self._placements
            )

        if augmentation.noise and dice.chance(0.35):
            self._soil()
        coverage = (
            augmentation.wear(self._coverage, dice, self.text_size) if self.text_size > 13 else self._coverage
        )
        if not np.array_equal(self._pose, np.eye(3)):
            coverage = cv2.warpPerspective(coverage, self._pose, (self.width, self.height))
        coverage = augmentation.ripple(coverage, dice, self.text_size, chance=0.1)
        image = augmentation.capture(painter.print_on_paper(coverage, dice), dice, 10 / self.text_size, 0.5)
        return labelled_sample(name, image, self._placements)

    def _holds(self, lettering: Lettering, x: int, y: int) -> bool:
        return min(x, y) >= 0 and x + lettering.width <= self.width and y + lettering.height <= self.height

    def _soil(self) -> None:
        """Dust, and the black edges and punched holes that a scanner shows."""
        dice = self.dice
        for _ in range(int(dice.log_uniform(3, 300))):
            centre = dice.randrange(self.width), dice.randrange(self.height)
            cv2.circle(
                self._coverage, centre, int(dice.log_uniform(0.3, 1 + self.text_size / 10)), (255,), -1
            )
        for _ in range(dice.randint(0, 3)):
            radius = dice.randint(4, 30)
            x, y = dice.choice((0, self.width, dice.randrange(self.width))), dice.randrange(self.height)
            around = self._coverage[max(y - radius, 0) : y + radius, max(x - radius, 0) : x + radius]
            if around.size and around.mean() < 2:
                cv2.ellipse(
                    self._coverage,
                    (x, y),
                    (radius, radius),
                    dice.uniform(0, 360),
                    0,
                    dice.uniform(120, 400),
                    (255,),
                    -1,
                )

    def _skew(self) -> np.ndarray:
        dice, augmentation, pose = self.dice, self.studio.augmentation, np.eye(3)
        if augmentation.rotation and dice.chance(0.5):
            degrees = dice.gauss(0, 1.2) if dice.chance(0.7) else dice.gauss(0, 14)
            pose[:2] = cv2.getRotationMatrix2D((0, 0), degrees, 1)
        if augmentation.perspective and dice.chance(0.12):
            pose[2, :2] = dice.gauss(0, 0.15) / self.width, dice.gauss(0, 0.15) / self.height
        return (
            translation(self.width / 2, self.height / 2)
            @ pose
            @ translation(-self.width / 2, -self.height / 2)
        )
