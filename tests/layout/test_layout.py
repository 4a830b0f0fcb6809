import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ocr_tf.layout import aligned_text, arrange, rows
from ocr_tf.results import Line, Page, Word

VOCABULARY = "the river and its old bridge were quiet when morning came over every field near our town"
PITCH = 28


def run(text, x, y, height=20):
    """Words of half an em a letter, boxed tightly: lower without ascenders, deeper with descenders."""
    words = []
    for token in text.split():
        right = x + len(token) * height / 2
        top = y + (0.25 * height if set(token) <= set("acemnorsuvwxzgpqy") else 0)
        bottom = y + (height if set(token) & set("gjpqy") else 0.8 * height)
        words.append(Word(token, 1.0, ((x, top), (right, top), (right, bottom), (x, bottom))))
        x = right + height / 2
    return Line(tuple(words))


def column(x, y, count, letters=30, pitch=PITCH):
    chooser = random.Random(f"{x} {y}")
    lines = []
    for index in range(count):
        text = ""
        while len(longer := f"{text} {chooser.choice(VOCABULARY.split())}".strip()) <= letters:
            text = longer
        lines.append(run(text, x, y + index * pitch))
    return lines


def table(cells, xs, y=0, pitch=PITCH):
    return [
        run(text, x, y + index * pitch)
        for index, row in enumerate(cells)
        for text, x in zip(row, xs, strict=True)
        if text
    ]


def turned(lines, degrees):
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))

    def turn(word):
        return Word(word.text, 1.0, tuple((x * cos - y * sin, x * sin + y * cos) for x, y in word.quad))

    return [Line(tuple(map(turn, line.words))) for line in lines]


def blocks_of(lines, angle=0):
    return arrange(random.Random(0).sample(lines, len(lines)), angle)


def read(lines, angle=0):
    return [line.text for block in blocks_of(lines, angle) for line in block.lines]


def texts(lines):
    return [line.text for line in lines]


def test_nothing_gives_no_blocks():
    assert arrange([], 0) == arrange([Line(())], 0) == ()


@pytest.mark.parametrize("angle", [0, 8, 90, 180, -90, -133])
@pytest.mark.parametrize("offset", [0, 13])
def test_columns_are_read_one_after_the_other(angle, offset):
    lines = column(0, 0, 12) + column(335, offset, 12) + column(670, 0, 7)
    assert read(turned(lines, angle), angle) == texts(lines)


@pytest.mark.parametrize("pitch", [22, 44, 56])
def test_columns_of_any_line_spacing(pitch):
    lines = column(0, 0, 6, pitch=pitch) + column(500, 0, 6, pitch=pitch)
    assert read(lines) == texts(lines)


def test_an_article_with_head_title_figure_and_foot():
    head = [run("Journal of Rivers and Bridges", 0, 0), run("17", 620, 0)]
    body = [
        run("Crossing the Water", 140, 90, height=40),
        *column(0, 170, 8),
        *column(340, 170, 8),
        run("Figure 1", 0, 430),
        *column(0, 458, 1, letters=62),
        *column(0, 530, 9),
        *column(340, 530, 5),
        run("Page 3", 0, 850),
    ]
    assert read(head + body) == ["Journal of Rivers and Bridges 17", *texts(body)]


def test_a_side_bar_is_not_mixed_into_the_article():
    menu = [run(text, 0, 41 * i) for i, text in enumerate(["Home", "News", "Sport", "Maps", "Help", "Jobs"])]
    lines = menu + column(200, 10, 10, letters=60)
    assert read(lines) == texts(lines)


def test_chinese_columns():
    lines = [
        run("天地玄黄宇宙洪荒日月盈昃辰宿列张"[i:] + "寒来暑往", x, PITCH * i)
        for x in (0, 260)
        for i in range(4)
    ]
    assert read(lines) == texts(lines)


@pytest.mark.parametrize(
    "cells",
    [
        [("Bread and butter", "2", "3.50"), ("Pot of green tea", "1", "2.00"), ("Slice of cake", "3", "9.75")]
        * 3,
        [("north", "1", "9"), ("list", "3", "6"), ("order", "", "5")] * 3,
        [
            ("Name of the holder:", "", "ann marie van dyke"),
            ("place of first issue:", "", "the old town hall"),
        ]
        * 3,
        [
            ("Replace the oil filter", "Done by the garage", ""),
            ("Check the rear brakes", "Left for next year", ""),
        ]
        * 3,
    ],
    ids=["receipt", "digits", "form", "phrases"],
)
def test_rows_stay_rows(cells):
    assert read(table(cells, (0, 320, 600))) == [" ".join(filter(None, row)) for row in cells]


def test_a_table_under_columns_keeps_its_rows():
    prose = column(0, 0, 8) + column(340, 0, 8)
    cells = [("North", "12"), ("South", "7"), ("East", "30")]
    assert read(prose + table(cells, (0, 400), y=280)) == texts(prose) + [" ".join(row) for row in cells]


@pytest.mark.parametrize("error", [-1.5, 1.5])
def test_wide_rows_survive_an_angle_that_is_a_little_off(error):
    cells = [(f"Item number {i}", f"{i}", f"{i}.00") for i in range(12)]
    assert read(turned(table(cells, (0, 700, 1200)), error)) == [" ".join(row) for row in cells]


def test_pieces_of_a_justified_line_are_joined():
    lines = column(0, 0, 5)
    lines[2:3] = [run("wide", 0, 2 * PITCH), run("open", 130, 2 * PITCH), run("gaps", 260, 2 * PITCH)]
    assert read(lines)[1:4] == [lines[1].text, "wide open gaps", lines[5].text]


def test_a_drop_capital_joins_the_first_line():
    lines = [run("T", 0, 0, height=95), *column(70, 0, 3), *column(0, 3 * PITCH, 2)]
    assert read(lines) == [f"T {lines[1].text}", *texts(lines[2:])]


def test_gaps_and_indents_start_blocks():
    lines = [
        *column(0, 0, 3),
        run("the end.", 0, 3 * PITCH),
        run("Indented and running to the edge", 30, 4 * PITCH),
        *column(0, 5 * PITCH, 2),
        *column(0, 8 * PITCH, 2),
    ]
    assert [len(block.lines) for block in blocks_of(lines)] == [4, 3, 2]


def test_text_that_runs_another_way_comes_last():
    body, stamp = column(0, 0, 5), turned([run("Filed 1998", 10, -400)], 90)
    assert read(stamp + body) == [*texts(body), "Filed 1998"]


def test_comparisons_grow_in_step_with_the_page(monkeypatch):
    calls = []
    continues = rows._continues
    monkeypatch.setattr(rows, "_continues", lambda *runs: calls.append(1) or continues(*runs))

    def comparisons(count):
        calls.clear()
        read(column(0, 0, count) + column(340, 0, count))
        return len(calls)

    assert comparisons(250) < 15 * comparisons(25)


boxes = st.tuples(
    st.integers(0, 900), st.integers(0, 900), st.integers(0, 60), st.sampled_from([0, 0, 20, 90, 180])
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.sampled_from(["a", "-", "12.50", VOCABULARY[:33]]), boxes), max_size=30),
    st.floats(-180, 180),
)
def test_every_word_comes_out_once(pieces, angle):
    lines = [turned([run(text, x, y, height)], turn)[0] for text, (x, y, height, turn) in pieces]
    page = Page("", 1, 900, 900, arrange(lines, angle), angle)
    words = [word for line in lines for word in line.words]
    assert sorted(map(id, page.words)) == sorted(map(id, words))
    assert sorted(aligned_text(page).split()) == sorted(word.text for word in words)


@pytest.mark.parametrize("angle", [0, 90])
def test_aligned_text_keeps_columns_and_gaps(angle):
    lines = table([("Tea", "2.00"), ("Carrot cake", "4.50"), ("", ""), ("Total", "6.50")], (50, 250))
    page = Page("", 1, 400, 400, blocks_of(turned(lines, angle), angle), angle)
    assert aligned_text(page).split("\n") == [
        "Tea                 2.00",
        "Carrot cake         4.50",
        "",
        "Total               6.50",
    ]


def test_aligned_text_sets_columns_side_by_side():
    left, right = column(0, 0, 5), column(400, 0, 5)
    printed = aligned_text(Page("", 1, 800, 200, blocks_of(left + right))).split("\n")
    assert printed == [f"{a.text:40}{b.text}" for a, b in zip(left, right, strict=True)]


def test_spaces_that_line_up_in_a_few_lines_are_no_gutter():
    text = "the river and its old bridge"
    left, right = ([run(text, x, row * PITCH) for row in range(5)] for x in (0, 10 * len(text) + 12))
    assert read(left + right) == [f"{text} {text}"] * 5
