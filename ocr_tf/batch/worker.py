"""What runs on a Dask worker."""

import threading
from functools import lru_cache

from distributed import get_worker

from ocr_tf.batch.parcels import Parcel, unpack_lexicon
from ocr_tf.batch.settings import Settings
from ocr_tf.errors import ModelError
from ocr_tf.reader import Reader
from ocr_tf.results import Page

_RUNS_AT_ONCE = 4
_loading = threading.Lock()


def check_settings(run: str, settings: Settings) -> None:
    _reader(run, settings)


def read_parcel(run: str, settings: Settings, parcel: Parcel, lexicon: bytes) -> Page:
    return _reader(run, settings).read_page(
        parcel.unpack(), crop=settings.crop, lexicon=unpack_lexicon(lexicon), allow=settings.allow
    )


def _reader(run: str, settings: Settings) -> Reader:
    try:
        with _loading:
            return _load_once(run, settings)
    except ModelError as error:
        raise ModelError(f"worker {get_worker().address}: {error}") from None


@lru_cache(maxsize=_RUNS_AT_ONCE)
def _load_once(run: str, settings: Settings) -> Reader:
    """Once for each `run`, since a worker may outlive the weights in a model folder."""
    return settings.load_reader(threads=1)
