"""How a batch's pages are read, here or on another machine."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ocr_tf.batch.plan import UsageError
from ocr_tf.errors import InputError, ModelError
from ocr_tf.models.folder import open_model

if TYPE_CHECKING:
    from crnn.lexicon import Method
    from ocr_tf import Reader
    from ocr_tf.options import Engine


@dataclass(frozen=True, kw_only=True)
class Settings:
    model: str
    engine: "Engine"
    crop: bool
    allow: str | None
    lexicon: Path | None
    lexicon_method: "Method"
    pages: str | None
    dpi: float | None
    language_model: bool = True

    def by_chargrid(self) -> bool:
        try:
            return open_model(self.model).chargrid is not None
        except ModelError:  # Reading says so, unless the folder lies only on a cluster's workers.
            return False

    def load_reader(self, threads: int | None) -> "Reader":
        from ocr_tf import Reader

        reader = Reader(self.model, engine=self.engine, threads=threads, language_model=self.language_model)
        if self.allow is not None:
            try:  # Otherwise every page would fail in the same way.
                reader.read(np.zeros((1, 1, 3), np.uint8), crop=True, allow=self.allow)
            except InputError as error:
                raise UsageError(f"--{error}") from None
        return reader
