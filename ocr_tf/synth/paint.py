"""Colours and backgrounds, and laying ink on them."""

from collections.abc import Sequence

import cv2
import numpy as np

from ocr_tf.samples import Sample
from ocr_tf.synth.augment import Augmentation
from ocr_tf.synth.rng import Rng

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_PHOTO_PATCH = 256
_PHOTO_PATCHES = 1000


class Painter:
    def __init__(self, augmentation: Augmentation, photos: Sequence[Sample] = ()) -> None:
        """Parts of `photos` that hold no labelled text serve as textures, beside made-up ones."""
        self._augmentation = augmentation
        self._patches = _patches_without_text(photos)

    def colour(self, rng: Rng) -> np.ndarray:
        """A background colour; a light grey when colour and inversion are off."""
        low = 0 if self._augmentation.inversion else 150
        if not self._augmentation.colour or rng.chance(0.3):
            return np.full(3, rng.choice((255, 255, low, rng.uniform(low, 255))), np.float32)
        colour = np.array([rng.uniform(low, 255) for _ in range(3)], np.float32)
        return colour + (colour.mean() - colour) * rng.uniform(0, 0.6)

    def ink_for(self, ground: np.ndarray, rng: Rng) -> np.ndarray:
        """A colour that stands out on `ground`, now and then by its hue alone."""
        by_hue = self._augmentation.colour and rng.chance(0.06)
        for _ in range(20):
            ink = np.array([rng.uniform(0, 255) for _ in range(3)], np.float32)
            if not by_hue and (not self._augmentation.colour or rng.chance(0.55)):
                ink[:] = rng.choice((0, 255, ink[0]))
            lighter = float((ink - ground) @ _LUMA)
            if by_hue and abs(lighter) < 25 and np.abs(ink - ground).max() > 110:
                return ink
            if not by_hue and (lighter < -55 or (lighter > 55 and self._augmentation.inversion)):
                return ink
        return np.full(3, 0 if ground.mean() > 127 else 255, np.float32)

    def ground(self, height: int, width: int, colour: np.ndarray, rng: Rng, unrest: float) -> np.ndarray:
        """A float RGB surface of `colour`, whose texture varies by about `unrest` grey levels."""
        surface = np.empty((height, width, 3), np.float32)
        surface[:] = np.tile(colour, (width, 1))
        if self._augmentation.textures and unrest > 0:
            texture = self.texture(height, width, rng).astype(np.float32)
            mean, spread = cv2.meanStdDev(texture)
            gain = unrest / (float(spread.mean()) + 5)
            surface += cv2.transform(texture, np.column_stack([np.eye(3) * gain, -mean * gain]))
        return surface

    def texture(self, height: int, width: int, rng: Rng) -> np.ndarray:
        if self._patches and rng.chance(0.65):
            patch = rng.choice(self._patches)
            zoom = max(rng.log_uniform(0.6, 3), height / _PHOTO_PATCH / 2)
            turn = cv2.getRotationMatrix2D((0, 0), rng.choice((0, 0, 90, rng.uniform(0, 360))), zoom)
            turn[:, 2] = -rng.uniform(0, 200), -rng.uniform(0, 200)
            texture = cv2.warpAffine(patch, turn, (width, height), borderMode=cv2.BORDER_REFLECT)
        else:
            grain = rng.log_uniform(2, 200), rng.log_uniform(2, 200)
            rows, columns = int(height / grain[0]) + 2, int(width / grain[1]) + 2
            coarse = 128 + 40 * rng.noise(rows, columns, 1) + rng.uniform(0, 30) * rng.noise(rows, columns, 3)
            smoothness = rng.choice((cv2.INTER_CUBIC, cv2.INTER_LINEAR, cv2.INTER_LINEAR, cv2.INTER_NEAREST))
            texture = cv2.resize(to_pixels(coarse), (width, height), interpolation=smoothness)
        if self._augmentation.colour:
            return texture
        return cv2.cvtColor(cv2.cvtColor(texture, cv2.COLOR_RGB2GRAY), cv2.COLOR_GRAY2RGB)

    def print_on_paper(self, coverage: np.ndarray, rng: Rng) -> np.ndarray:
        height, width = coverage.shape
        paper = np.full(3, 255 if rng.chance(0.5) else rng.uniform(170, 255), np.float32)
        ink = paper * (rng.uniform(0, 0.25) if rng.chance(0.75) else rng.uniform(0.25, 0.85))
        if self._augmentation.colour and rng.chance(0.25):
            paper, ink = paper + 9 * rng.noise(3), ink + 20 * rng.noise(3)
        unrest = rng.uniform(0.01, 0.1) * float((paper - ink).mean()) if rng.chance(0.4) else 0
        image = self.ground(height, width, paper, rng, unrest)
        blend(image, coverage, ink)
        inverted = self._augmentation.inversion and rng.chance(0.07)
        return to_pixels(255 - image if inverted else image)

    def show_on_screen(self, coverage: np.ndarray, rng: Rng) -> np.ndarray:
        """Plain text in a light or a dark theme, as renderers differ: heavier, lighter, or by subpixels."""
        height, width = coverage.shape
        ground = np.full(3, 255 if rng.chance(0.7) else rng.uniform(225, 255), np.float32)
        ink = np.full(3, rng.choice((0, 0, rng.uniform(0, 120))), np.float32)
        if self._augmentation.colour and rng.chance(0.3):  # Links, and highlighted syntax.
            hues = cv2.resize(
                rng.noise(height // 40 + 1, width // 60 + 1, 3),
                (width, height),
                interpolation=cv2.INTER_NEAREST,
            )
            ink = np.clip(60 + 55 * hues, 0, 170)
        alpha = (coverage.astype(np.float32) * (1 / 255)) ** np.float32(rng.log_uniform(0.65, 1.35))
        alpha = cv2.cvtColor(alpha, cv2.COLOR_GRAY2RGB)
        if self._augmentation.colour and rng.chance(0.3):
            alpha[:, 1:, 0] += (alpha[:, :-1, 1] - alpha[:, 1:, 1]) / 3
            alpha[:, :-1, 2] += (alpha[:, 1:, 1] - alpha[:, :-1, 1]) / 3
        image = ground + (ink - ground) * alpha
        dark = self._augmentation.inversion and rng.chance(0.25)
        return to_pixels(255 - image * rng.uniform(0.8, 1) if dark else image)

    def highlight(self, image: np.ndarray, area: np.ndarray, rng: Rng) -> None:
        """Tint a polygon of an RGB image, as a marker, a stamp or a table's shading does."""
        if not self._augmentation.textures:
            return
        tint = np.array([rng.uniform(0.4, 1) if self._augmentation.colour else 0.8 for _ in range(3)])
        tint = 1 - (1 - tint) * rng.choice((0.25, 0.6, 1))
        x, y, width, height = cv2.boundingRect(np.clip(area, 0, image.shape[1::-1]).astype(np.int32))
        window = image[y : y + height, x : x + width]
        if window.size:
            inside = np.zeros(window.shape[:2], np.uint8)
            cv2.fillPoly(inside, [(area - (x, y)).astype(np.int32)], (1,))
            window[:] = np.where(inside[..., None], cv2.transform(window, np.diag(tint)), window)

    def watermark(self, image: np.ndarray, rng: Rng, size: float) -> None:
        """Broad, translucent strokes over text of this size."""
        height, width = image.shape[:2]
        for _ in range(rng.randint(1, 3)):
            centre, angle = (
                np.array([rng.uniform(0, width), rng.uniform(0, height)]),
                rng.uniform(0, np.pi),
            )
            axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
            half = np.array([rng.uniform(2, 12), rng.uniform(0.1, 0.7)]) * size
            self.highlight(
                image, centre + (np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * half) @ axes, rng
            )

    def letter_sign(self, image: np.ndarray, coverage: np.ndarray, rng: Rng, size: float) -> None:
        """Letter a float RGB surface as signs and banners are: outlined, shadowed, lit, raised or shaded."""
        ground = np.array(cv2.mean(image)[:3], np.float32)
        ink = self.ink_for(ground, rng)
        reach, roll = max(round(size * rng.uniform(0.025, 0.07)), 1), rng.random()
        if size > 18 and roll < 0.03:  # A subtitle: light, in a dark outline, on any picture.
            ink = np.array([255, 255, rng.choice((255, 255, 0))], np.float32)
            blend(image, cv2.dilate(coverage, np.ones((2 * reach + 1,) * 2, np.uint8)), np.zeros(3))
        elif size > 18 and roll < 0.115:
            outline = cv2.dilate(coverage, np.ones((2 * reach + 1,) * 2, np.uint8))
            ink = ground if rng.chance(0.25) else ink
            blend(image, outline, self.ink_for(ink, rng))
        elif size > 18 and roll < 0.24:
            shift = np.array([[1, 0, rng.randint(-reach, reach)], [0, 1, reach]], np.float32)
            shadow = cv2.warpAffine(coverage, shift, coverage.shape[::-1])
            blend(
                image,
                cv2.blur(shadow, (reach, reach)),
                ground * 0.3 if ink.mean() > 90 else ground * 0.5 + 127,
            )
        elif size > 12 and roll < 0.29:
            glow = cv2.convertScaleAbs(cv2.GaussianBlur(coverage, (0, 0), 1.6 * reach), alpha=1.8)
            blend(image, glow, (self.colour(rng) + ink + 2 * ground) / 4)
        elif size > 12 and roll < 0.36:
            blend(image, coverage, ground + (ink - ground) * rng.uniform(0, 0.6))
            _emboss(image, coverage, rng, reach)
            return
        if rng.chance(0.3):
            unrest = rng.log_uniform(0.05, 0.45) * np.abs(ink - ground).mean()
            ink = self.ground(len(image), image.shape[1], ink, rng, unrest)
        blend(image, coverage, ink)

    def obstruct(self, image: np.ndarray, rng: Rng) -> None:
        """Draw what passes in front of a sign: wires, twigs and joints, too thin to hide a letter."""
        height, width = image.shape[:2]
        for _ in range(rng.randint(1, 3) if self._augmentation.textures else 0):
            x, y, angle = rng.uniform(0, width), rng.uniform(0, height), rng.uniform(0, np.pi)
            half = np.array([np.cos(angle), np.sin(angle)]) * height * rng.uniform(0.5, 3)
            start, end = (np.round((x, y) + side * half).astype(int).tolist() for side in (-1, 1))
            cv2.line(image, start, end, self.colour(rng).tolist(), rng.choice((1, 1, 1 + height // 24)))


def _emboss(image: np.ndarray, coverage: np.ndarray, rng: Rng, depth: int) -> None:
    """Letters that are raised or carved show by the light and shade on their edges."""
    relief, light = cv2.GaussianBlur(coverage, (0, 0), 0.6 * depth), rng.uniform(0, 2 * np.pi)
    across, down = cv2.spatialGradient(relief)
    slope = (across * np.cos(light) + down * np.sin(light)).astype(np.float32)
    image += (slope * (rng.uniform(50, 130) / (np.abs(slope).max() + 1)))[..., None]


def blend(image: np.ndarray, coverage: np.ndarray, ink: np.ndarray) -> None:
    """Alpha-composite `ink`, a colour or a surface, into a float RGB image."""
    alpha = cv2.cvtColor(coverage.astype(np.float32) * (1 / 255), cv2.COLOR_GRAY2RGB)
    surface = np.tile(ink.astype(np.float32), (image.shape[1], 1)) if ink.ndim == 1 else ink
    image += (surface - image) * alpha


def to_pixels(image: np.ndarray) -> np.ndarray:
    return np.clip(image, 0, 255).astype(np.uint8)


def _patches_without_text(photos: Sequence[Sample]) -> list[np.ndarray]:
    rng, patches = Rng(0), []
    for photo in rng.sample(list(photos), min(len(photos), _PHOTO_PATCHES)):
        pixels = photo.pixels()
        room = np.array(pixels.shape[1::-1]) - _PHOTO_PATCH
        quads = np.array([region.quad for region in photo.words + photo.lines]).reshape(-1, 4, 2)
        for _ in range(8 if room.min() >= 0 else 0):
            x, y = corner = np.array([rng.randint(0, side) for side in room])
            if not ((quads.max(1) > corner - 8) & (quads.min(1) < corner + _PHOTO_PATCH + 8)).all(1).any():
                patches.append(pixels[y : y + _PHOTO_PATCH, x : x + _PHOTO_PATCH].copy())
                break
    return patches
