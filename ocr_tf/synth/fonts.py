"""Finding font files, and choosing among their faces."""

import hashlib
import json
import logging
import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import accumulate
from pathlib import Path

from crnn.alphabet import UNKNOWN
from ocr_tf.errors import InputError
from ocr_tf.files import write_atomically
from ocr_tf.synth.faces import SUBSET_FILE, Face, inspect_face
from ocr_tf.synth.glyphs import LIGATURES, STAND_INS
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.scripts import FOREIGN_LETTERS, KINDRED_LETTERS

_log = logging.getLogger(__name__)

_SUFFIXES = {".ttf", ".otf", ".ttc", ".woff", ".woff2"}
_INDEX_VERSION = 3

# These put symbols or ornaments at the code points of letters, which no glyph check can see.
_NOT_TEXT = re.compile(
    r"symbol(?!a)|weather|ding|marlett|d050000l|math|initials|keyboard|lastresort|libertine_i|biolinum_k|keyfont"
    r"|^cm(ex|mi|sy|r|b|ss|ti|tt)10|stix(nonuni|siz|int|var)",
    re.IGNORECASE,
)
_SEGMENTS = re.compile(r"dseg", re.IGNORECASE)
"""A display's segments make true digits, but letters that only a guess can read."""
_ICONS = re.compile("awesome|icons", re.IGNORECASE)
_HAIRLINE = re.compile(r"thin|hair|(extra|ultra) ?light", re.IGNORECASE)
_SLANTED = re.compile("Ital|Obl")
_MOST_FALLBACKS = 5000
_PLAIN = re.compile(r"(regular|book|roman|normal|medium)?$", re.IGNORECASE)

# Free twins of Arial, Times, Courier, Verdana and the other faces that most real documents use.
_EVERYDAY = re.compile(
    r"arimo|tinos|cousine|liberation|nimbus|dejavu|free(sans|serif|mono)|tex ?gyre ?(heros|termes|cursor"
    r"|schola|pagella|bonum)|carlito|caladea|tahoma|gelasio|open sans|^roboto$|courier|old ?standard"
    r"|cmu serif$|c059|p052|century|baskerv|stix|^noto (sans|serif)( medium| semibold)?$|^inter$|^lato$",
    re.IGNORECASE,
)
_TERMINAL = re.compile(
    "dejavu|hack|liberation|cousine|noto|source code|fira|cascadia|jetbrains", re.IGNORECASE
)
_BOOKISH = re.compile(
    r"old ?standard|baskerv|caslon|garamond|century|schola|c059|bonum|goudy|bodoni|im fell"
    r"|cmu (serif$|classical)|cardo|crimson|libertine|termes|fanwood|linden|berenis|playfair|essays|^gfs",
    re.IGNORECASE,
)


class FontLibrary:
    """The usable faces under some folders, or those that matplotlib ships if none is given."""

    def __init__(
        self, folders: Sequence[Path], characters: str, needed: str = "", most_faces: int | None = None
    ) -> None:
        """Faces that lack a tenth of the `needed` characters are left out, unless all do.

        Those in a folder with "handwriting" in its name are kept for lines that look written by hand.
        """
        folders = folders or [_matplotlib_fonts()]
        extras = "".join(shapes for label, shapes in STAND_INS.items() if label in characters)
        extras += "".join(FOREIGN_LETTERS) if UNKNOWN in characters else ""
        extras += "".join(KINDRED_LETTERS.values()) if UNKNOWN in characters and "ж" in characters else ""
        inspected = characters.replace(UNKNOWN, "") + LIGATURES + extras
        found = [(Path(f).resolve(), face) for f in folders for face in _inspect_folder(Path(f), inspected)]
        faces = [face for _, face in found]
        hands = {
            face for top, face in found if "handwriting" in str(face.path.parent.relative_to(top.parent))
        }
        self.icons = [face.path for face in faces if _ICONS.search(face.path.name)]
        faces = [face for face in faces if face.path not in self.icons]
        self.displays = [] if most_faces else [face for face in faces if _SEGMENTS.search(face.family)]
        faces = [face for face in faces if not _SEGMENTS.search(face.family)]
        wanted = set(characters) - {" ", UNKNOWN}
        letters = {c for c in wanted if c.isalpha()} or wanted
        # Web fonts come in subsets for other scripts, which hold a stray letter or two of ours.
        self.faces = [face for face in faces if len(face.characters & letters) > min(len(letters) / 3, 25)]
        suited = [face for face in self.faces if 10 * len(set(needed) - face.characters) <= len(needed)]
        self.faces = _fewer(suited or self.faces, most_faces)
        undrawn = wanted.difference(*(face.characters for face in self.faces))
        if 2 * len(undrawn) > len(wanted):
            raise InputError(f"{', '.join(map(str, folders))}: no font here draws the alphabet's letters")
        if undrawn:
            _log.warning(
                "No font draws %d of the characters: %s", len(undrawn), "".join(sorted(undrawn))[:80]
            )
        groups = {
            "any": [face for face in self.faces if face not in hands],
            "handwritten": [face for face in self.faces if face in hands],
            "everyday": [face for face in self.faces if _EVERYDAY.search(face.family)],
            "bookish": [face for face in self.faces if _BOOKISH.search(face.family)],
            "monospaced": [face for face in self.faces if face.monospaced],
        }
        typed = groups["monospaced"]
        groups["terminal"] = [face for face in typed if _TERMINAL.search(face.family)] or typed
        self._groups = {name: _with_weights(group or self.faces) for name, group in groups.items()}
        self._drawing: dict[frozenset[str], list[Face]] = {}

    def pick(self, rng: Rng, group: str = "any", text: str = "") -> Face:
        """A face of the group, if possible one that draws all letters and all ASCII of `text`."""
        faces, weights = self._groups[group]
        text = "".join(c for c in text if c.isascii() or c.isalpha())
        for _ in range(30):
            face = rng.choices(faces, cum_weights=weights)[0]
            if face.draws(text):
                break
        return face

    def drawing(self, rng: Rng, characters: Iterable[str]) -> Face | None:
        """An upright face that draws all of these, as a browser falls back on; None if there is none."""
        if (wanted := frozenset(characters)) not in self._drawing:
            if len(self._drawing) > _MOST_FALLBACKS:
                self._drawing.clear()
            self._drawing[wanted] = [
                face
                for face in self.faces
                if wanted <= face.characters and not (face.capitals_only or _SLANTED.search(face.style))
            ]
        return rng.choice(self._drawing[wanted] or [None])


def _fewer(faces: list[Face], count: int | None) -> list[Face]:
    """Plain, everyday faces of different families come first, as they would for a person."""
    if count is None:
        return faces
    seen: Counter[str] = Counter()
    ranks = {}
    for face in sorted(Rng(0).sample(faces, len(faces)), key=lambda face: not _PLAIN.match(face.style)):
        ranks[face] = seen[face.family], not _EVERYDAY.search(face.family), -len(face.characters)
        seen[face.family] += 1
    return sorted(ranks, key=ranks.__getitem__)[:count]


def _with_weights(faces: list[Face]) -> tuple[list[Face], list[float]]:
    """Favour plain styles, and keep a family of 18 weights from crowding out a family of one."""

    def family(face: Face) -> str:
        return face.family.split()[0]

    def weight(face: Face) -> float:
        name = f"{face.family} {face.style}"
        style = 0.15 if _HAIRLINE.search(name) else 0.3 if _SLANTED.search(name) else 1.0
        return style * (1.5 if _PLAIN.match(face.style) else 1.0) / sizes[family(face)] ** 0.6

    sizes = Counter(map(family, faces))
    return faces, list(accumulate(map(weight, faces)))


def _matplotlib_fonts() -> Path:
    import matplotlib

    return Path(matplotlib.get_data_path(), "fonts", "ttf")


def _inspect_folder(folder: Path, characters: str) -> list[Face]:
    """Inspecting a thousand faces takes a minute, so the findings are kept in the user's cache."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder of fonts")
    found = (p for p in folder.resolve().rglob("*") if p.suffix.lower() in _SUFFIXES and p.is_file())
    found = (p for p in found if not SUBSET_FILE.search(p.name))
    # One file for each face, where a folder holds it in several formats.
    paths = {p.with_suffix(""): p for p in sorted(found, reverse=True) if not _NOT_TEXT.search(p.stem)}
    files = sorted(paths.values())
    stamp = repr((_INDEX_VERSION, characters, [(str(p), p.stat().st_size, p.stat().st_mtime) for p in files]))
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "ocr-tf")
    index = cache / f"fonts-{hashlib.sha256(stamp.encode()).hexdigest()[:16]}.json"
    with suppress(OSError, ValueError):
        rows = json.loads(index.read_bytes())
        return [Face(Path(p), family, style, frozenset(c), *flags) for p, family, style, c, *flags in rows]

    faces = []
    for path in files:
        with suppress(OSError):  # Bitmap-only and damaged files, which any large font folder has.
            faces.append(inspect_face(path, characters))
    rows = [
        (str(f.path), f.family, f.style, "".join(f.characters), f.monospaced, f.capitals_only) for f in faces
    ]
    with suppress(OSError):
        write_atomically(index, json.dumps(rows))
    return faces
