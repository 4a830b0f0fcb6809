"""What printing, scanning, cameras and compression do to text. Each part can be switched off."""

from dataclasses import dataclass, fields

import cv2
import numpy as np

from ocr_tf.synth.rng import Rng


@dataclass(frozen=True)
class Augmentation:
    blur: bool = True
    perspective: bool = True
    morphology: bool = True
    downscaling: bool = True
    noise: bool = True
    jpeg: bool = True
    elastic: bool = True
    textures: bool = True
    inversion: bool = True
    colour: bool = True
    rotation: bool = True
    padding: bool = True
    """Margins of varying width, which take in slivers of neighbouring lines."""

    @classmethod
    def names(cls) -> list[str]:
        return [field.name for field in fields(cls)]

    @classmethod
    def without(cls, names: list[str]) -> "Augmentation":
        """With the named parts switched off; "all" names every part."""
        names = cls.names() if "all" in names else names
        if unknown := sorted(set(names) - set(cls.names())):
            raise ValueError(f"no augmentation is called {unknown[0]!r}; there are {', '.join(cls.names())}")
        return cls(**dict.fromkeys(names, False))

    def wear(self, coverage: np.ndarray, rng: Rng, size: float) -> np.ndarray:
        """Ink of text `size` pixels high as spread, starved or broken up by a printer and a copier."""
        if not self.morphology:
            return coverage
        height, width = coverage.shape
        roll = rng.random()
        if roll < 0.45:
            soft = cv2.GaussianBlur(coverage, (0, 0), max(size * rng.uniform(0.012, 0.042), 0.4))
            level = rng.uniform(0.1, 0.62) * min(float(soft.max()), 255)
            grain = rng.smooth_noise(height, width, max(size * rng.uniform(0.03, 0.1), 1))
            rough = soft * (1 + grain * rng.uniform(0.03, 0.36))
            return cv2.convertScaleAbs(np.maximum(rough - level + 16, 0), alpha=8 if size > 20 else 4)
        if roll < 0.57 and size > 16:  # The coarse raster of a fax or a thermal printer.
            step = rng.uniform(1.3, max(size / 12, 1.4))
            coarse = _resize(coverage, width / step, height / step / rng.choice((1, 1, 1.3)), cv2.INTER_AREA)
            dots = np.where(coarse > rng.uniform(0.25, 0.45) * coarse.max(), 255, 0).astype(np.uint8)
            return _resize(dots, width, height, cv2.INTER_NEAREST)
        if roll < 0.61 and size > 16:  # The pins of a dot matrix.
            pitch = 2 * np.pi / (size * rng.uniform(0.08, 0.12))
            pins = np.outer(np.sin(np.arange(height) * pitch) + 1.2, np.sin(np.arange(width) * pitch) + 1.7)
            return (cv2.dilate(coverage, np.ones((2, 2))) * np.minimum(pins / 2, 1)).astype(np.uint8)
        if roll < 0.73:  # Fading, in patches or in the streaks of a dead print head.
            fade = rng.smooth_noise(
                height if rng.chance(0.6) else 1, width, size * rng.uniform(0.06, 0.6) + 1
            )
            return (coverage * np.clip(0.8 + 0.33 * fade, 0.12, 1)).astype(np.uint8)
        return coverage

    def show_through(self, coverage: np.ndarray, rng: Rng, size: float) -> np.ndarray:
        """With the mirrored print of the leaf's other side: faint, or in crumbs as a threshold leaves it."""
        if not self.textures:
            return coverage
        height, width = coverage.shape
        drop = rng.randrange(height) if height > 4 * size else round(size * rng.uniform(-0.7, 0.7))
        drop = 0 if rng.chance(0.3) else drop  # A good press sets the two sides line on line.
        reverse = np.roll(coverage[:, ::-1], (drop, rng.randrange(width)), (0, 1))
        reverse = cv2.GaussianBlur(reverse, (0, 0), max(size * rng.uniform(0.015, 0.06), 0.4))
        if rng.chance(0.55):
            strongest = min(0.55 * float(coverage.max()) / 255, 0.5)
            return np.maximum(coverage, cv2.convertScaleAbs(reverse, alpha=strongest * rng.uniform(0.15, 1)))
        soaked = rng.smooth_noise(height, width, max(size * rng.uniform(0.04, 0.12), 1))
        soaked += 0.5 * rng.smooth_noise(height, width, size)
        crumbs = np.clip((soaked * reverse / 255 - rng.uniform(0.12, 0.8)) * 8, 0, 1)
        return np.maximum(coverage, (crumbs * min(rng.uniform(170, 340), 255)).astype(np.uint8))

    def halftone(self, coverage: np.ndarray, rng: Rng, size: float) -> np.ndarray:
        """Greys as dots, as a one-bit scan has them: behind the ink, around light ink, or in grey ink."""
        if not self.textures:
            return coverage
        ink, roll = coverage.astype(np.float32) / 255, rng.random()
        if roll < 0.65:
            tone = np.maximum(ink, rng.uniform(0.12, 0.5))
        else:
            tone = (1 - ink) * rng.uniform(0.42, 0.8) if roll < 0.9 else ink * rng.uniform(0.5, 0.8)
        pitch = max(size * rng.uniform(0.09, 0.24), rng.uniform(2, 3))
        y, x = (np.cos(np.arange(side, dtype=np.float32) * (2 * np.pi / pitch)) for side in coverage.shape)
        screen = 0.5 + 0.42 * (np.outer(y, x) if rng.chance(0.7) else np.add.outer(y, x) / 2)
        dots = np.clip((tone - screen) * 6 + 0.5, 0, 1)
        return cv2.convertScaleAbs(tone + rng.uniform(0.45, 1) * (dots - tone), alpha=255)

    def ripple(self, image: np.ndarray, rng: Rng, size: float, chance: float) -> np.ndarray:
        """Elastic distortion, too slight to move text out of its box."""
        if not (self.elastic and rng.chance(chance)):
            return image
        height, width = image.shape[:2]
        reach, grain = size * rng.uniform(0.01, 0.035), size * rng.uniform(0.25, 0.7) + 1
        x = np.arange(width, dtype=np.float32) + reach * rng.smooth_noise(height, width, grain)
        y = np.arange(height, dtype=np.float32)[:, None] + reach * rng.smooth_noise(height, width, grain)
        return cv2.remap(image, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)

    def recolour(self, image: np.ndarray, rng: Rng) -> np.ndarray:
        """Other colours, contrast and polarity for an RGB image."""
        mix, offset = np.eye(3), np.zeros(3)
        if self.colour:
            if rng.chance(0.4):
                mix = mix[rng.sample(range(3), 3)]
            if rng.chance(0.3):
                grey = min(rng.uniform(0.2, 1.4), 1)
                mix = (1 - grey) * mix + grey / 3
            if rng.chance(0.6):
                gain = rng.log_uniform(0.4, 1.3)
                mix, offset = mix * gain, offset + rng.uniform(0, 255) * (1 - gain) + rng.noise(3) * 6
        if self.inversion and rng.chance(0.15):
            mix, offset = -mix, 255 - offset
        return cv2.transform(image, np.column_stack([mix, offset]))

    def capture(self, image: np.ndarray, rng: Rng, lowest_scale: float, harshness: float) -> np.ndarray:
        """Blur, noise and compression, suffered at a resolution as low as `lowest_scale` of the image's."""
        height, width = image.shape[:2]
        scale = 1.0
        if self.downscaling and lowest_scale < 0.95 and rng.chance(0.3 + 0.4 * harshness):
            scale = lowest_scale * (0.95 / lowest_scale) ** rng.random() ** 1.6
            image = _resize(image, width * scale, height * scale, cv2.INTER_AREA)
        room = scale / min(lowest_scale, 1)  # How much more detail can go before the text does.
        if self.blur and rng.chance(0.6 * harshness):
            image = _blur(image, rng, rng.uniform(0.3, 0.25 + 0.3 * room))
        if self.noise and rng.chance(0.6 * harshness):
            grain = rng.noise(*image.shape[:2], rng.choice((1, 3)))
            strength = rng.uniform(0.02, 0.22 * harshness + 0.02) * float(image[::2, ::2, 1].std())
            image = np.clip(image + grain * strength, 0, 255).astype(np.uint8)
        if self.jpeg and rng.chance(0.2 + 0.4 * harshness):
            quality = rng.randint(20 if room > 1.6 else 50, 92)
            encoded = cv2.imencode(".jpg", image, (cv2.IMWRITE_JPEG_QUALITY, quality))[1]
            image = np.asarray(cv2.imdecode(encoded, cv2.IMREAD_COLOR))
        return _resize(image, width, height, rng.choice((cv2.INTER_LINEAR, cv2.INTER_CUBIC)))


def _blur(image: np.ndarray, rng: Rng, sigma: float) -> np.ndarray:
    if rng.chance(0.65):
        return cv2.GaussianBlur(image, (0, 0), sigma)
    radius = round(2 * sigma)
    streak = np.zeros((2 * radius + 1,) * 2, np.float32)
    x, y = rng.choice(((radius, rng.randint(-radius, radius)), (rng.randint(-radius, radius), radius)))
    cv2.line(streak, (radius - x, radius - y), (radius + x, radius + y), (1.0,))
    return cv2.filter2D(image, -1, streak / streak.sum())


def _resize(image: np.ndarray, width: float, height: float, interpolation: int) -> np.ndarray:
    size = max(round(width), 1), max(round(height), 1)
    return image if size == image.shape[1::-1] else cv2.resize(image, size, interpolation=interpolation)
