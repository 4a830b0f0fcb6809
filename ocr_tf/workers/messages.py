"""What passes between a worker and its parent."""

import io
import pickle
import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from ocr_tf.options import ReadOptions

if TYPE_CHECKING:
    from crnn.lexicon import Lexicon


class Begun(NamedTuple):
    """The limits count from here."""

    place: str | None
    """None for the place that the call was made with."""
    resident_bytes: int


class Paused(NamedTuple):
    """Nothing counts until `Resumed`."""


class Resumed(NamedTuple):
    grown_bytes: int
    """During the pause."""


class Returned(NamedTuple):
    value: Any


class Raised(NamedTuple):
    error: Exception


def pack_call(function: Callable[..., object], arguments: tuple) -> bytes:
    _CallPickler(stream := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump((function, arguments))
    return stream.getvalue()


class _CallPickler(pickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        if isinstance(value, ReadOptions) and value.lexicon is not None:
            return with_lexicon, (replace(value, lexicon=None), pack_lexicon(value.lexicon))
        return NotImplemented


# Both ends keep the last one, for the usual case in which all pages share a long word list.
@lru_cache(maxsize=1)
def pack_lexicon(lexicon: "Lexicon | None") -> bytes:
    return zlib.compress(pickle.dumps(lexicon), zlib.Z_BEST_SPEED)


@lru_cache(maxsize=1)
def _unpack_lexicon(packed: bytes) -> "Lexicon | None":
    return pickle.loads(zlib.decompress(packed))


def with_lexicon(options: ReadOptions, packed: bytes) -> ReadOptions:
    return replace(options, lexicon=_unpack_lexicon(packed))
