"""Finding the writing in a crop that was cut with much paper around it, as a form's field is."""

import cv2
import numpy as np

_LOOSE = 0.62
"""Of the crop's height. Ink that is lower would reach the recognizer smaller than it has learnt."""
_FAINTEST = 0.2
"""Of the strongest ink's contrast. It is low, so that no faint stroke is cut off."""
_LEAST_HEIGHT = 0.15
"""Of the crop's. Lower ink, unless it has letters, is dashes or dots, which only their place tells apart."""
_SOLID = 0.7
"""Of its box. A dot or a dash fills more, and most letters less."""
_LEAST_LETTER_ROWS = 5
_MARGIN = 0.15


def loose_ink(image: np.ndarray) -> np.ndarray | None:
    """The box around all ink, with the usual margin. None if ink or a busy ground fills the crop."""
    grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
    contrast = cv2.absdiff(grey, np.full_like(grey, np.median(grey[::2, ::2])))
    ink = (contrast > _FAINTEST * contrast.max()).astype(np.uint8)
    left, top, width, height = cv2.boundingRect(ink)
    # A lone character needs the crop's height to tell an o from an O.
    if not 0 < height / len(grey) < _LOOSE or width < 2.5 * height:
        return None
    if height / len(grey) <= _LEAST_HEIGHT and not _has_letters(ink[top : top + height, left : left + width]):
        return None
    return np.array([left, top, left + width, top + height]) + _MARGIN * height * np.array([-2, -1, 2, 1])


def _has_letters(ink: np.ndarray) -> bool:
    """Whether two marks or more are hollow and over half as high as the line, as a tilted rule's are not."""
    _, _, widths, heights, areas = cv2.connectedComponentsWithStats(ink)[2][1:].T
    is_tall = (2 * heights > len(ink)) & (heights >= _LEAST_LETTER_ROWS)
    return int(np.count_nonzero(is_tall & (areas < _SOLID * widths * heights))) >= 2
