"""A sheet of paper that text and rules are set on, before it is printed and scanned."""

import math

import cv2
import numpy as np

from ocr_tf.geometry import box_quads, transform, translation
from ocr_tf.samples import Sample
from ocr_tf.synth.glyphs import Style
from ocr_tf.synth.labels import Placement, labelled_sample
from ocr_tf.synth.paint import to_pixels
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.studio import Studio
from ocr_tf.synth.typeset import Lettering, typeset


class Sheet:
    def __init__(
        self, studio: Studio, rng: Rng, width: int, height: int, text_size: float, on_screen: bool = False
    ) -> None:
        self.studio, self.rng = studio, rng
        self.width, self.height, self.text_size = width, height, text_size
        self._on_screen = on_screen
        self._pose = np.eye(3) if on_screen else self._skew()
        self._dotted_rules = rng.chance(0.12)
        self._coverage = np.zeros((height, width), np.uint8)
        self._placements: list[Placement] = []
        self._shades: list[tuple[np.ndarray, bool]] = []

    def write(
        self, text: str, style: Style, left: float, right: float, baseline: float, align: float = 0
    ) -> float:
        """Set what fits between `left` and `right` and return where it ends. `align` 1 is flush right."""
        return self.place(self.set(text, style, right - left), left, right, baseline, align)

    def set(self, text: str, style: Style, max_width: float = math.inf) -> Lettering:
        return typeset(text, self.studio.with_signs(style, self.rng, text), self.rng, max_width)

    def place(
        self, lettering: Lettering, left: float, right: float, baseline: float, align: float = 0
    ) -> float:
        x, y = round(left + align * (right - left - lettering.width)), round(baseline - lettering.baseline)
        if lettering.width > right - left or not self._holds(lettering, x, y):
            return left
        if self._label(lettering, translation(x, y)):
            window = self._coverage[y : y + lettering.height, x : x + lettering.width]
            np.maximum(window, lettering.coverage, out=window)
        return x + lettering.width

    def write_turned(self, text: str, style: Style, x: float, y: float, degrees: float, align: float) -> None:
        """Turned anticlockwise about (x, y), which lies at its start if `align` is 0 and at its end if 1."""
        lettering, turn = self.set(text, style), np.eye(3)
        turn[:2] = cv2.getRotationMatrix2D((0, 0), degrees, 1)
        place = (
            translation(round(x), round(y))
            @ turn
            @ translation(-round(align * lettering.width), -(lettering.height // 2))
        )
        corners = transform(box_quads(np.array([0, 0, lettering.width, lettering.height])), place)
        (left, top), (right, bottom) = (
            np.floor(corners.min(0)).astype(int),
            np.ceil(corners.max(0)).astype(int),
        )
        if (
            min(left, top) >= 0
            and right <= self.width
            and bottom <= self.height
            and self._label(lettering, place)
        ):
            centred = translation(-0.5 - left, -0.5 - top) @ place @ translation(0.5, 0.5)
            window = self._coverage[top:bottom, left:right]
            np.maximum(
                window, cv2.warpAffine(lettering.coverage, centred[:2], window.shape[::-1]), out=window
            )

    def shade(self, left: float, top: float, right: float, bottom: float, reversed_out: bool = False) -> None:
        """A tinted panel, or a dark one with light text."""
        self._shades.append(
            (transform(box_quads(np.array([left, top, right, bottom])), self._pose), reversed_out)
        )

    def curve(self, points: np.ndarray, thickness: int) -> None:
        cv2.polylines(self._coverage, [points.astype(np.int32)], False, (255,), thickness, cv2.LINE_AA)

    def leaders(self, left: float, right: float, baseline: float) -> None:
        """The dots that lead the eye to a page number, which are no text."""
        pitch, dot = self.text_size * self.rng.uniform(0.25, 0.6), max(round(self.text_size * 0.11), 1)
        y = round(baseline)
        for x in np.arange(left, right, pitch).astype(int) if right - left > 7 * pitch else ():
            self._coverage[max(y - dot, 0) : y, x : x + dot] = 255

    def rule(
        self, left: float, top: float, right: float, bottom: float, dashed: bool = False, ink: int = 255
    ) -> None:
        """A horizontal or vertical line."""
        thickness = max(round(self.text_size * self.rng.uniform(0.03, 0.09)), 1)
        x0, y0, x1, y1 = (max(round(side), 0) for side in (left, top, right, bottom))
        window = self._coverage[y0 : y1 + thickness, x0 : x1 + thickness]
        if dashed:
            period = max(round(self.text_size * self.rng.uniform(0.3, 0.7)), 3)
            window[:, np.arange(window.shape[1]) % period < period * self.rng.uniform(0.3, 0.75)] = 255
        elif self._dotted_rules:
            window[np.indices(window.shape).max(0) % (2 * thickness + 1) < thickness] = 255
        else:
            np.maximum(window, ink, out=window)

    def frame(self, left: float, top: float, right: float, bottom: float) -> None:
        for x0, y0, x1, y1 in ((left, top, right, top), (left, bottom, right, bottom)):
            self.rule(x0, y0, x1, y1)
        for x in (left, right):
            self.rule(x, top, x, bottom)

    def picture(self, left: float, top: float, right: float, bottom: float) -> None:
        """A photograph, a drawing or a bar code: ink that is not text."""
        rng, window = self.rng, self._coverage[round(top) : round(bottom), round(left) : round(right)]
        height, width = window.shape
        if min(height, width) < 4:
            return
        roll = rng.random()
        if roll < 0.4:
            tones = self.studio.painter.texture(height, width, rng)[..., 1]
            window[:] = tones if rng.chance(0.5) else (tones > 128 + 50 * rng.noise(height, width)) * 255
        elif roll < 0.6:
            window[:] = (rng.smooth_noise(1, width, rng.uniform(1.5, 4)) > 0) * 255
        else:
            for _ in range(rng.randint(1, 5)):
                knots = np.array(
                    [(rng.uniform(0, width), rng.uniform(0, height)) for _ in range(rng.randint(2, 7))]
                )
                curve = cv2.resize(
                    knots, (2, 60), interpolation=rng.choice((cv2.INTER_CUBIC, cv2.INTER_LINEAR))
                )
                cv2.polylines(window, [curve.astype(np.int32)], False, (255,), rng.randint(1, 2), cv2.LINE_AA)

    def scan(self, name: str) -> Sample:
        rng, painter, augmentation = self.rng, self.studio.painter, self.studio.augmentation
        if self._on_screen and rng.chance(0.8):
            image = self._shaded(painter.show_on_screen(self._coverage, rng))
            return labelled_sample(name, augmentation.capture(image, rng, 1, 0.1), self._placements)
        if self._on_screen:
            surface = painter.ground(self.height, self.width, painter.colour(rng), rng, 0)
            painter.letter_sign(surface, self._coverage, rng, size=0)
            return labelled_sample(
                name, augmentation.capture(to_pixels(surface), rng, 1, 0.1), self._placements
            )

        if augmentation.noise and rng.chance(0.35):
            self._soil()
        coverage = (
            augmentation.wear(self._coverage, rng, self.text_size) if self.text_size > 13 else self._coverage
        )
        if rng.chance(0.28):
            coverage = augmentation.show_through(coverage, rng, self.text_size)
        elif augmentation.textures and rng.chance(0.3):
            coverage = self._over_next_sheet(coverage)
        if rng.chance(0.3):
            coverage = self._with_halftone_panels(coverage)
        if not np.array_equal(self._pose, np.eye(3)):
            coverage = cv2.warpPerspective(coverage, self._pose, (self.width, self.height))
        coverage = augmentation.ripple(coverage, rng, self.text_size, chance=0.1)
        image = self._shaded(painter.print_on_paper(coverage, rng))
        return labelled_sample(
            name, augmentation.capture(image, rng, 10 / self.text_size, 0.5), self._placements
        )

    def _over_next_sheet(self, coverage: np.ndarray) -> np.ndarray:
        """Thin paper shows the print beneath it, the right way round but too faint to be meant."""
        rng = self.rng
        beneath = np.roll(coverage, (rng.randrange(self.height), rng.randrange(self.width)), (0, 1))
        beneath = cv2.GaussianBlur(beneath, (0, 0), max(self.text_size * rng.uniform(0.02, 0.06), 0.4))
        return np.maximum(coverage, cv2.convertScaleAbs(beneath, alpha=rng.uniform(0.015, 0.07)))

    def _with_halftone_panels(self, coverage: np.ndarray) -> np.ndarray:
        rng, coverage = self.rng, coverage.copy()
        edges = sorted(rng.randrange(self.height) for _ in range(2 * rng.randint(1, 3)))
        for top, bottom in zip(edges[::2], edges[1::2], strict=True):
            left = rng.choice((0, rng.randrange(self.width)))
            panel = np.s_[top : bottom + 1, left:]
            coverage[panel] = self.studio.augmentation.halftone(self._coverage[panel], rng, self.text_size)
        return coverage

    def _shaded(self, image: np.ndarray) -> np.ndarray:
        painter, seed = self.studio.painter, self.rng.getrandbits(32)
        for area, reversed_out in self._shades:
            if reversed_out and self.studio.augmentation.inversion:
                inside = cv2.fillPoly(np.zeros(image.shape[:2], np.uint8), [area.astype(np.int32)], (1,))
                cv2.bitwise_not(image, image, inside)
            painter.highlight(image, area, Rng(seed + reversed_out))  # One tint for all of a sheet's panels.
        if self.rng.chance(0.05):
            painter.watermark(image, self.rng, self.text_size)
        return image

    def _label(self, lettering: Lettering, place: np.ndarray) -> bool:
        """Text that the scan's skew would push off the image is left out, so that every label is whole."""
        place = self._pose @ place
        corners = transform(box_quads(np.array([0, 0, lettering.width, lettering.height])), place)
        if whole := bool(((corners >= 0) & (corners <= (self.width, self.height))).all()):
            self._placements.append(Placement(lettering, place))
        return whole

    def _holds(self, lettering: Lettering, x: int, y: int) -> bool:
        return min(x, y) >= 0 and x + lettering.width <= self.width and y + lettering.height <= self.height

    def _soil(self) -> None:
        """Dust, and the black edges and punched holes that a scanner shows."""
        rng = self.rng
        for _ in range(int(rng.log_uniform(3, 300))):
            centre = rng.randrange(self.width), rng.randrange(self.height)
            cv2.circle(self._coverage, centre, int(rng.log_uniform(0.3, 1 + self.text_size / 10)), (255,), -1)
        for _ in range(rng.randint(0, 3)):
            radius = rng.randint(4, 30)
            x, y = rng.choice((0, self.width, rng.randrange(self.width))), rng.randrange(self.height)
            around = self._coverage[max(y - radius, 0) : y + radius, max(x - radius, 0) : x + radius]
            if around.size and around.mean() < 2:
                cv2.ellipse(
                    self._coverage,
                    (x, y),
                    (radius, radius),
                    rng.uniform(0, 360),
                    0,
                    rng.uniform(120, 400),
                    (255,),
                    -1,
                )

    def _skew(self) -> np.ndarray:
        rng, augmentation, pose = self.rng, self.studio.augmentation, np.eye(3)
        if augmentation.rotation and rng.chance(0.5):
            degrees = rng.gauss(0, 1.2) if rng.chance(0.7) else rng.gauss(0, 14)
            pose[:2] = cv2.getRotationMatrix2D((0, 0), degrees, 1)
        if augmentation.perspective and rng.chance(0.12):
            pose[2, :2] = rng.gauss(0, 0.15) / self.width, rng.gauss(0, 0.15) / self.height
        return (
            translation(self.width / 2, self.height / 2)
            @ pose
            @ translation(-self.width / 2, -self.height / 2)
        )
