"""What the places of a PDF's characters tell, and PDFium does not: direction, spacing and exponents."""

import unicodedata
from itertools import pairwise

import numpy as np

from ocr_tf.images.pdf_characters import GAP, JOINED, NEW_LINE, SPACE, WIDEST_KERN, level, level_origins

_SUPERSCRIPTS = dict(zip(map(ord, "0123456789+-−"), map(ord, "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻"), strict=True))
_FIRST_LEFTWARD, _FIRST_WIDE = 0x590, 0x1100
# In ems.
_LEAST_SPACING, _LEAST_SPACE, _THIN_SPACE, _WIDEST_SPACING = 0.02, 0.15, 0.19, 0.5
_NARROWEST_PITCH, _WIDEST_PITCH = 0.55, 0.66
"""A listing gives a character 0.6. Digits with true spaces between them take more."""
_SHORTEST_SPACED_WORD = 4


def gaps(characters: np.ndarray) -> np.ndarray:
    """In ems, between each character's room and the next one's; infinite where that is on another line."""
    rooms, ems = level(characters["room"], characters["angle"]), characters["em"][1:]
    apart = np.maximum(rooms[1:, :2] - rooms[:-1, 2:], rooms[:-1, :2] - rooms[1:, 2:])
    is_level = (apart[:, 1] < 0.2 * ems) & (np.abs(np.diff(characters["angle"])) < 45)
    return np.where(is_level, apart[:, 0] / ems, np.inf)


def turn_columns(characters: np.ndarray) -> None:
    """Gives Chinese, Japanese and Korean that is written downward the angle of its column."""
    codes = characters["code"].tolist()
    is_wide = np.array(
        [c >= _FIRST_WIDE and unicodedata.east_asian_width(chr(c)) in "WF" for c in codes], bool
    )
    steps = np.diff(level_origins(characters)) / characters["size"][1:].clip(1e-3)
    stacked = is_wide[1:] & is_wide[:-1] & (np.abs(steps.real) < 0.3) & (np.abs(steps.imag - 1) < 0.3)
    in_column = np.append(stacked, False) | np.append(False, stacked)
    # A digit or a stop may stand upright in a column, and out of its line.
    follows = (np.abs(steps.real) < 0.8) & (steps.imag > 0.3) & (steps.imag < 1.8)
    runs = np.cumsum(np.append(0, ~follows))
    in_column = np.isin(runs, runs[in_column])
    characters["angle"][in_column] = (characters["angle"][in_column] + 270) % 360 - 180
    characters["parting"][1:][in_column[1:] | in_column[:-1]] = NEW_LINE
    characters["parting"][1:][in_column[1:] & follows] = JOINED
    characters["is_stacked"] = in_column


def order_leftward(characters: np.ndarray) -> None:
    """Spells Arabic and Hebrew from the right. PDFium reverses a browser's words once too often."""
    if characters["code"].max() < _FIRST_LEFTWARD:
        return
    classes = [unicodedata.bidirectional(chr(code)) for code in characters["code"].tolist()]
    is_mark = np.equal(classes, "NSM")
    is_leftward = np.isin(classes, ("R", "AL")) | is_mark
    goes_on = is_leftward & np.append(False, is_leftward[:-1]) & (characters["parting"] == JOINED)
    starts = np.flatnonzero(~goes_on)
    bases = np.maximum.accumulate(np.where(is_mark & goes_on, 0, np.arange(len(characters))))
    rights = level(characters["box"], characters["angle"])[bases][:, ::2].sum(1)
    partings = characters["parting"][starts]
    characters[:] = characters[np.lexsort((-rights, np.cumsum(~goes_on)))]
    characters["parting"] = JOINED
    characters["parting"][starts] = partings


def join_spaced_letters(characters: np.ndarray) -> None:
    """Takes back the spaces that PDFium infers between letters that are all set a little apart."""
    partings, between = characters["parting"][1:], gaps(characters)
    between[(partings >= SPACE) | (between > _WIDEST_SPACING)] = np.inf
    around = np.minimum(np.append(between[1:], np.inf), np.append(np.inf, between[:-1]))
    is_even = (partings == GAP) & (around > _LEAST_SPACING) & (between < around + _LEAST_SPACE)
    rooms, pieces = level(characters["room"], characters["angle"]), np.cumsum(np.append(0, np.isinf(between)))
    for piece in np.unique(pieces[1:][is_even]):
        start, stop = np.searchsorted(pieces, (piece, piece + 1))
        inside, text = np.s_[start : stop - 1], "".join(map(chr, characters["code"][start:stop]))
        widths = (rooms[start:stop, 2] - rooms[start:stop, 0]) / characters["em"][start]
        pitches = (widths[1:] + widths[:-1]) / 2 + between[inside]
        is_word = sum(map(str.isalpha, text)) >= max(_SHORTEST_SPACED_WORD, 0.7 * len(text))
        is_word &= bool((between[inside] > _LEAST_SPACING).all())
        joins = is_even[inside] & (is_word | (pitches < _WIDEST_PITCH) | (between[inside] < _THIN_SPACE))
        is_listing = joins.any() and pitches.mean() > _NARROWEST_PITCH
        joins &= [(before + after).isalnum() for before, after in pairwise(text)]
        if is_listing:  # Its narrow signs stand further off than its letters.
            joins |= [before in "([_" or after in "[]),;_" for before, after in pairwise(text)]
        partings[inside][joins] = JOINED


def raise_exponents(characters: np.ndarray) -> None:
    """An exponent or a note's mark would otherwise become one more digit of a number, or the 2 of `m2`."""
    codes, sizes, origins = characters["code"], characters["size"], level_origins(characters)
    is_digit = (codes >= ord("0")) & (codes <= ord("9"))
    # PDFium may take a change of baseline for a new line.
    is_close = np.isin(characters["parting"][1:], (JOINED, NEW_LINE))
    for base in np.flatnonzero(is_close & (sizes[1:] < 0.9 * sizes[:-1])).tolist():
        if not (is_digit[base] or chr(codes[base]).isalpha()):
            continue
        stop = base + 1
        while stop < len(codes) and codes[stop] in _SUPERSCRIPTS and sizes[stop] < 0.9 * sizes[base]:
            offset = (origins[stop] - origins[base]) / sizes[base]
            if not (0.2 < -offset.imag < 0.7 and abs(offset.real) < 1 + 0.6 * (stop - base)):
                break
            stop += 1
        if is_digit[base + 1 : stop].any():
            codes[base + 1 : stop] = [_SUPERSCRIPTS[code] for code in codes[base + 1 : stop]]
            if gaps(characters[base : base + 2])[0] < WIDEST_KERN:
                characters["parting"][base + 1] = JOINED
