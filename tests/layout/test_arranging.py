import random
from dataclasses import replace
from typing import get_args

import pytest

from ocr_tf.layout.arranging import arrange
from ocr_tf.results import Line, Role
from word_graph.page import ROLES

from .typesetting import NETWORK, PITCH, column, read, run, table, texts, turned

HEBREW = str.maketrans("abcdefghijklmnopqrstuvwxyz", "אבגדהוזחטיכלמנסעפצקרשתךםןף")


def test_the_network_gives_the_roles_that_results_have():
    """They stand twice, as `word_graph` knows nothing of `ocr_tf`."""
    assert sorted(ROLES) == sorted(get_args(Role))


def test_the_same_words_give_the_same_layout_however_they_come():
    lines = [run("Harbour news", 0, -80, 36), *column(0, 0, 8), *column(340, 0, 8)]
    lines += table(
        [("North", "12", "4.5"), ("South", "7", "3.0"), ("East", "30", "1.5")], (0, 300, 500), y=280
    )
    words = [Line((word,)) for line in lines for word in line.words]
    random.Random(0).shuffle(words)
    assert arrange(words, 0, NETWORK) == arrange(lines, 0, NETWORK)


def test_a_strip_that_was_read_across_a_gutter_is_parted():
    left, right = column(0, 0, 9), column(325, 0, 9)
    strips = [Line(a.words + b.words) for a, b in zip(left, right, strict=True)]
    assert read(strips) == texts(left + right)


def test_plain_text_has_the_order_of_the_structure():
    lines = [
        run("Things to bring", 0, -50, 28),
        *(run(f"• {t}", 0, PITCH * n) for n, t in enumerate(["Rope", "Tar", "Oars"])),
    ]
    layout = arrange(lines + column(0, 130, 5), 0, NETWORK)
    assert [line for block in layout.plain().blocks for line in block.lines] == [
        line for block in layout.blocks for line in block.lines
    ]
    assert {block.role for block in layout.plain().blocks} == {None}


def test_a_page_from_right_to_left_begins_with_its_right_column():
    def mirrored(word):
        (a, b), (c, _), (_, d), _ = word.quad
        return replace(word, text=word.text.translate(HEBREW), quad=((-c, b), (-a, b), (-a, d), (-c, d)))

    lines = [Line(tuple(map(mirrored, line.words))) for line in column(0, 0, 8) + column(340, 0, 8)]
    assert read([Line(line.words[::-1]) for line in lines]) == texts(lines)


@pytest.mark.parametrize("tiers", [1, 2])
def test_vertical_lines_are_read_from_the_right_and_tier_by_tier(tiers):
    text = "天地玄黄宇宙洪荒日月盈昃辰宿列张寒来暑往秋收冬藏"
    lines = [run(text[i:] + text[:i], 290 * tier, PITCH * i) for tier in range(tiers) for i in range(7)]
    assert read(turned(lines, 90), 90) == texts(lines)
