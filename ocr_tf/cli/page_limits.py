"""The flags that limit what one page may take, for `read` and `serve`."""

import math
from typing import Annotated

from typer import BadParameter, Option

from ocr_tf.workers.limits import DEFAULT_PAGE_MB, DEFAULT_PAGE_SECONDS


def _checked_seconds(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise BadParameter("expected a number above 0")
    return seconds


PageMb = Annotated[
    int | None, Option(min=1, help=f"A page that takes more memory fails; {DEFAULT_PAGE_MB} unless given.")
]
PageSeconds = Annotated[
    float | None,
    Option(
        callback=_checked_seconds,
        help=f"A page that takes longer fails; {DEFAULT_PAGE_SECONDS} unless given.",
    ),
]
