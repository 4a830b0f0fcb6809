"""Finding the writing in a crop that was cut with much paper around it, as a form's field is."""

import cv2
import numpy as np

_LOOSE = 0.62
"""Of the crop's height. Ink that is lower would reach the recognizer smaller than it has learnt."""
_FAINTEST = 0.2
"""Of the strongest ink's contrast. It is low, so that no faint stroke is cut off."""
_LEAST_HEIGHT = 0.15
"""Of the crop's. Lower ink is a dash or a dot, which only its place in the crop tells apart."""
_MARGIN = 0.15


def loose_ink(image: np.ndarray) -> np.ndarray | None:
    """The box around all ink, with the usual margin. None if ink or a busy ground fills the crop."""
    grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
    contrast = cv2.absdiff(grey, np.full_like(grey, np.median(grey[::2, ::2])))
    left, top, width, height = cv2.boundingRect((contrast > _FAINTEST * contrast.max()).astype(np.uint8))
    # A lone character needs the crop's height to tell an o from an O.
    if not _LEAST_HEIGHT < height / len(grey) < _LOOSE or width < 2.5 * height:
        return None
    return np.array([left, top, left + width, top + height]) + _MARGIN * height * np.array([-2, -1, 2, 1])
