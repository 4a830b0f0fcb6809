import random
from dataclasses import replace

import pytest

from ocr_tf.results import Character, Line, Word

from .typesetting import PITCH, blocks_of, column, read, run, scanned, texts


def opening(initial, first_line, depth=3, indent=0, wraps=True, x=0):
    """A paragraph's lines, of which the first `depth` stand beside a large `initial`."""
    bottom, right = (depth - 1) * PITCH + 16, x + 20 * depth
    large = Word(initial, 0.9, ((x, 0), (right, 0), (right, bottom), (x, bottom)))
    others = [
        run("where the boats lie still", right + 8 if i < depth or not wraps else x, i * PITCH)
        for i in range(1, 6)
    ]
    return [Line((large,)), run(first_line, right + 8 + indent, 0), *others]


@pytest.mark.parametrize("depth", [2, 3, 4, 5])
@pytest.mark.parametrize(
    ("initial", "rest", "indent", "expected"),
    [
        ("M", "orning came", 0, "Morning came"),
        ("“W", "e sail today", 0, "“We sail today"),
        ("s", "ummer came", 0, "Summer came"),
        ("T", "HE FERRY came", 0, "THE FERRY came"),
        ("L", "’hiver arrive", 0, "L’hiver arrive"),
        ("O", "nce it came", 0, "Once it came"),
        ("A", "fter it came", 0, "After it came"),
        ("A", "nother came", 0, "Another came"),
        ("A", "nimals came", -7, "Animals came"),
        ("I", "t came late", 0, "It came late"),
        ("A", "new day came", 0, "A new day came"),
        ("A", "long day came", 7, "A long day came"),
        ("I", "LIKE the sea", 0, "I LIKE the sea"),
        ("W", "domu i w lesie", 7, "W domu i w lesie"),
        ("7", "ways to sail", 0, "7 ways to sail"),
        ("M", "Marine Works", 0, "M Marine Works"),
        ("W", "www.boats.example", 0, "W www.boats.example"),
    ],
)
def test_a_large_initial(initial, rest, indent, expected, depth):
    lines = opening(initial, f"{rest} over there", depth, indent)
    chooser = random.Random(f"{expected}{depth}")
    assert scanned(lines, chooser) == [f"{expected} over there", *texts(lines[2:])]
    assert len(blocks_of(lines)) == 1


def test_a_logo_is_not_joined_to_a_name_in_capitals():
    assert read(opening("M", "HARBOUR WORKS LIMITED", wraps=False))[0] == "M HARBOUR WORKS LIMITED"


@pytest.mark.parametrize("row", [1, 2])
def test_a_drop_cap_that_was_read_as_the_start_of_a_line(row):
    lines = opening("M", "orning came over there", depth=2)
    expected = ["Morning came over there", *texts(lines[2:])]
    lines[row] = Line(lines[0].words + lines[row].words)
    assert read(lines[1:]) == expected


def test_a_drop_cap_in_the_second_column():
    left, right = column(0, 0, 6), opening("M", "orning came over there", x=340)
    assert read(left + right) == [*texts(left), "Morning came over there", *texts(right[2:])]


def test_a_joined_drop_cap_brings_its_characters_and_box():
    def spelt(word):
        return replace(word, characters=tuple(Character(letter, 1.0, word.quad) for letter in word.text))

    lines = [Line(tuple(map(spelt, line.words))) for line in opening("M", "orning came over there")]
    word = blocks_of(lines)[0].words[0]
    assert word.characters == lines[0].words[0].characters + lines[1].words[0].characters
    assert (word.text, word.confidence) == ("Morning", 0.9)
    assert word.quad == ((0, 0), (128, 0), (128, 72), (0, 72))
