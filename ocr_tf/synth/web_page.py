"""The HTML and CSS of a synthetic web page, with the attributes that Etter et al. (2019) vary."""

import base64
import html

import cv2
import numpy as np

from ocr_tf.synth.faces import Face
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.studio import Studio

_POINTS = 12, 24
_MOST_DEGREES = 2
_NARROWEST_COLUMN = 260
_PIXELS_PER_BLOCK = 14_000
_LINE_HEIGHT = 1.05, 1.5
_STYLE = """
body { margin: 0; height: 100vh; overflow: hidden; box-sizing: border-box; padding: 12px; column-fill: auto }
div { break-inside: avoid; overflow-wrap: anywhere; font-variant-ligatures: none; background-size: cover }
"""


def make_web_page(studio: Studio, rng: Rng, width: int, height: int) -> str:
    """Each block of text is a `div`, whose `data-degrees` is a turn to apply once it has been measured."""
    fallback = max(studio.fonts.faces, key=lambda face: len(face.characters))
    faces = [studio.fonts.pick(rng, rng.choice(("any", "everyday"))) for _ in range(4)]
    rules = [_font_rule(f"face{number}", face) for number, face in enumerate(faces)]
    blocks = []
    for _ in range(max(width * height // _PIXELS_PER_BLOCK, 4)):
        number = rng.randrange(len(faces))
        text = _wording(studio, rng, faces[number], fallback)
        degrees = rng.uniform(-_MOST_DEGREES, _MOST_DEGREES) * (
            studio.augmentation.rotation and rng.chance(0.4)
        )
        style = html.escape(_block_style(studio, rng, f"face{number}"))
        blocks.append(f'<div data-degrees="{degrees:.2f}" style="{style}">{html.escape(text)}</div>')
    columns = rng.randint(1, min(max(width // _NARROWEST_COLUMN, 1), 3))
    body = f"columns: {columns}; background: {_css(studio.painter.colour(rng))}"
    head = f'<meta charset="utf-8"><style>{_STYLE}{"".join(rules)}{_font_rule("fallback", fallback)}</style>'
    return f'<!doctype html>{head}<body style="{body}">{"".join(blocks)}</body>'


def _wording(studio: Studio, rng: Rng, face: Face, fallback: Face) -> str:
    corpus = studio.corpus
    words, most = rng.choice(((corpus.prose, 24), (corpus.prose, 8), (corpus.mixed, 6), (corpus.title, 4)))
    text = words(rng, rng.randint(1, most))
    drawn = (c for c in (text.upper() if face.capitals_only else text) if face.draws(c) or fallback.draws(c))
    return " ".join("".join(drawn).split())


def _font_rule(name: str, face: Face) -> str:
    """The range lists what the face really draws, so that an empty or missing glyph falls back too."""
    ranges = ",".join(f"U+{ord(character):X}" for character in sorted(face.characters))
    return (
        f'@font-face {{ font-family: {name}; src: url("{face.path.as_uri()}"); unicode-range: {ranges} }}\n'
    )


def _block_style(studio: Studio, rng: Rng, family: str) -> str:
    painter, ground = studio.painter, studio.painter.colour(rng)
    settings = {
        "font": f"{rng.randint(*_POINTS)}pt/{rng.uniform(*_LINE_HEIGHT):.2f} {family}, fallback",
        "color": _css(painter.ink_for(ground, rng)),
        "background-color": _css(ground),
        "text-align": rng.choice(("left", "left", "center", "right", "justify")),
        "padding": f"{rng.randint(4, 10)}px",
        "margin-bottom": f"{rng.randint(12, 20)}px",
    }
    if studio.augmentation.textures and rng.chance(0.4):
        surface = np.clip(painter.ground(96, 256, ground, rng, rng.uniform(4, 18)), 0, 255).astype(np.uint8)
        picture = base64.b64encode(cv2.imencode(".jpg", surface[..., ::-1])[1].tobytes()).decode()
        settings["background-image"] = f"url(data:image/jpeg;base64,{picture})"
    return "; ".join(f"{name}: {value}" for name, value in settings.items())


def _css(colour: np.ndarray) -> str:
    return "rgb({:.0f} {:.0f} {:.0f})".format(*colour)
