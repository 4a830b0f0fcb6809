"""The model card: what a folder's weights were trained on, for how long, and how they score."""

from crnn.alphabet import Alphabet
from ocr_tf.files import write_atomically
from ocr_tf.models.folder import CARD, MANIFEST, ModelFolder, RecognizerSpec, Spec


def describe(folder: ModelFolder) -> None:
    """Write the folder's `model.json`, and the card that is made from it."""
    write_atomically(folder.path / MANIFEST, folder.manifest())
    write_atomically(folder.path / CARD, model_card(folder))


def model_card(folder: ModelFolder) -> str:
    lines = [f"# {folder.path.resolve().name}", "", "An ocr-tf model. This card is made from `model.json`."]
    if (loan := folder.borrows) and not folder.recognizer:
        lines += [
            "",
            f"It has `{loan.model}`'s recognizer. Where shapes are alike, {loan.script.title()} wins.",
        ]
    for spec in folder.parts:
        lines += ["", *_part(spec)]
    if folder.scores:
        lines += ["", "## Scores", "", "| Set | Figure | Value |", "|---|---|---|"]
        for name, figures in folder.scores.items():
            lines += [f"| {name} | {figure} | {value} |" for figure, value in figures.items()]
    return "\n".join(lines) + "\n"


def _part(spec: Spec) -> list[str]:
    lines = [f"## {spec.part.capitalize()}", ""]
    if isinstance(spec, RecognizerSpec):
        language = " Doubtful words are read with a language model." if spec.language_model else ""
        lines += [
            f"It knows {len(Alphabet(spec.alphabet).writable):,} characters, the space included.{language}",
            "",
        ]
    if not spec.training:
        return [*lines, "No training run is recorded."]
    lines += ["| Recipe | Samples seen | CPU hours | Font faces | Validation |", "|---|---|---|---|---|"]
    for run in spec.training:
        validation = ", ".join(f"{name} {value:.3g}" for name, value in run["validation"].items())
        effort = f"{run['samples']:,} | {run['cpu_hours']:.2f} | {run['faces']:,}"
        lines.append(f"| {run['recipe']} | {effort} | {validation} |")
    if data := {name: terms for run in spec.training for name, terms in run["data"].items()}:
        lines += ["", "| Data | Credit and terms |", "|---|---|"]
        lines += [f"| {name} | {terms or 'not stated in the recipe'} |" for name, terms in data.items()]
    return lines
