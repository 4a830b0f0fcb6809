"""What words' boxes tell of their type. A box is as tall as the ink, so its letters are allowed for."""

from functools import lru_cache
from itertools import pairwise
from statistics import median

from ocr_tf.layout.rows import Run, is_sign, word_height
from ocr_tf.layout.structure.sheet import Sheet

_SHORT = frozenset("acegmnopqrsuvwxyz.,:;-–—+=<>~_авгджзиклмнопрстухцчшщъыьэюяαγεηικμνοπρστυχω")
_DESCENDING = frozenset("gjpqyQ()[]{}|@_çдруфцщβγζημξρφχψ")
# In ems, as in most typefaces.
_X_HEIGHT, _ASCENT, _DESCENT, _COMMA = 0.5, 0.72, 0.21, 0.13
_NARROWEST_FIXED_PITCH = 0.52
_BEARINGS = 0.2
"""What a word's box lacks of its characters' room, in the widths of one."""


def type_size(run: Run) -> float:
    """The em, in pixels."""
    words = [word for word in run.words if not is_sign(word)]
    return max(median(word_height(word) / _extent(word.text) for word in words), 1.0) if words else run.height


def measured_size(run: Run, sheet: Sheet) -> float:
    """Finer than `type_size`, where the line is straight and clear enough for the two to agree."""
    rough, fine = type_size(run), sheet.ascent(run) / _ASCENT
    return (
        fine if 0.8 < fine / rough < 1.2 and not _SHORT.issuperset(run.text[:30].replace(" ", "")) else rough
    )


def is_fixed_pitch(run: Run, sheet: Sheet) -> bool | None:
    """None if there is too little to tell by. A line's or section's number is passed over."""
    words = run.words[1:] if run.words[0].text.replace(".", "").isdigit() else run.words
    if sum(character.isalpha() for word in words for character in word.text) < 3:
        return None
    boxes = [sheet.box(word) for word in words]
    widths = [box.right - box.left for box in boxes]
    pitch = max(sum(widths), 1.0) / sum(len(word.text) - _BEARINGS for word in words)
    if len(words) > 1:
        gaps = sorted(after.left - box.right for box, after in pairwise(boxes))
        if gaps[len(gaps) // 4] < 0.85 * pitch:
            return False
    if pitch < _NARROWEST_FIXED_PITCH * type_size(run):
        return False
    fitting = sum(
        abs(width / pitch + _BEARINGS - len(word.text)) < 0.55 + 0.02 * len(word.text)
        for word, width in zip(words, widths, strict=True)
    )
    is_scant = len(words) == 1 or (len(words) == 2 and all(word.text.istitle() for word in words))
    return None if is_scant else fitting >= 0.7 * len(words)


@lru_cache(maxsize=4096)
def _extent(text: str) -> float:
    below = _DESCENT if not _DESCENDING.isdisjoint(text) else _COMMA if "," in text or ";" in text else 0
    return (_X_HEIGHT if _SHORT.issuperset(text) else _ASCENT) + below
