"""Recipes: TOML files that say what to train, on what, and for how long."""

import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    field_validator,
)

from ocr_tf.errors import InputError
from ocr_tf.resources import DATA
from ocr_tf.synth.augment import Augmentation
from ocr_tf.synth.lines import Look
from ocr_tf.text_files import read_text

FORMAT_VERSION = 1
EDITION = 6
"""Of the shipped recipes and alphabets. A run ends with those that it began with, so before a release
changes one, copy it to `data/editions/EDITION/` and raise this."""
FIRST_EDITION = 1
"""That of a checkpoint which records none."""
_BUDGETS = {"minutes", "cpu_minutes", "steps"}

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Share = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(gt=0)]


def _checked_replacement(pair: list[str]) -> list[str]:
    try:
        re.sub(pair[0], pair[1], "")
    except (re.error, IndexError) as error:
        raise ValueError(f"not a regular expression and its replacement: {error}") from None
    return pair


Replacement = Annotated[list[str], Field(min_length=2, max_length=2), AfterValidator(_checked_replacement)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)


class Schedule(_Table):
    minutes: Positive | None = None
    cpu_minutes: Positive | None = None
    steps: Count | None = None
    """The run ends with whichever of the three budgets runs out first."""
    batch: Count = 16
    optimizer: Literal["muon", "adamw", "sgd"] = "muon"
    learning_rate: Positive = 3e-3
    weight_decay: Share = 0.05
    warmup_steps: Annotated[int, Field(ge=0)] = 100
    decay: Literal["linear", "stepwise", "plateau"] = "linear"
    decay_share: Share = 0.6
    """The last part of the run, over which the learning rate falls to zero."""
    decay_factor: Share = 0.1
    decay_steps: Count = 1000
    """The rate is multiplied by `decay_factor` after each this many steps, or at each plateau."""
    validate_minutes: Positive = 5
    fuse_lstm: bool = True
    """TensorFlow has no such kernel for a GRU, so switch it off to compare the two cells' speed."""


class Synthetic(_Table):
    weight: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 1
    texts: dict[str, Positive] = {}
    replacements: list[Replacement] = []
    looks: dict[Look, Positive] = {}
    single_words: bool = False
    clean_share: Share = 0.0
    most_faces: Count | None = None
    lines: Count | None = None
    """Make only this many different texts, each in `instances` ways. By default no sample recurs."""
    instances: Count | None = None
    terms: str = ""


class Dataset(_Table):
    path: str
    weight: Positive = 1
    most_samples: Count | None = None
    backgrounds: bool = False
    """Whether the parts of its images without text also serve as backgrounds for synthetic text."""
    replacements: list[Replacement] = []
    terms: str = ""


class Recipe(_Table):
    format_version: Literal[1]
    part: Literal["detector", "recognizer", "chargrid"]
    architecture: str | None = None
    normalisation: Literal["none", "straight", "curved"] = "none"
    squeeze: Annotated[float, Field(ge=0.5, le=1)] | None = None
    """By default that of the model to start from, unless the recipe adapts it."""
    start_from: str | None = None
    adapt: bool = False
    """Use this recipe's alphabet and network, and take from the model to start from whatever fits them."""
    imitate: bool = False
    """Keep fixed the layers that the model to start from lends, and teach the others its every output."""
    alphabet: str | None = None
    """By default that of the model to start from, or else latin."""
    add_label_characters: bool = False
    language_model: bool | Literal["latin"] | None = None
    """Learn one from the seed texts and labels, or share latin's. By default, keep the starting model's."""
    compact: bool = False
    """Store the ONNX file in 8 bits and the Keras file in 16."""
    seed: int = 0
    without: list[str] = []
    """Augmentations to switch off."""
    validation: list[str] = []
    network: dict[str, Any] = {}
    schedule: Schedule = Schedule()
    synthetic: Synthetic = Synthetic()
    datasets: list[Dataset] = []
    _path: Path = PrivateAttr(Path("recipe.toml"))
    _name: str | Path | None = PrivateAttr(None)

    @field_validator("without")
    @classmethod
    def _known_augmentations(cls, names: list[str]) -> list[str]:
        Augmentation.without(names)
        return names

    @property
    def path(self) -> Path:
        return self._path

    def with_budget(
        self, minutes: float | None, steps: int | None, cpu_minutes: float | None = None
    ) -> "Recipe":
        """A budget given here replaces the recipe's whole budget."""
        budget = {"minutes": minutes, "steps": steps, "cpu_minutes": cpu_minutes}
        if not any(budget.values()):
            return self
        return self.model_copy(update={"schedule": self.schedule.model_copy(update=budget)})

    def in_edition(self, edition: int) -> "Recipe":
        """With what it takes from a shipped recipe as that was then. Changes made since loading stay."""
        if edition == EDITION or not self._name:
            return self
        now, then = load_recipe(self._name), load_recipe(self._name, edition)
        schedule = _changes(now.schedule, self.schedule)
        if _BUDGETS & schedule.keys():
            schedule |= self.schedule.model_dump(include=_BUDGETS)
        return then.model_copy(
            update=_changes(now, self) | {"schedule": then.schedule.model_copy(update=schedule)}
        )


def _changes(before: _Table, after: _Table) -> dict[str, Any]:
    return {name: value for name, value in after if value != getattr(before, name)}


def earlier_file(name: str, edition: int) -> Path | None:
    """The file `name` of `data/` as it was in `edition`, if it has changed since."""
    copies = (DATA / "editions" / str(number) / name for number in range(edition, EDITION))
    return next((path for path in copies if path.is_file()), None)


def shipped_recipes() -> list[str]:
    return sorted(path.stem for path in (DATA / "recipes").glob("*.toml"))


def load_recipe(name: str | Path, edition: int = EDITION) -> Recipe:
    """A shipped recipe by its name, or a file."""
    shipped = None if name not in shipped_recipes() and Path(name).exists() else _shipped_file(name, edition)
    path = DATA / "recipes" / f"{name}.toml" if shipped else Path(name)
    if not (shipped or path.exists()):
        raise InputError(f"{name}: neither a file nor a shipped recipe ({', '.join(shipped_recipes())})")
    return _loaded(name, path, shipped or path, edition)


def _shipped_file(name: object, edition: int) -> Path | None:
    """A recipe that is shipped no longer stays as it last was, as a user's may extend it."""
    if not (isinstance(name, str) and re.fullmatch(r"[\w-]+", name)):
        return None
    file = f"recipes/{name}.toml"
    last = (DATA / file, *(DATA / "editions" / str(number) / file for number in range(EDITION, 0, -1)))
    return earlier_file(file, edition) or next((path for path in last if path.is_file()), None)


def _loaded(name: str | Path, path: Path, file: Path, edition: int) -> Recipe:
    try:
        content = tomllib.loads(read_text(file, limit=2**20))
        version = content.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(
                f"{path}: format version {version} is newer than this release reads; upgrade ocr-tf"
            )
        recipe = Recipe.model_validate(_with_inherited(content, path, edition))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from error
    except ValidationError as error:
        first = error.errors()[0]
        cause = (
            "no such setting"
            if first["type"] == "extra_forbidden"
            else re.sub("^Value error, ", "", first["msg"])
        )
        raise InputError(f"{path}: {'.'.join(map(str, first['loc']))}: {cause}") from error
    recipe._path, recipe._name = path, name
    return recipe


def _with_inherited(content: dict[str, Any], path: Path, edition: int) -> dict[str, Any]:
    """The recipe's own settings over those of the shipped recipe that it extends."""
    own = dict(content)
    if (name := own.pop("extends", None)) is None:
        return own
    if not (file := _shipped_file(name, edition)):
        raise InputError(
            f"{path}: extends: no shipped recipe is called {name!r}; there are {', '.join(shipped_recipes())}"
        )
    inherited = _loaded(name, file, file, edition).model_dump(exclude_unset=True, exclude={"format_version"})
    for table, settings in own.items():
        if isinstance(settings, dict) and isinstance(kept := inherited.get(table), dict):
            # An inherited budget in another unit could end the run before its own.
            dropped = _BUDGETS if table == "schedule" and _BUDGETS & settings.keys() else set()
            own[table] = {key: value for key, value in kept.items() if key not in dropped} | settings
    return inherited | own
