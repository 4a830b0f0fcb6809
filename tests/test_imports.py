"""Imports point down: a part of the project uses only the layers below its own."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("crnn", "yolo_text", "chargrid", "ocr_tf", "evaluation")
LAYERS = [
    "crnn yolo_text chargrid",
    "cores errors files geometry installation metering resources results scripts",
    "text_files images layout models",
    "alphabets source_files samples formats regions",
    "lexicons datasets synth",
    "metrics options",
    "pdf_text pipeline training.recipe",
    "training.data export.graph",
    "families",
    "auto",
    "reader export training",
    "networks workers",
    "ocr_tf",
    "batch icdar server",
    "tesseract",
    "cli evaluation ocrmypdf",
    "__main__",
]
"""From the bottom up. `ocr_tf` is the package's own `__init__`."""
HEIGHT = {part: height for height, layer in enumerate(LAYERS) for part in layer.split()}


def part_of(name):
    package, inner, innermost, *_ = *name.split("."), "", ""
    if package != "ocr_tf":
        return package
    if f"{inner}.{innermost}" in HEIGHT:
        return f"{inner}.{innermost}"
    is_module = inner != "__init__" and any(
        (ROOT / package / f).exists() for f in (f"{inner}.py", f"{inner}/__init__.py")
    )
    return inner if inner and is_module else package


def imported_names(module, source):
    """Those in functions and under `TYPE_CHECKING` too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = module.split(".")[: -node.level] + ([node.module] if node.module else [])
            yield from (".".join([*base, alias.name]) for alias in node.names)


def upward_imports(module, source):
    own = part_of(module)
    assert own in HEIGHT, f"give {own} a place in LAYERS"
    # The scripts of evaluation/ import each other by their bare names.
    scripts = {path.stem for path in (ROOT / "evaluation").glob("*.py")}
    upward = []
    for name in imported_names(module, source):
        first = name.split(".")[0]
        part = "evaluation" if first in scripts else part_of(name) if first in PACKAGES else own
        is_version = name == "ocr_tf.__version__" and module.startswith("ocr_tf.")
        if part != own and not is_version and HEIGHT[part] >= HEIGHT[own]:
            upward.append(name)
    return upward


@pytest.mark.parametrize("package", PACKAGES)
def test_imports_point_down(package):
    found = {
        str(path): upward_imports(".".join(path.with_suffix("").parts), (ROOT / path).read_text("utf-8"))
        for path in (path.relative_to(ROOT) for path in (ROOT / package).rglob("*.py"))
    }
    assert found
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("crnn.loss", "from ocr_tf import __version__"),
        ("yolo_text.loss", "def f():\n    import ocr_tf.errors"),
        ("ocr_tf.lexicons", "from .datasets import load_dataset"),
        ("ocr_tf.training.trainer", "from ocr_tf import Reader"),
        ("ocr_tf.training.data.loader", "from ocr_tf.families import family_of"),
        ("ocr_tf.server.app", "from ocr_tf import cli"),
        ("ocr_tf.cli.evaluate", "from figures import word_f1"),
        ("evaluation.figures", "from ocr_tf.cli import main"),
    ],
)
def test_an_upward_import_is_noticed(module, source):
    assert upward_imports(module, source)
