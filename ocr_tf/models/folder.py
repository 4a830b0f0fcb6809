"""A model folder and the `model.json` that describes it."""

import hashlib
import json
import shlex
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

from crnn.alphabet import Alphabet
from crnn.scripts import ALIKE_SCRIPTS
from ocr_tf.errors import ModelError
from ocr_tf.resources import SAVED_MODELS

FORMAT_VERSION = 6
"""Each version only adds keys, whose defaults describe a folder of the version before."""
DEFAULT_MODEL = "latin"
"""Where one model is needed. Reading's default is `AUTO`."""
AUTO = "auto"
_FIRST_NAMES = ("chargrid", "chinese", "cyrillic", "fraktur", "latin")
MANIFEST = "model.json"
CARD = "README.md"


@dataclass(frozen=True, kw_only=True)
class DetectorSpec:
    part: ClassVar[str] = "detector"
    stands_alone: ClassVar[bool] = False
    """Whether the part needs a folder of its own."""
    kind: str = "yolo"
    """Names its family in `ocr_tf.families`."""
    architecture: str = "yolo"
    """What builds the network, from the settings in `network`."""
    input: str = "rgb-255"
    cell_threshold: float = 0.4
    """The score from which a cell proposes a box."""
    word_threshold: float = 0.55
    """The mean score of its cells from which a box is kept."""
    anchors: list[list[float]] = field(default_factory=list)
    keras_sha256: str = ""
    """Of the Keras file that the ONNX file was made from, if that is known."""
    tuning: dict[str, float] = field(default_factory=dict)
    """Overrides of `ocr_tf.pipeline.tuning` that were chosen for these weights."""
    network: dict[str, Any] = field(default_factory=dict)
    training: list[dict[str, Any]] = field(default_factory=list)
    """The runs that made these weights, oldest first."""

    def __post_init__(self) -> None:
        if not (0 < self.cell_threshold < 1 and 0 <= self.word_threshold < 1):
            raise ValueError("thresholds lie between 0 and 1")
        if any(len(anchor) != 2 for anchor in self.anchors):
            raise ValueError("an anchor is a width and a height")


@dataclass(frozen=True, kw_only=True)
class RecognizerSpec:
    part: ClassVar[str] = "recognizer"
    stands_alone: ClassVar[bool] = False
    kind: str = "crnn"
    architecture: str = "crnn"
    input: str = "rgb-standardised"
    alphabet: str
    """Class 0 is the CTC blank, and these characters follow."""
    height: int = 32
    width: int | None = None
    """Of every crop, if the network takes only one."""
    squeeze: float = 1.0
    """The share of their own width at which long crops are read."""
    normalisation: str = "none"
    language_model: bool | str = False
    """Whether the folder holds one, or the name of the shipped model whose one it shares."""
    script: str | None = None
    """Its home script, which wins where shapes are alike. By default that which the alphabet is for."""
    keras_sha256: str = ""
    tuning: dict[str, float] = field(default_factory=dict)
    network: dict[str, Any] = field(default_factory=dict)
    training: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.normalisation not in ("none", "straight", "curved"):
            raise ValueError(f"no normalisation is called {self.normalisation!r}")
        if self.script not in (None, *ALIKE_SCRIPTS):
            raise ValueError(f"a home script is one of {', '.join(ALIKE_SCRIPTS)}")
        if not 0.5 <= self.squeeze <= 1:
            raise ValueError("a squeeze lies between 0.5 and 1")


@dataclass(frozen=True, kw_only=True)
class ChargridSpec:
    part: ClassVar[str] = "chargrid"
    stands_alone: ClassVar[bool] = True
    kind: str = "chargrid"
    architecture: str = "chargrid"
    input: str = "grey-255"
    alphabet: str
    """Class 0 is the background, and these characters follow."""
    keras_sha256: str = ""
    tuning: dict[str, float] = field(default_factory=dict)
    network: dict[str, Any] = field(default_factory=dict)
    training: list[dict[str, Any]] = field(default_factory=list)

    @property
    def symbols(self) -> Alphabet:
        return Alphabet(self.alphabet)

    @property
    def stride(self) -> tuple[int, int]:
        down, across = self.network.get("stride", (2, 1))
        return down, across


Spec = DetectorSpec | RecognizerSpec | ChargridSpec
SPECS: tuple[type[Spec], ...] = (DetectorSpec, RecognizerSpec, ChargridSpec)


@dataclass(frozen=True)
class Loan:
    """A shipped model's recognizer, with another home script."""

    model: str
    script: str

    def __post_init__(self) -> None:
        if self.model not in shipped_models() or self.script not in ALIKE_SCRIPTS:
            raise ValueError(f"borrows needs a shipped model, and a script among {', '.join(ALIKE_SCRIPTS)}")


@dataclass(frozen=True)
class ModelFolder:
    """A folder may lack a detector or a recognizer, for the default model's. A chargrid needs neither."""

    path: Path
    detector: DetectorSpec | None = None
    recognizer: RecognizerSpec | None = None
    scores: dict[str, Any] = field(default_factory=dict)
    chargrid: ChargridSpec | None = None
    borrows: Loan | None = field(default=None, kw_only=True)

    @property
    def parts(self) -> list[Spec]:
        return [spec for spec in (self.detector, self.recognizer, self.chargrid) if spec]

    def file(self, part: str, suffix: str) -> Path:
        return self.path / f"{part}{suffix}"

    @property
    def stands_alone(self) -> bool:
        return any(spec.stands_alone for spec in self.parts)

    def keras_digest(self, part: str) -> str:
        """Empty if the file is missing: reading needs only the ONNX file."""
        path = self.file(part, ".keras")
        return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""

    def onnx_file(self, part: str) -> Path:
        """Refuses one that was made from another Keras file than the folder's."""
        source = getattr(getattr(self, part), "keras_sha256", "")
        if source and self.keras_digest(part) not in ("", source):
            # A bare name could be taken for a shipped model's.
            name = self.path.resolve() if str(self.path) in shipped_models() else self.path
            raise ModelError(
                f"{self.file(part, '.keras')}: has changed since {part}.onnx was made from it; "
                f"convert it with `ocr-tf models {shlex.quote(str(name))} --refresh`"
            )
        return self.file(part, ".onnx")

    def holding(self, part: str) -> "ModelFolder":
        """This folder if it has the part, or else the default model's."""
        if self.borrows and part == "recognizer" and not self.recognizer:
            lender = open_shipped(self.borrows.model).holding(part)
            assert lender.recognizer
            return replace(lender, recognizer=replace(lender.recognizer, script=self.borrows.script))
        return self if getattr(self, part) else open_model(DEFAULT_MODEL)

    def manifest(self) -> str:
        parts = {spec.part: asdict(spec) for spec in self.parts}
        content = {"format_version": FORMAT_VERSION, **parts, "scores": self.scores}
        if self.borrows and not self.recognizer:
            content["borrows"] = asdict(self.borrows)
        return json.dumps(content, ensure_ascii=False, indent=2) + "\n"


def shipped_models() -> list[str]:
    return sorted(path.parent.name for path in SAVED_MODELS.glob(f"*/{MANIFEST}"))


def is_shipped(model: str | Path) -> bool:
    """Whether `model` stands for a shipped model, and not for a folder of the user's."""
    return isinstance(model, str) and model in shipped_models() and not _is_taken(model)


def is_auto(model: str | Path | None) -> bool:
    """Whether `model` is `auto`, or a narrower choice such as `auto:latin,fraktur`."""
    return isinstance(model, str) and model.partition(":")[0] == AUTO and not _is_taken(model)


def _is_taken(name: str) -> bool:
    """A user's folder may be older than the name, and must not lose its place to an upgrade."""
    return name not in _FIRST_NAMES and Path(name, MANIFEST).is_file()


def open_shipped(name: str) -> ModelFolder:
    """Whatever folders the user has."""
    return open_model(SAVED_MODELS / name)


def open_model(model: str | Path) -> ModelFolder:
    """A shipped model by its name, or a folder. Write `./latin` for a folder that has a shipped name."""
    if is_auto(model):
        raise ModelError(f"{model}: chooses among several models, but this takes one, such as latin")
    path = SAVED_MODELS / model if is_shipped(model) else Path(model)
    manifest = path / MANIFEST
    if not manifest.is_file():
        shipped = ", ".join(shipped_models())
        raise ModelError(f"{model}: neither a shipped model ({shipped}) nor a folder with a {MANIFEST}")
    try:
        content = json.loads(manifest.read_bytes())
        version = content["format_version"]
        if version > FORMAT_VERSION:
            raise ModelError(
                f"{manifest}: format version {version} is newer than this release reads; upgrade ocr-tf"
            )
        detector, recognizer, chargrid = (_spec(spec, content, manifest) for spec in SPECS)
        borrows = Loan(**content["borrows"]) if "borrows" in content else None
    except KeyError as error:
        raise ModelError(f"{manifest}: {error} is missing") from error
    except (OSError, ValueError, TypeError) as error:
        raise ModelError(f"{manifest}: not a model description ({error})") from error
    if not (detector or recognizer or chargrid or borrows):
        raise ModelError(f"{manifest}: describes neither a detector nor a recognizer")
    return ModelFolder(path, detector, recognizer, content.get("scores", {}), chargrid, borrows=borrows)


def _spec(spec: type[Spec], content: dict[str, Any], manifest: Path) -> Any:
    if spec.part not in content:
        return None
    settings = dict(content[spec.part])
    if (convention := settings.get("input", spec.input)) != spec.input:
        raise ModelError(f"{manifest}: this release knows no {spec.part} whose input is {convention!r}")
    if not isinstance(settings.get("tuning", {}), dict):
        raise ModelError(f"{manifest}: the {spec.part}'s tuning must be an object of names and numbers")
    return spec(**settings)
