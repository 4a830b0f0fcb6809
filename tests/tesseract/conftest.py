import pytest
from PIL import Image

LETTER = """Dear friends of the harbour library
We are glad to tell you that the new
reading room will open on Monday and
that every member may bring a guest"""


@pytest.fixture(scope="session")
def words():
    return LETTER.split()


@pytest.fixture(scope="session")
def letter(printed):
    """Makes the letter, turned clockwise by so many degrees."""

    def letter(degrees=0):
        return printed(LETTER, size=28, margin=40).rotate(
            -degrees, Image.Resampling.BICUBIC, expand=True, fillcolor="white"
        )

    return letter
