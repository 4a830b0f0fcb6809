"""Errors that a user can act on. Each message is one line that names the file and the cause."""


class OcrError(Exception):
    """The base of every error that ocr-tf raises on purpose."""


class InputError(OcrError):
    """An image, label file, lexicon or recipe cannot be used."""


class ModelError(OcrError):
    """A model folder or checkpoint cannot be used."""


class UsageError(OcrError):
    """The options do not fit together, or do not fit the inputs."""
