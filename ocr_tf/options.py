"""How to read. Commands, routes and workers pass this one value on whole."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

if TYPE_CHECKING:
    from crnn.lexicon import Lexicon, Method
    from ocr_tf.formats import Format
    from ocr_tf.images import PageSelection
    from ocr_tf.lexicons import Lexicons

Engine = Literal["onnx", "tensorflow"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    model: str | None = None
    """A shipped model's name or a folder; None for `auto`. It and `engine` say which reader to open."""
    engine: Engine = "onnx"
    pages: "PageSelection | None" = None
    dpi: float | None = None
    """For rendering a PDF."""
    pdf_text: Literal["use", "ignore"] | None = None
    """Whether a PDF's own text is taken where it is sound; None leaves it to the format."""
    password: str | None = field(default=None, repr=False)
    """For the PDFs that need one."""
    region: tuple[int, int, int, int] | None = None
    """Read only this: left, top, right and bottom, in the page's pixels."""
    crop: bool = False
    """Take each page as one word or line."""
    threshold: float | None = None
    """The score that the detector must give a word; None for the model's own."""
    scale: float | None = None
    """The detector sees the image enlarged by this; None lets it choose by the size of the text."""
    structure: bool = False
    """Find tables, and give each block a role."""
    allow: str | None = None
    """Read only these characters."""
    language_model: bool = True
    lexicon: "Lexicon | None" = None
    """That of the page at hand."""
    lexicon_path: Path | None = None
    """A word list, or a folder or zip of one for each image, from which `for_image` takes `lexicon`."""
    lexicon_method: "Method" = "ctc"

    @property
    def adjusts_detector(self) -> bool:
        return self.threshold is not None or self.scale is not None

    def with_one_model(self) -> Self:
        """For scoring and labelling, whose default is not `auto`: their results speak of one model."""
        from ocr_tf.models.folder import DEFAULT_MODEL

        return self if self.model else replace(self, model=DEFAULT_MODEL)

    def for_format(self, format: "Format") -> Self:
        """With what the format implies."""
        if not format.is_structured:
            return self
        # These act only on what is read from pixels.
        is_guided = self.allow is not None or self.lexicon is not None or self.lexicon_path is not None
        return replace(self, structure=True, pdf_text=self.pdf_text or ("ignore" if is_guided else "use"))

    def open_lexicons(self) -> "Lexicons | None":
        if self.lexicon_path is None:
            return None
        from ocr_tf.lexicons import open_lexicons

        return open_lexicons(self.lexicon_path, self.lexicon_method)

    def for_image(self, name: str, lexicons: "Lexicons | None") -> Self:
        return replace(self, lexicon=lexicons.for_image(name)) if lexicons else self
