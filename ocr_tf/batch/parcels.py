"""What travels to a worker with each page, so that it needs none of the client's inputs or lexicons."""

import pickle
import zlib
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Self

import numpy as np

from ocr_tf.images import PageFile, PageImage

if TYPE_CHECKING:
    from crnn.lexicon import Lexicon

_FASTEST = 1


@dataclass(frozen=True)
class WholeFile:
    """A file of one page, as it is: smaller than its pixels, and no work for the client."""

    name: str
    content: bytes
    dpi: float | None

    def unpack(self) -> PageImage:
        with PageFile(self.content, dpi=self.dpi, name=self.name) as file:
            return file.load(1)


@dataclass(frozen=True)
class Pixels:
    """A decoded page, compressed because an A4 sheet at 300 dpi takes 26 MB."""

    name: str
    number: int
    dpi: float | None
    shape: tuple[int, ...]
    compressed: bytes

    @classmethod
    def pack(cls, image: PageImage) -> Self:
        compressed = zlib.compress(np.ascontiguousarray(image.pixels).data, _FASTEST)
        return cls(image.source, image.number, image.dpi, image.pixels.shape, compressed)

    def unpack(self) -> PageImage:
        pixels = np.frombuffer(zlib.decompress(self.compressed), np.uint8).reshape(self.shape)
        return PageImage(pixels, self.name, self.number, self.dpi)


Parcel = WholeFile | Pixels


# Both are cached for the usual case, in which all pages share one lexicon.
@lru_cache(maxsize=1)
def pack_lexicon(lexicon: "Lexicon | None") -> bytes:
    return zlib.compress(pickle.dumps(lexicon), _FASTEST)


@lru_cache(maxsize=1)
def unpack_lexicon(packed: bytes) -> "Lexicon | None":
    return pickle.loads(zlib.decompress(packed))
