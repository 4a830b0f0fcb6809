import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ocr_tf.layout import arranging
from ocr_tf.layout.aligned import aligned_text
from ocr_tf.results import Line, Page, Word

from .typesetting import (
    NETWORK,
    PITCH,
    VOCABULARY,
    arrange,
    blocks_of,
    column,
    read,
    run,
    scanned,
    table,
    texts,
    turned,
)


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


def test_the_networks_work_grows_in_step_with_the_page():
    def work(count):
        sizes = []

        def counting(inputs):
            sizes.append(sum(each.size for each in inputs))
            return NETWORK(inputs)

        lines = [line for y in range(count) for x in (0, 340) for line in column(x, 4 * PITCH * y, 2)]
        arranging.arrange(lines, 0, counting)
        return sum(sizes)

    assert work(1500) < 15 * work(150)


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


seeded = pytest.mark.parametrize("seed", range(20))


def prose(chooser, x, y, count, letters=30):
    return column(x + chooser.random() / 100, y, count, letters)


@seeded
def test_columns_flow_round_a_picture_in_their_gutter(seed):
    chooser = random.Random(seed)
    above, beside, below = chooser.choice([0, 4, 7]), chooser.randint(8, 14), chooser.randint(4, 8)
    narrow = chooser.randint(20, 26)
    lines = []
    for x, indent in ((0, 0), (440, 400 - 10 * narrow)):
        lines += prose(chooser, x, 0, above, 40)
        lines += prose(chooser, x + indent, above * PITCH, beside, narrow)
        lines += prose(chooser, x, (above + beside) * PITCH, below, 40)
    caption = ["The ferry at dawn", "Photo by the pilot"][: chooser.randint(0, 2)]
    lines += [run(text, 340, (above + beside - 3) * PITCH + 22 * i, 17) for i, text in enumerate(caption)]
    assert scanned(lines, chooser) == texts(lines)


@seeded
def test_a_newspaper_page_keeps_its_sentences_whole(seed):
    chooser = random.Random(seed)
    step, top, count = chooser.randint(325, 345), chooser.randint(15, 25), chooser.randint(18, 24)
    inset, end = chooser.randint(9, 12), top + count
    head = [
        run("Ferries Are Back", step, 0, 60),
        run("Why the old boats are busy again this year", step, 80, 24),
    ]
    body = prose(chooser, 0, 0, end) + prose(chooser, step, top * PITCH, count)
    body += prose(chooser, 2 * step, (top + inset) * PITCH, count - inset)
    body += [line for x in (3, 4) for line in prose(chooser, x * step, (top + 5) * PITCH, count - 5)]
    caption = prose(chooser, 3 * step, top * PITCH, chooser.randint(1, 4), 60)
    assert scanned(head + body + caption, chooser) == texts(head + body + caption)


@seeded
def test_headings_side_by_side_go_with_their_columns(seed):
    chooser = random.Random(seed)
    size, gap, centred = chooser.randint(20, 28), chooser.randint(10, 50), chooser.random() < 0.5
    top = [run("Harbour Report", 0, -220, 16), run("Draft", 1000, -220, 16), run("3 Review", 0, -150, 36)]
    lines = []
    for index, heading in enumerate(["3.1 Income", "3.2 Fleet care", "3.3 Staff"][: chooser.randint(2, 3)]):
        x = 360 * index
        lines.append(run(heading, x + centred * (148 - len(heading) * size / 4), -gap - size, size))
        lines += prose(chooser, x, 0, chooser.randint(4, 9))
    assert scanned(top + lines, chooser) == ["Harbour Report Draft", "3 Review", *texts(lines)]


def test_a_running_head_close_over_columns_stays_a_line():
    lines = column(0, 0, 8) + column(340, 0, 8)
    head = [run("Rivers", 0, -65), run("Spring issue", 520, -65)]
    assert read(head + lines) == ["Rivers Spring issue", *texts(lines)]


def sign(text, x, y):
    """Boxed about an x-height high, where it stands in a line of 20 pixels."""
    top, right = y + {"_": 12, "..": 10, "*": -1}.get(text, 5), x + (3 if text == "|" else 10)
    return Line((Word(text, 1.0, ((x, top), (right, top), (right, top + 10), (x, top + 10))),))


@seeded
def test_lone_signs_stay_in_their_rows(seed):
    chooser = random.Random(seed)
    pitch, lines, expected = chooser.randint(22, 40), [], []
    for y in range(0, chooser.randint(3, 15) * pitch, pitch):
        row = []
        for x, text in ((40, chooser.choice(["Rent for May", "wages", "Gas"])), (300, "12.50"), (500, "7")):
            before, after = chooser.choices(["-", "|", "•", "=", "☐", "_", "..", "*"], k=2)
            row += [sign(before, x - chooser.randint(12, 35), y)] * (chooser.random() < 0.7)
            row.append(run(text, x, y))
            row += [sign(after, x + 10 * len(text) + chooser.randint(-2, 20), y)] * (chooser.random() < 0.7)
        lines += row
        expected.append(" ".join(texts(row)))
    assert scanned(lines, chooser) == expected


def test_a_sign_whose_box_is_turned_stays_in_its_row():
    (minus,) = sign("-", 200, 0).words
    lines = [
        run("Balance", 0, 0),
        Line((replace(minus, quad=(*minus.quad[1:], minus.quad[0])),)),
        run("12", 230, 0),
    ]
    assert read([*lines, run("Total", 0, PITCH)]) == ["Balance - 12", "Total"]


@seeded
def test_bullets_and_numbers_stay_with_their_items_in_columns(seed):
    chooser = random.Random(seed)
    numbered, hang = chooser.random() < 0.5, chooser.randint(32, 45)
    lines, expected = [], []
    for x in (0, 420):
        every = chooser.randint(2, 4)
        for index, line in enumerate(prose(chooser, x, 0, 12)):
            marker = (run if numbered else sign)(
                f"{index // every + 1}." if numbered else "•", x - hang, index * PITCH
            )
            row = [line] if index % every else [marker, line]
            lines += row
            expected.append(" ".join(texts(row)))
    assert scanned(lines, chooser) == expected


def test_lists_side_by_side_are_read_in_turn():
    sides = {
        0: ["Gains", "Shorter queues", "Cheaper tickets"],
        400: ["Costs", "Another landing", "Higher wages"],
    }
    lines = [run(f"• {text}" if i else text, x, 34 * i) for x in sides for i, text in enumerate(sides[x])]
    assert read(lines) == texts(lines)


def test_comments_stay_beside_their_code():
    cells = [
        (f"total = add(total, row{i}) or fallback value", "# adds the next row to what we have so far")
        for i in range(8)
    ]
    assert read(table(cells, (0, 500))) == [" ".join(row) for row in cells]


def label(text, x, y, degrees):
    """Turned, with its highest corner at (x, y)."""
    (line,) = turned([run(text, 0, 0)], degrees)
    corners = [corner for word in line.words for corner in word.quad]
    end = min(corners, key=lambda corner: corner[1])
    dx, dy = x - end[0], y - end[1]
    return Line(tuple(replace(w, quad=tuple((u + dx, v + dy) for u, v in w.quad)) for w in line.words))


def chart(chooser, y, degrees):
    count, step = chooser.randint(4, 7), chooser.randint(50, 80)
    names = chooser.sample(["Oslo", "Lisbon", "New York", "Graz", "Palermo", "Turku", "Ghent"], 5)
    bottom = y + 50 + count * step
    return [
        run("Visitors by town", 200, y),
        label("Thousands", 10, y + (count - 1) * step / 2 + 15, -90),
        *(run(str(10 * (count - i)), 60, y + 50 + i * step) for i in range(count)),
        *(label(name, 140 + 90 * i, bottom - step + 40, degrees) for i, name in enumerate(names)),
        run("Town", 280, bottom - step + 150),
    ]


@seeded
def test_charts_keep_their_turned_labels(seed):
    chooser = random.Random(seed)
    degrees = chooser.choice([-90, -60, -45, -30, 45, 90])
    lines = prose(chooser, 0, -150, 4, 60) + chart(chooser, 0, degrees) + chart(chooser, 750, degrees)
    lines += prose(chooser, 0, 1500, 4, 60)
    assert scanned(lines, chooser) == texts(lines)


def test_turned_heads_come_before_their_table():
    heads = [label(text, 200 + 60 * i, 40, -90) for i, text in enumerate(["Monday", "Friday", "Sunday"])]
    cells = [(name, "1", "2", "3") for name in ("Ann", "Bob", "Cem")]
    lines = [run("Shifts", 0, 0), *heads, *table(cells, (0, 200, 260, 320), y=120)]
    assert read(lines) == ["Shifts", *texts(heads), *(" ".join(row) for row in cells)]


def test_a_table_set_sideways_keeps_its_rows():
    cells = [(name, "12.5", "7.25") for name in ("North", "South", "East", "West")]
    lines = [run("Annual report", 0, -700), run("17", 300, -250), *turned(table(cells, (0, 200, 400)), -90)]
    assert [text for text in read(lines) if "." in text] == [" ".join(row) for row in cells]


@pytest.mark.parametrize(("x", "ends_its_column"), [(400, True), (500, False)])
def test_last_paragraphs_of_one_line_stay_in_their_columns_and_a_footer_does_not(x, ends_its_column):
    left, right = column(0, 0, 6), column(400, 0, 6)
    first, second = (
        run("Nobody paid him for it", 0, 6 * PITCH + 20),
        run("Tolls are not due", x, 6 * PITCH + 20),
    )
    found = read([*left, *right, first, second])
    if ends_its_column:
        assert found == texts([*left, first, *right, second])
    else:
        assert found == [*texts(left + right), f"{first.text} {second.text}"]
