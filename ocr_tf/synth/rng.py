"""The seeded source of every random choice in synthesis and training."""

import math
import random
from collections.abc import Mapping
from functools import cache
from typing import TypeVar

import cv2
import numpy as np

T = TypeVar("T")


class Rng(random.Random):
    """Built on `random.Random`, whose single draws are ten times quicker than NumPy's."""

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def log_uniform(self, low: float, high: float) -> float:
        return low * math.exp(self.random() * math.log(high / low))

    def weighted(self, weights: Mapping[T, float]) -> T:
        return self.choices(list(weights), list(weights.values()))[0]

    def noise(self, *shape: int) -> np.ndarray:
        """Read-only standard normal noise: a slice of one table, as drawing it afresh is slow."""
        table, count = _noise_table(), math.prod(shape)
        if count >= len(table):
            return np.random.default_rng(self.getrandbits(64)).standard_normal(shape, np.float32)
        start = self.randrange(len(table) - count)
        return table[start : start + count].reshape(shape)

    def smooth_noise(self, height: int, width: int, grain: float) -> np.ndarray:
        """Noise that changes over about `grain` pixels."""
        coarse = self.noise(int(height / grain) + 2, int(width / grain) + 2)
        return cv2.resize(coarse, (width, height), interpolation=cv2.INTER_LINEAR)


@cache
def _noise_table() -> np.ndarray:
    table = np.random.default_rng(0).standard_normal(1 << 22, np.float32)
    table.flags.writeable = False
    return table
