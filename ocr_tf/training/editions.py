"""Shipped recipes and alphabets as they were, so that a run ends with those that it began with.

Before a release changes one, copy it to `data/editions/EDITION/` and raise `EDITION`.
"""

from pathlib import Path

from ocr_tf.resources import DATA

EDITION = 2
FIRST_EDITION = 1
"""That of a checkpoint which records none."""


def earlier_file(name: str, edition: int) -> Path | None:
    """The file `name` of `data/` as it was in `edition`, if it has changed since."""
    copies = (DATA / "editions" / str(number) / name for number in range(edition, EDITION))
    return next((path for path in copies if path.is_file()), None)
