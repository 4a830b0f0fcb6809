"""Every threshold of reading. The defaults were chosen for the shipped weights; a model may have its own."""

from collections.abc import Collection
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from typing import Any, Self

import numpy as np

from crnn.beam_search import SearchWeights
from ocr_tf.errors import ModelError
from ocr_tf.models.folder import MANIFEST, ModelFolder

_SEARCH = SearchWeights()


def _entry(group: str, default: float, least: float, most: float) -> Any:
    return field(default=default, metadata={"group": group, "range": (least, most)})


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """A part of a model may override the groups that depend on its weights.

    Sizes of text are in pixels as the network sees them, and other lengths in text heights.
    """

    first_look_pixels: int = _entry("detection", 1_000_000, 10_000, 40_000_000)
    """The area at which the detector looks first. Most text is legible there, and it fits one tile."""
    first_look_min_scale: float = _entry("detection", 0.5, 0.01, 1)
    """Below this, the text of a screenshot would be too small to notice."""
    first_look_max_scale: float = _entry("detection", 2.0, 1, 8)
    """A small image is enlarged no more than this before its text is known to need it."""
    first_look_short_side: int = _entry("detection", 560, 0, 10_000)
    """A long strip is not shrunk below this, whatever its area."""
    small_text: float = _entry("detection", 7.0, 0, 100)
    """If a quarter of the words are lower at the first look, the detector looks closer. That costs about
    three times the first look, and finds higher words no better."""
    tiny_text: float = _entry("detection", 6.5, 0, 100)
    """In a shrunken image it also does for a few words that are this low, such as a footnote's."""
    tiny_words: int = _entry("detection", 2, 1, 10_000)
    """So many of them, since one may be a speck."""
    comfortable_text: float = _entry("detection", 12.0, 1, 200)
    """The height to which a closer look brings the small words, so that one such look is enough."""
    ample_text: float = _entry("detection", 16.0, 1, 10_000)
    """A small image is enlarged less if even its low words are higher, as long words then fall apart."""
    max_scale: float = _entry("detection", 3.0, 0.1, 8)
    """Enlarging adds no detail, and its cost grows with the square."""
    large_text: float = _entry("detection", 96.0, 8, 10_000)
    """The detector does not see higher words whole, so the look from further away is trusted more."""
    step_back: float = _entry("detection", 4, 1.5, 16)
    """Each further look shrinks the image by this, and so costs little beside the last."""
    step_back_text: float = _entry("detection", 60.0, 0, 10_000)
    """A step back adds only words that were at least this high before it; it sees lower ones worse."""
    max_overlap: float = _entry("detection", 0.6, 0, 1)
    """Boxes that overlap by more are one word, seen twice."""
    part_offset: float = _entry("detection", 0.35, 0, 1)
    """If one look sees both, and their tops and bottoms differ by less, they are joined as its parts."""
    most_swallowed: int = _entry("detection", 2, 0, 10_000)
    """A box that holds more words, surer and of under half its height, is a column seen from afar."""
    length_favour: float = _entry("detection", 0.3, 0, 4)
    """The power of a box's length in its rank, so that a word wins over its parts."""
    min_evidence: float = _entry("detection", 1.5, 0, 2)
    """A word's score and legibility must add up to more: what both networks doubt is a pattern or smudge."""

    plainly_legible: float = _entry("orientation", 0.72, 0, 1)
    """A page that reads this well as it lies is spared the trial of the other three ways."""
    likely_upright: float = _entry("orientation", 0.85, 0, 1)
    """With this share of the detector's vote, a page is read at once, and gets a trial only if it reads
    badly. An upended page that passes is read twice, but to the same text."""
    upright_share: float = _entry("orientation", 0.2, 0, 1)
    """The trial is cut short if so much of the text stands upright and reads well; the rest may be labels."""
    upright_words: int = _entry("orientation", 3, 1, 1000)
    """So many of its longest upright words are read for that. Shorter ones never read as well."""
    trial_words: int = _entry("orientation", 6, 1, 1000)
    """The longest words tell the way up, and each more is read up to four times."""
    second_trial_words: int = _entry("orientation", 32, 1, 1000)
    """The longest may be show-through. So where no way reads plainly, so many are tried as they lie."""
    upright_bonus: float = _entry("orientation", 0.08, 0, 1)
    """Most pages are upright, so another way must read clearly better."""
    turn_vote_weight: float = _entry("orientation", 0.08, 0, 1)
    """The detector's vote only breaks ties, as it often misses a half turn."""
    sideways_aspect: float = _entry("orientation", 1.8, 0, 100)
    """A box that is less tall for its width may be an upright I or 1, unless the detector is sure."""
    surely_sideways: float = _entry("orientation", 0.9, 0.5, 1)
    """It is from this probability on; then a short word such as "of" is turned too."""

    max_gap: float = _entry("lines", 1.2, 0, 100)
    """A wider gap parts columns, not words."""
    least_advance: float = _entry("lines", 0.3, 0, 100)
    """Overlapping boxes chain if both ends of one are this far ahead, or each would read the overlap."""
    company_evidence: float = _entry("lines", 0.25, 0, 2)
    """Added to a word's evidence in a line of text, where a lone I or dash is far likelier than a smudge."""
    sure_box: float = _entry("lines", 0.7, 0, 1)
    """A box that scores more tells the size of the type, and is warned of if its word is dropped."""
    max_understatement: float = _entry("lines", 1.5, 1, 10)
    """A word without ascenders and descenders, as most are in Russian, is this much lower than its type."""
    min_shared_height: float = _entry("lines", 0.55, 0, 1)
    """Of the lower word. Neighbours that share less lie on different lines."""
    max_height_ratio: float = _entry("lines", 2.1, 1, 10)
    """Ascenders and descenders double a word's height; beyond that the type is another."""
    mark_width: float = _entry("lines", 0.5, 0, 2)
    """A low box that is narrower is a dash or a dot. It may be of any height, and this much further off."""
    max_bend_degrees: float = _entry("lines", 15, 0, 90)
    """Between neighbours. Short words' tilts are rough, and lines on signs curve."""

    strip_length: float = _entry("strips", 24, 0, 500)
    """Longer lines are cut, as a slight bend takes them out of the crop. With 0, each word is read alone."""
    max_strip_swell: float = _entry("strips", 1.3, 1, 10)
    """A strip that is this much higher than its words is bent, and would shrink them in the crop."""
    tilt_weight: float = _entry("strips", 200, 0, 1e9)
    """Of the words' own tilts in a strip's direction, against that of their middles, which is a twelfth of
    its length cubed. Ascenders and descenders move the middles, so these tell only in a long strip."""
    slimmer_strip: float = _entry("strips", 0.95, 0, 1)
    """They turn it only if that brings its height below this share, so that level print stays level."""
    max_cut_overlap: float = _entry("strips", 0.25, 0, 10)
    """A line is not cut for its length where boxes overlap by more, as both parts would read the overlap."""
    margin_along: float = _entry("strips", 0.22, 0, 2)
    """Added left and right of a tight box, which may clip a letter or a stop."""
    margin_across: float = _entry("strips", 0.13, 0, 2)
    """Added above and below it, for accents and descenders."""
    headroom: float = _entry("strips", 1.0, 0, 8)
    """The share by which a long strip's top margin grows, for a detector whose boxes miss the accents of
    words without ascenders, as in "même année". It leaves the print fewer pixels."""
    headroom_from: float = _entry("strips", 6.0, 0, 500)
    """It grows from this length on. Shorter strips are mostly signs, where it shows clutter."""
    headroom_full: float = _entry("strips", 14.0, 0, 500)
    """And up to this."""

    extra_columns: int = _entry("recognition", 8, 1, 256)
    """Added to a crop of words: short words are often seen at a slant, which leaves them too few frames."""
    lone_columns: int = _entry("recognition", 40, 0, 256)
    """A crop this short holds one character."""
    lone_letter_penalty: float = _entry("recognition", 2.0, 0, 30)
    """In nats. A lone character is far more often a digit than the letter that looks like it."""

    space_in_gap_bonus: float = _entry("decoding", 3.0, 0, 30)
    """In nats, as are the next two. The detector's gap is a vote for a space."""
    space_in_box_penalty: float = _entry("decoding", 1.0, 0, 30)
    """Its box is a weaker vote against one, as it may join words that lie close."""
    blank_penalty: float = _entry("decoding", 0.5, 0, 30)
    """A character whose probability is spread over two frames would otherwise lose both to the blank."""
    half_space: float = _entry("decoding", 0.12, 0, 1)
    """Left free on each side of a space that splits a box, so that the words' boxes do not touch."""
    doubtful: float = _entry("decoding", 0.8, 0, 1)
    """A word whose greedy reading is less probable is searched again, if the model has a language."""
    contested: float = _entry("decoding", 0.9, 0, 1)
    """So is one with a smaller share among its rivals, however sharply it stands out from the blanks."""
    most_searched_frames: int = _entry("decoding", 128, 0, 256)
    """A longer run is no word of a language, and is slow to search."""
    greedy_say: float = _entry("decoding", 0.1, 0, 1)
    """With a language model, the confidence is a word's share among its rivals, times this power of its
    greedy probability. That alone is far too low: it also counts doubt about where a character lies."""
    greedy_power: float = _entry("decoding", 1.0, 0.05, 4)
    """Without a language model, the confidence is this power of the greedy probability."""
    beam_classes: int = _entry("decoding", _SEARCH.classes, 1, 64)
    """The most classes that the search tries at a frame; its time grows with them."""
    beam_width: int = _entry("decoding", _SEARCH.width, 1, 1024)
    """The most readings that it keeps after a frame; likewise."""
    beam_reach: float = _entry("decoding", _SEARCH.reach, 0.1, 30)
    """In nats. What is this much less likely than the best is dropped, so plain print is never corrected."""
    language_weight: float = _entry("decoding", _SEARCH.language_weight, 0, 2)
    """Below 1, as the network has learnt some spelling itself."""
    usual_cost: float = _entry("decoding", _SEARCH.usual_cost, 0, 5)
    """In nats. Given back for each character, or the shortest reading would win."""
    highest_cost: float = _entry("decoding", _SEARCH.highest_cost, 0, 30)
    """No character costs more, so that one odd letter does not rule out a name."""
    least_fluency: float = _entry("decoding", _SEARCH.least_fluency, 1e-6, 100)
    """Added to every fluency, so that the language has no say among readings all unlike it: a code's."""
    repeat_odds: float = _entry("decoding", 15, 1, 1000)
    """A reading that stands elsewhere on the page is this many times as likely as one that does not."""
    sure_word: float = _entry("decoding", 0.8, 0, 1)
    """It must have more confidence there."""
    sure_crop: float = _entry("decoding", 0.9, 0, 1)
    """A crop that is read with less confidence may be badly cut, and is also read in other windows."""
    longest_word: float = _entry("decoding", 8, 0, 500)
    """A longer crop is a line, whose many words nearly always leave some doubt."""

    readable_line: float = _entry("review", 0.5, 0, 1)
    """A line whose letters are on average in less confident words is more likely wrong than right."""
    shortest_judged_line: int = _entry("review", 6, 1, 1000)
    """In letters. A shorter line's doubt is told well enough by its words' confidence."""
    faintest_ink: float = _entry("review", 0.5, 0, 1)
    """Of the words' contrast. What is fainter, and was not read, is taken for show-through or a grid."""
    least_ink_contrast: float = _entry("review", 32, 1, 255)
    """In grey levels, above the noise of a blank scan."""

    suspect_line: float = _entry("routing", 0.8, 0, 1)
    """A strip whose characters are on average in less confident words may be in another script."""
    hard_line: float = _entry("routing", 0.6, 0, 1)
    """On a page that is not suspect as a whole, only a strip that reads worse goes to the large model."""
    large_lead: float = _entry("routing", 1.2, 1, 10)
    """There, that one's reading must be this many times as sure, or it is only another guess."""
    least_letters: float = _entry("routing", 2, 1, 100)
    """So many certain letters can tell a strip's script."""
    sure_script: float = _entry("routing", 0.85, 0.5, 1)
    """They do if that script has this share of all its letters."""
    plain_letters: float = _entry("routing", 3, 1, 100)
    """So many show a script although most of the strip is Latin."""
    established_letters: float = _entry("routing", 10, 1, 1000)
    """So many on a page speak for their script in strips that tell little."""
    named_lead: float = _entry("routing", 2, 1, 100)
    """The first reading must be this many times as sure as that of a script which the identifier names."""

    mser_min_score: float = _entry("mser", 0.5, 0, 1)
    """A candidate is kept if it is more likely a character than not."""
    mser_max_overlap: float = _entry("mser", 0.5, 0, 1)
    """MSER proposes each character at several grey levels, in boxes that overlap by more."""
    mser_word_gap: float = _entry("mser", 0.28, 0, 10)
    """A gap that is this much wider than the line's usual one is a space."""
    mser_min_height: float = _entry("mser", 0.25, 0, 1)
    """Of the line. Lower candidates are specks, or parts of letters."""

    grid_first_look_pixels: int = _entry("chargrid", 1_600_000, 10_000, 40_000_000)
    """At this area, the print of a whole page is near the size that the network knows."""
    grid_enlargement: float = _entry("chargrid", 1.1, 0.25, 4)
    """Over the characters' height in training. Fewer thin ones are lost when they are a little larger."""
    grid_tolerated_ratio: float = _entry("chargrid", 1.2, 1, 10)
    """A scale that is off by less is not worth another look."""
    grid_surely_upright: float = _entry("chargrid", 0.87, 0, 1)
    """The mean probability of a page's characters. It is high, as many letters look like others upended."""
    grid_surely_level: float = _entry("chargrid", 0.75, 0, 1)
    """The same, to spare the quarter turns; sideways, few letters look like others."""
    grid_min_character: float = _entry("chargrid", 0.3, 0, 1)
    """The probability that a box is not background. It is low, since whole words are sifted afterwards."""
    grid_min_word: float = _entry("chargrid", 0.35, 0, 1)
    """A word whose characters have a lower mean probability is noise."""
    grid_min_word_height: float = _entry("chargrid", 0.8, 0, 4)
    """Lower words' boxes are raised to this, or a lone dash or comma would join no line."""

    def __post_init__(self) -> None:
        for entry in fields(self):
            value, (least, most) = getattr(self, entry.name), entry.metadata["range"]
            whole = entry.type is int
            if type(value) not in ((int,) if whole else (int, float)) or not least <= value <= most:
                kind = "a whole number" if whole else "a number"
                raise ValueError(f"{entry.name} is {value!r}, but must be {kind} from {least:,} to {most:,}")
            if not whole:  # JSON may write 3.0 as 3, and TensorFlow mixes no integers with floats.
                object.__setattr__(self, entry.name, float(value))
        if self.headroom_from >= self.headroom_full:
            raise ValueError("headroom_from must be less than headroom_full")

    @property
    def margins(self) -> np.ndarray:
        """To add to a box's left, top, right and bottom."""
        return np.array([-self.margin_along, -self.margin_across, self.margin_along, self.margin_across])

    @property
    def search(self) -> SearchWeights:
        return SearchWeights(
            classes=self.beam_classes,
            width=self.beam_width,
            reach=self.beam_reach,
            language_weight=self.language_weight,
            usual_cost=self.usual_cost,
            highest_cost=self.highest_cost,
            least_fluency=self.least_fluency,
        )

    def overridden(self, folder: ModelFolder, part: str, groups: Collection[str]) -> Self:
        """With the overrides of one part of the folder, which may only name entries of `groups`."""
        overrides, place = getattr(folder, part).tuning, f"{folder.path / MANIFEST}: the {part}'s tuning"
        group_of = {entry.name: entry.metadata["group"] for entry in fields(self)}
        for name in overrides:
            if name not in group_of:
                hint = "".join(f"; did you mean {near!r}?" for near in get_close_matches(name, group_of, 1))
                raise ModelError(f"{place}: no entry is called {name!r}{hint}")
            if group_of[name] not in groups:
                raise ModelError(
                    f"{place}: {name} is of the group {group_of[name]}, "
                    f"but this {part} may set only those of {', '.join(groups)}"
                )
        try:
            return replace(self, **overrides)
        except ValueError as error:
            raise ModelError(f"{place}: {error}") from None
