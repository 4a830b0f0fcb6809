"""Tesseract's command line, config files and variables, as one `Settings`."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from ocr_tf.errors import UsageError
from ocr_tf.images.limits import MAX_DPI, MIN_DPI
from ocr_tf.tesseract.languages import EQUATIONS
from ocr_tf.text_files import read_text


@dataclass
class Variables:
    """Those of Tesseract's that take effect, under its names and with its defaults."""

    tessedit_pageseg_mode: int = 3
    tessedit_ocr_engine_mode: int = 3
    tessedit_page_number: int = -1
    user_defined_dpi: int = 0
    tessedit_char_whitelist: str = ""
    tessedit_char_blacklist: str = ""
    tessedit_char_unblacklist: str = ""
    preserve_interword_spaces: bool = False
    page_separator: str = "\f"
    hocr_char_boxes: bool = False
    textonly_pdf: bool = False
    tessedit_create_txt: bool = False
    tessedit_create_tsv: bool = False
    tessedit_create_hocr: bool = False
    tessedit_create_alto: bool = False
    tessedit_create_pdf: bool = False
    tessedit_create_boxfile: bool = False
    tessedit_create_lstmbox: bool = False
    tessedit_create_wordstrbox: bool = False


@dataclass
class Settings:
    image: str = ""
    output_base: str = ""
    languages: list[str] = field(default_factory=lambda: ["eng"])
    variables: Variables = field(default_factory=Variables)
    question: str | None = None
    """An option such as `--version`, which is answered in place of reading."""
    quiet: bool = False
    ignored: list[str] = field(default_factory=list)
    missing_configs: list[str] = field(default_factory=list)

    def set(self, name: str, text: str) -> None:
        if name in _TYPES:
            setattr(self.variables, name, _value(name, text))
        else:
            self.ignored.append(f"the variable {name}")

    def configure(self, config: str) -> None:
        """By one of Tesseract's own config files, or by a file with a name and a value on each line."""
        if config == "quiet":
            self.quiet = True
        elif config in _CONFIGS or os.path.isfile(config):  # noqa: PTH113
            for line in (_CONFIGS[config] if config in _CONFIGS else read_text(Path(config))).splitlines():
                if line.strip() and not line.startswith("#"):
                    name, *value = line.split(maxsplit=1)
                    self.set(name, "".join(value))
        elif "=" in config:  # pytesseract gives one `-c` for several variables.
            self.set(*config.split("=", 1))
        else:
            self.missing_configs.append(config)

    def warnings(self) -> Iterator[str]:
        return (f"{what} is ignored" for what in self.ignored)


_TYPES = {variable.name: variable.type for variable in fields(Variables)}
_CHOICES: dict[str, Sequence[int]] = {
    "tessedit_pageseg_mode": range(14),
    "tessedit_ocr_engine_mode": range(4),
    "user_defined_dpi": range(MIN_DPI, MAX_DPI + 1),
}
_CONFIGS = {
    **{
        name: f"tessedit_create_{name} 1"
        for name in ("txt", "tsv", "hocr", "alto", "pdf", "lstmbox", "wordstrbox")
    },
    "makebox": "tessedit_create_boxfile 1",
    "digits": "tessedit_char_whitelist 0123456789-.",
    # These only steer the cutting of characters, which line readers do not do.
    **dict.fromkeys(("batch", "batch.nochop", "nobatch"), ""),
}
_VARIABLE_OPTIONS = {
    "--psm": "tessedit_pageseg_mode",
    "--oem": "tessedit_ocr_engine_mode",
    "--dpi": "user_defined_dpi",
}
_UNSET_MODE = 6
"""The default of Tesseract's library. Its command takes this for no choice, and lets `--psm` decide."""
_IGNORED_OPTIONS = ("--tessdata-dir", "--user-words", "--user-patterns")
_QUESTIONS = {
    **dict.fromkeys(("-h", "--help", "--help-extra", "--help-psm", "--help-oem"), "--help"),
    **dict.fromkeys(("-v", "--version"), "--version"),
    **{name: name for name in ("--list-langs", "--print-parameters")},
}
_QUIET_AT_LEVEL = {
    **dict.fromkeys(("ALL", "TRACE", "DEBUG", "INFO", "WARN"), False),
    **dict.fromkeys(("ERROR", "FATAL", "OFF"), True),
}


def parse(arguments: Iterable[str]) -> Settings:
    """Options may stand anywhere. As in Tesseract, `-c` overrides config files, and both override `--psm`."""
    settings, names, assignments, mode = Settings(), [], [], None
    rest = iter(arguments)
    for argument in rest:
        if argument in _QUESTIONS:
            settings.question = _QUESTIONS[argument]
        elif argument == "-" or not argument.startswith("-"):
            names.append(argument)
        elif argument not in ("-l", "-c", "--loglevel", *_VARIABLE_OPTIONS, *_IGNORED_OPTIONS):
            raise UsageError(f"unknown option {argument}; see --help")
        elif (value := next(rest, None)) is None:
            raise UsageError(f"{argument} needs a value")
        elif argument == "-l":
            settings.languages = value.split("+")
        elif argument == "--psm":
            settings.set(_VARIABLE_OPTIONS[argument], mode := value)
        elif argument == "-c":
            if "=" not in value:
                raise UsageError(f"-c takes VARIABLE=VALUE, not {value!r}")
            assignments.append(value.split("=", 1))
        elif argument == "--loglevel":
            if value.upper() not in _QUIET_AT_LEVEL:
                raise UsageError(f"--loglevel takes one of {', '.join(_QUIET_AT_LEVEL)}, not {value!r}")
            settings.quiet = _QUIET_AT_LEVEL[value.upper()]
        elif argument in _VARIABLE_OPTIONS:
            assignments.append([_VARIABLE_OPTIONS[argument], value])
        else:
            settings.ignored.append(argument)
    if settings.question is None:
        if len(names) < 2:
            raise UsageError("expected an image and an output base; see --help")
        settings.image, settings.output_base, *names = names
    for config in names:
        settings.configure(config)
    for name, value in assignments:
        settings.set(name, value)
    if mode and settings.variables.tessedit_pageseg_mode == _UNSET_MODE:
        settings.set(_VARIABLE_OPTIONS["--psm"], mode)
    if EQUATIONS in settings.languages:
        settings.ignored.append(f"-l {EQUATIONS}")
    return settings


def _value(name: str, text: str) -> Any:
    if _TYPES[name] is str:
        return text
    label = next((option for option, variable in _VARIABLE_OPTIONS.items() if variable == name), name)
    if _TYPES[name] is bool:
        # Tesseract goes by the first letter, so T, true and yes are all the same.
        if text[:1].lower() not in tuple("1ty0fn"):
            raise UsageError(f"{label} takes 0 or 1, not {text!r}")
        return text[0].lower() in "1ty"
    try:
        number = int(text)
    except ValueError:
        raise UsageError(f"{label} takes a whole number, not {text!r}") from None
    if name in _CHOICES and number not in _CHOICES[name] and number != getattr(Variables, name):
        raise UsageError(
            f"{label} takes a number from {_CHOICES[name][0]} to {_CHOICES[name][-1]}, not {number}"
        )
    return number
