"""Pages as boxes alone, with their true lines, blocks, roles, cells and order, for the layout network."""

from ocr_tf.synth.layouts import articles, everyday, excerpts, screens, stories
from ocr_tf.synth.layouts.canvas import Canvas
from ocr_tf.synth.layouts.wear import as_read, drawn
from ocr_tf.synth.rng import Rng
from word_graph.page import Labels, WordPage

KINDS = {
    "article": (articles.article, 22),
    "report": (articles.report, 16),
    "book": (articles.book, 6),
    "spread": (articles.spread, 2),
    "magazine": (stories.magazine, 15),
    "newspaper": (stories.newspaper, 6),
    "excerpt": (excerpts.excerpt, 28),
    "charts": (excerpts.charts, 14),
    "table": (everyday.lone_table, 24),
    "statement": (everyday.statement, 18),
    "letter": (everyday.letter, 16),
    "form": (everyday.form, 7),
    "receipt": (everyday.receipt, 7),
    "slide": (screens.slide, 6),
    "chat": (screens.chat, 2),
    "bubbles": (screens.bubbles, 1.5),
    "terminal": (screens.terminal, 8),
    "web": (screens.web_page, 4),
    "sign": (screens.sign, 5),
}
"""Each with its maker and its weight."""

__all__ = ["KINDS", "as_read", "make_layout"]


def make_layout(seed: int, kind: str | None = None) -> tuple[WordPage, Labels]:
    rng = Rng(f"layout {seed}")
    make = KINDS[kind or rng.weighted({name: weight for name, (_, weight) in KINDS.items()})][0]
    canvas = Canvas(rng)
    while not canvas.words:
        make(canvas := Canvas(rng))
    # With neither capitals nor pixels, the boxes' places must tell all.
    return as_read(*drawn(canvas), rng, blindness=0.55 if canvas.wording.manner == "bare" else 0.08)
