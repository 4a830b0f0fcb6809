"""What to install for what is missing. That depends on which of the two packages this is."""

_FULL, _READER = "ocr-tf", "ocr-tf-reader"


def is_reading_only() -> bool:
    from importlib.metadata import distributions  # It is slow to import, and only errors need it.

    return next(iter(distributions(name=_READER)), None) is not None


def install_extra(extra: str) -> str:
    return f"pip install '{_READER if is_reading_only() else _FULL}[{extra}]'"


def install_everything(missing_module: str) -> str:
    return (
        f"this needs {missing_module}, which the reading-only install leaves out; "
        f"for the full one, run in a clone of {_FULL}: pip uninstall {_READER} && pip install ."
    )
