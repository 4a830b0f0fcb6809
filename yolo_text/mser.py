"""The candidate characters of Santos's first design: maximally stable extremal regions."""

import cv2
import numpy as np

MIN_HEIGHT = 7
MAX_ASPECT = 1.7
_MOST_AREA = 0.25
_TWIN_IOU = 0.75
_MARGIN = 0.12
_LEAST_WIDTH = 0.6
"""Both in heights of the character. Without a least width, an l would be stretched into a block."""


def candidate_boxes(image: np.ndarray) -> np.ndarray:
    """Left, top, right and bottom of the light and dark regions that have a character's proportions."""
    if min(image.shape[:2]) < MIN_HEIGHT:
        return np.zeros((0, 4))
    grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
    mser = cv2.MSER.create(
        delta=4, min_area=12, max_area=max(int(_MOST_AREA * grey.size), 13), max_variation=0.5
    )
    mser.setMinDiversity(0)  # Or crisp print, the same at every threshold, gives no region at all.
    found = np.unique(np.reshape(mser.detectRegions(grey)[1], (-1, 4)), axis=0)
    found = found[(found[:, 3] >= MIN_HEIGHT) & (found[:, 2] <= MAX_ASPECT * found[:, 3])]
    # A letter is stable over many thresholds, each of which gives nearly the same box.
    kept = cv2.dnn.NMSBoxes(found.tolist(), found[:, 2:].prod(1).astype(float).tolist(), 0, _TWIN_IOU)
    found = found[np.array(kept, int)].astype(float)
    return np.hstack([found[:, :2], found[:, :2] + found[:, 2:]])


def classifier_windows(boxes: np.ndarray) -> np.ndarray:
    """What the classifier sees of each box."""
    centres, sizes = (boxes[:, :2] + boxes[:, 2:]) / 2, boxes[:, 2:] - boxes[:, :2]
    heights = sizes[:, 1:]
    reach = np.maximum(sizes, _LEAST_WIDTH * heights) / 2 + _MARGIN * heights
    return np.hstack([centres - reach, centres + reach])
