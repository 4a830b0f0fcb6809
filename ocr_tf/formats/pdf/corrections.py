"""A person's corrections that lie on a PDF's own text, which cannot be changed."""

from collections.abc import Sequence

import numpy as np
import shapely

from ocr_tf.images.pdf import PdfDecoder
from ocr_tf.results import Page, Word

_MOST_NAMED = 5


def contradicting(corrections: Sequence[Word], page: Page, viewer: PdfDecoder) -> list[Word]:
    """Those that the page's visible text does not already spell in their place."""
    if not corrections:
        return []
    pixels, _, text = viewer.decode_with_text(page.number, page.dpi)
    words = text.words if text else []
    letters = np.array([letter for word in words for letter in word.text], str)
    boxes = np.concatenate([np.empty((0, 4)), *(word.boxes for word in words)])
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2 * (page.width, page.height) / pixels.size

    def is_spelt(word: Word) -> bool:
        under = letters[shapely.intersects_xy(shapely.Polygon(word.quad), centres)]
        return bool(word.text) and "".join(under) == word.text.replace(" ", "")

    return [word for word in corrections if not is_spelt(word)]


def still_standing(corrections: Sequence[Word], page: Page) -> list[Word]:
    """Without the deletions in whose place there is a word again."""
    boxes = shapely.polygons(np.reshape([word.quad for word in page.words], (-1, 4, 2)))
    return [w for w in corrections if w.text or not shapely.intersects_xy(boxes, *np.mean(w.quad, 0)).any()]


def remark_on(clashes: Sequence[Word]) -> str:
    names = list(dict.fromkeys(f"“{word.text}”" if word.text else "a deleted word" for word in clashes))
    listed = ", ".join(names[:_MOST_NAMED]) + " and more" * (len(names) > _MOST_NAMED)
    return f"the PDF's own text cannot be changed, and stays under these corrections: {listed}"
