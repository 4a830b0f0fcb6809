"""The figures of docs/accuracy.md, for any engine's readings."""

import re
import unicodedata
from collections.abc import Callable

import editdistance
import numpy as np
import shapely

from ocr_tf import Page
from ocr_tf.datasets import Region, Sample
from ocr_tf.metrics import evaluate

Results = list[tuple[Sample, Sample]]
"""Each image's truth, and what was read."""
Figure = Callable[[Results], float]

_TYPOGRAPHY = str.maketrans("“”„«»‘’‚`–—⸗¬", '"""""\'\'\'\'----')
_CENTRE_SLACK = 2


def as_reading(name: str, page: Page) -> Sample:
    words = [Region(np.array(word.quad), word.text, confidence=word.confidence) for word in page.words]
    return Sample(name, words=words, text=page.text)


def plain(text: str) -> str:
    """Without the differences that transcribers do not agree on."""
    text = " ".join(unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).replace("''", '"').split())
    return re.sub(" ?([\u4e00-\u9fff]) ?", r"\1", text)


def bare_words(text: str) -> list[str]:
    stripped = (re.sub(r"^[\W_]+|[\W_]+$", "", word) for word in plain(text).casefold().split())
    return [word for word in stripped if word]


def word_f1(results: Results) -> float:
    """Right words equal a true one, case and outer punctuation aside, and have their centre in its box."""
    right = total = 0
    for sample, read in results:
        regions = [(shapely.Polygon(r.quad).convex_hull, r) for r in sample.words or sample.lines]
        dont_care = [box for box, region in regions if region.ignore]
        unfound = [(box, word) for box, r in regions if not r.ignore for word in bare_words(r.text)]
        total += len(unfound)
        for word in read.words:
            box = shapely.Polygon(word.quad).convex_hull
            if any(2 * box.intersection(other).area > box.area for other in dont_care):
                continue
            for text in bare_words(word.text):
                total += 1
                near = (t for t in unfound if t[1] == text and t[0].distance(box.centroid) <= _CENTRE_SLACK)
                if match := next(near, None):
                    unfound.remove(match)
                    right += 1
    return 200 * right / total


def det_f1(results: Results) -> float:
    """Boxes matched one to one at an IoU over a half."""
    return 100 * evaluate("iou", *zip(*results, strict=True)).scores["hmean"]


def cer(results: Results) -> float:
    pairs = [(plain(sample.text or ""), plain(read.text or "")) for sample, read in results]
    return 100 * sum(editdistance.eval(*pair) for pair in pairs) / sum(len(truth) for truth, _ in pairs)


def accuracy(results: Results) -> float:
    """Crops whose letters and digits are right, case aside."""

    def letters(text: str) -> str:
        return "".join(filter(str.isalnum, plain(text).casefold()))

    return 100 * sum(letters(s.text or "") == letters(read.text or "") for s, read in results) / len(results)


FIGURES: dict[str, Figure] = {
    "born-digital": word_f1,
    "funsd": word_f1,
    "sroie": word_f1,
    "icdar2015": word_f1,
    "books": cer,
    "words": accuracy,
    "uw3": cer,
}
CROPS = {"words": "word", "uw3": "line"}
