"""The labelled sample that data set readers, the synthesiser, the trainer and the metrics share."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np


@dataclass(frozen=True, eq=False)
class Region:
    """A labelled or detected piece of text."""

    quad: np.ndarray
    """Four (x, y) points, clockwise from the text's top left."""
    text: str = ""
    ignore: bool = False
    """A don't-care region: neither wanted nor counted as a false detection."""
    confidence: float | None = None
    baseline: np.ndarray | None = None
    """Two or more (x, y) points, where known."""
    x_height: float | None = None


@dataclass(frozen=True, eq=False)
class Passage:
    """A block of text, or a cell of a table's block."""

    lines: list[list[Region]]
    """Each has its words, or one region for the whole line."""
    block: int | None
    """The block's place in the reading order; None where that is not known, as for all that follows."""
    role: str | None
    cell: tuple[int, ...] | None = None
    """Its first row and column, and its last."""
    in_head: bool | None = None


@dataclass(eq=False)
class Sample:
    """An image with whichever levels of labels its source has."""

    name: str
    image: Path | np.ndarray | None = None
    """A file, RGB pixels, or None where only the labels are at hand."""
    words: list[Region] = field(default_factory=list)
    lines: list[Region] = field(default_factory=list)
    """Lines or phrases."""
    characters: list[Region] = field(default_factory=list)
    text: str | None = None
    """The transcription of the whole image: all that a cropped word or line has."""
    cased: bool = True
    """False where the labels do not follow the print's upper and lower case."""
    passages: list[Passage] = field(default_factory=list)
    is_ordered: bool = True
    """False where the `passages` are not in reading order."""
    size: tuple[int, int] | None = None
    """The page's width and height, where its labels say."""

    def pixels(self) -> np.ndarray:
        """The image as RGB."""
        from ocr_tf.images import load_image

        if self.image is None:
            raise ValueError(f"{self.name}: the sample has labels but no image")
        return self.image if isinstance(self.image, np.ndarray) else load_image(self.image)
