"""What the Robust Reading portal expects of each challenge and task."""

import re
from pathlib import Path

from ocr_tf.errors import InputError

CHALLENGES = (1, 2, 4)
INCIDENTAL_SCENE = 4
LOCALISATION, WORD_RECOGNITION, END_TO_END = TASKS = (1, 3, 4)

WORD_IMAGE = re.compile(r"word_[0-9]+\.[a-z]+")
RESULT_FILE = re.compile(r"res_img_[0-9]+\.txt")


def coordinate_counts(challenge: int, task: int) -> tuple[int, ...]:
    """How many coordinates a line may have, the usual number first."""
    if challenge not in CHALLENGES or task not in TASKS:
        raise ValueError(f"no challenge {challenge}, task {task}; choose from {CHALLENGES} and {TASKS}")
    if task == WORD_RECOGNITION:
        return ()
    if challenge == INCIDENTAL_SCENE:
        return (8,)
    return (4, 8) if task == END_TO_END else (4,)


def result_file_name(sample_name: str) -> str:
    if not (match := re.fullmatch(r"(?:img_)?([0-9]+)", sample_name, re.IGNORECASE)):
        raise InputError(f"{sample_name}: the portal knows images only by names such as img_1.jpg")
    return f"res_img_{match[1]}.txt"


def word_image_name(image: Path) -> str:
    if not WORD_IMAGE.fullmatch(image.name.lower()):
        raise InputError(f"{image}: the portal knows cropped words only by names such as word_1.png")
    return image.name.lower()
