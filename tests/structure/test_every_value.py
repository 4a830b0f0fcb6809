"""Each rule of the writers, held over generated documents."""

import random
import re
import time
from collections import Counter
from dataclasses import replace
from decimal import Decimal

import pytest

from ocr_tf import Block, Line

from .printed import (
    PITCH,
    block,
    csv_rows,
    markdown,
    page,
    plain_table,
    rendered,
    table,
    words,
    workbook,
    written,
)

ROLES = ["heading", "paragraph", "list_item", "code", "caption", "footnote", "page_header", "page_footer"]
ROLES += ["margin_note", "formula"]
NAMES = ["rope", "tar", "canvas", "oakum", "pitch", "anchor", "chain", "lantern", "biscuit", "pilotage"]
HEAD = ["Date", "Details", "Paid out", "Paid in", "Balance"]


@pytest.fixture
def seeds():
    return [random.Random(seed) for seed in range(60)]


def money(rng):
    return f"{rng.randrange(1, 10 ** rng.randint(3, 7)) / 100:,.2f}"


def phrase(rng):
    return " ".join(rng.sample(NAMES, rng.randint(1, 3)))


def test_markdown_holds_every_word_on_its_page_but_running_heads_and_page_numbers(seeds):
    def line():
        start = rng.choice(["", "", f"{rng.randint(1, 9)} ", "- 4 ", "+ ", "– $3 ", "− 8 ", "007. "])
        return start + rng.choice([phrase(rng), f"{phrase(rng)} {money(rng)}", f"Total: {money(rng)}"])

    for rng in seeds:
        pages, wanted, first = [], {}, rng.randint(1, 40)
        head, style = f"Harbour {phrase(rng)}", rng.choice(["{}", "- {} -", "Page {} of 50", "Seite {}"])
        foot = rng.choice(
            ["Closing balance {money}", "Invoice {next}", "{code}", "Order no.\t{next}", "Due 12.00"]
        )
        for number in range(1, rng.randint(3, 5)):
            own = foot.format(money=money(rng), next=500 + number, code=100 * number + 11)
            body = [
                block("\n".join(line() for _ in range(rng.randint(1, 2))), 300 + 90 * n, rng.choice(ROLES))
                for n in range(rng.randint(0, 6))
            ]
            margins = [
                block(head, 40, "page_header"),
                block(own, 1300, "page_footer"),
                block(style.format(first + number), 1350, "page_footer"),
            ]
            pages.append(page(margins[0], *body, *margins[1:], number=number))
            kept = [*body, margins[1], *margins[: number == 1]]
            wanted[number] = Counter(word.text for each in kept for word in each.words)
        found, current = {number: Counter() for number in wanted}, None
        for node in rendered(*pages, comments=True).xpath("//text() | //comment()"):
            if isinstance(node, str):
                found.get(current, Counter()).update(node.split())
            else:
                current = int(re.search(r"\d+", node.text)[0])
        assert found == wanted, markdown(*pages)
        assert re.findall(r"<!-- page (\d+) -->", markdown(*pages)) == list(map(str, wanted))


def test_a_link_has_no_backslash_for_github_to_take_into_it(seeds):
    for rng in seeds:
        path = "/".join(rng.choices(["~ann", "_static", "a_b", "__init__", "x*y", "(v2)", "?a=1&b=2"], k=3))
        url = rng.choice(["https://", "http://", "www."]) + f"example.org/{path}/i"
        before, after = rng.choice([("", ""), ("(", ")."), ("", ","), ("*", "*")])
        text = f"See {before}{url}{after} now"
        one = page(block(text), plain_table([["Link"], [text]], 600))
        root = rendered(one)
        assert [node.text_content() for node in root.xpath("p | //td")] == [text] * 2
        links = [link.removeprefix("http://") for link in root.xpath("//a/@href")]
        assert links == [url.removeprefix("http://")] * 2 or "\\" not in markdown(one)


def test_struck_out_words_stay_struck_out(seeds):
    for rng in seeds[:20]:
        texts = [rng.choice(["~", ""]) + rng.choice([money(rng), *NAMES[:2]]) for _ in range(5)]
        struck = [text[1:] for text in texts if text[0] == "~"]
        role = rng.choice(["heading", "paragraph", "list_item", "page_footer"])
        old, new = money(rng), money(rng)
        rows = [["Item", "Price"], ["tar", f"~{old}"], ["rope", f"~{old} {new}"], ["chain", new]]
        one = page(block(" ".join(texts), 250, role), plain_table(rows))
        assert " ".join(rendered(one).xpath("//s/text()")).split() == [*struck, old, old]
        assert [price for _, price in csv_rows(one)[1:]] == [f"~~{old}~~", f"~~{old}~~ {new}", new]
        _, whole, part, current = workbook(one).active["B"]
        assert (whole.value, whole.font.strike, current.data_type) == (old, True, "n")
        assert [(run.text, bool(run.font.strike)) for run in part.value] == [(old, True), (f" {new}", False)]


def retold(part, texts):
    """The table with other texts in some cells, by row and column, wherever their words stand."""
    own, laid = part
    cells = tuple(replace(cell, text=texts.get((cell.row, cell.column), cell.text)) for cell in laid.cells)
    return own, replace(laid, cells=cells)


@pytest.mark.parametrize(
    ("printed", "texts", "wanted"),
    [
        (["~49.99", "39.99", ""], ["", "49.99 39.99", ""], ["", "~~49.99~~ 39.99", ""]),
        (["", "~49.99", "39.99"], ["", "49.99 39.99", ""], ["", "~~49.99~~ 39.99", ""]),
        (["~5 9", "39.99", ""], ["5", "9 39.99", ""], ["~~5~~", "9 39.99", ""]),
        (["5 ~5", "7", ""], ["5", "5 7", ""], ["5", "~~5~~ 7", ""]),
        (["~5 5", "7", ""], ["5", "5 7", ""], ["~~5~~", "5 7", ""]),
        (["~5", "5", ""], ["", "5", "5"], ["", "~~5~~", "5"]),
        (["~49.99....", "39.99", ""], ["", "49.99 39.99", ""], ["", "~~49.99....~~ 39.99", ""]),
    ],
)
def test_a_word_is_written_once_in_the_cell_whose_text_holds_it(printed, texts, wanted):
    head = ["Item", "List", "Price", "Stock"]
    part = retold(plain_table([head, ["Kettle", *printed]]), {(1, n): t for n, t in enumerate(texts, 1)})
    assert csv_rows(page(part)) == [head, ["Kettle", *wanted]]


def test_old_prices_in_a_column_of_their_own_go_back_to_the_new_ones():
    texts = [["Item", "Price"], ["Kettle", "~49.99 39.99"], ["Blender", "~120.00 89.00"], ["Mixer", "~21.00"]]
    rows = [
        words(name, 100, 300 + PITCH * n) + words(price, 400, 300 + PITCH * n, to_right=True)
        for n, (name, price) in enumerate(texts)
    ]
    one = page(retold(table(rows, [90, 290, 357, 410]), {(1, 1): "", (1, 2): "49.99 39.99"}))
    prices = ["Price", "~~49.99~~ 39.99", "~~120.00~~ 89.00", "~~21.00~~"]
    assert csv_rows(one) == [[name, price] for (name, _), price in zip(texts, prices, strict=True)]
    assert rendered(one).xpath("//s/text()") == ["49.99", "120.00", "21.00"]


def entries(rng, count, side=None):
    rows = []
    for _ in range(count):
        paid = [money(rng), ""][:: side or rng.choice([1, -1])]
        rows.append([f"{rng.randint(10, 28)}/03/2026", phrase(rng), *paid, money(rng)])
    return rows


def set_out(rows, y, shift=0):
    places = list(zip([100, 220, 620, 760, 900], [False, False, True, True, True], strict=True))
    return [
        [
            w
            for text, (x, right) in zip(row, places, strict=True)
            for w in words(text, x + shift, y + PITCH * n, right)
        ]
        for n, row in enumerate(rows)
    ]


def statement(rows, y=300, header_rows=1, shift=0):
    """As a layout sees it, which knows of no column that is empty."""
    borders = [90, 200, 500, 650, 790, 910]
    borders = [x + shift for n, x in enumerate(borders) if n not in (2, 3) or any(row[n] for row in rows)]
    return table(set_out(rows, y, shift), borders, y, header_rows)


def mislaid(rng, rows, y, shift):
    """In one of the ways in which a layout may arrange a few rows."""
    lines = [Line(tuple(row)) for row in set_out(rows, y, shift)]
    rest = [statement(rows[1:], y + PITCH, 0, shift)] if rows[1:] else []

    def column(start, stop):
        parts = ([w for w in line.words if start <= w.quad[0][0] - shift < stop] for line in lines)
        return Block(tuple(Line(tuple(part)) for part in parts), "paragraph")

    return rng.choice(
        [
            [statement(rows, y, rng.randint(0, 1), shift)],
            [Block(tuple(lines), rng.choice(ROLES))],
            [Block((line,), rng.choice(ROLES)) for line in lines],
            [Block((lines[0],), "page_header"), *rest],
            [column(0, 200), column(200, 500), column(500, 1000)],
        ]
    )


def test_a_last_page_goes_on_in_the_same_columns_however_it_was_laid_out(seeds):
    for rng in seeds * 3:
        first = entries(rng, 2, 1) + entries(rng, 3, rng.choice([1, -1]))
        last = entries(rng, rng.randint(1, 6), rng.choice([1, -1, None]))
        head = [HEAD] * rng.randint(0, 1)
        pages = [
            page(block("Quay Bank", 40, "heading"), statement([HEAD, *first]), block("Page 1 of 2", 1350)),
            page(
                *[block("Quay Bank", 40, rng.choice(ROLES))] * rng.randint(0, 1),
                *mislaid(rng, head + last, 100, rng.choice([0, 0, -30, 40])),
                block("Thank you for banking with us in the past year.", 100 + PITCH * len(head + last)),
                block("Page 2 of 2", 1350, "page_footer"),
                number=2,
            ),
        ]
        assert csv_rows(*pages) == [HEAD, *first, *last]
        root = rendered(*pages)
        assert [[cell.text or "" for cell in row] for row in root.xpath("//tr")] == [HEAD, *first, *last]
        assert "Thank you for banking" in root.text_content()


def test_a_last_page_goes_on_though_it_was_cut_into_two_tables_side_by_side(seeds):
    for rng in seeds[:20]:
        first, last = entries(rng, 2, 1) + entries(rng, 2, -1), entries(rng, 2, rng.choice([1, -1]))
        lines = set_out(last, 100)
        halves = [
            table([[w for w in line if xs[0] <= w.quad[0][0] < xs[-1]] for line in lines], xs, 100, 0)
            for xs in ([90, 200, 500], [500, 790, 910])
        ]
        assert csv_rows(page(statement([HEAD, *first])), page(*halves, number=2)) == [HEAD, *first, *last]


@pytest.mark.parametrize("is_last", [False, True])
def test_a_year_on_a_second_line_does_not_end_the_table(is_last):
    rng = random.Random(0)
    first = entries(rng, 2, 1) + entries(rng, 2, -1)
    opening, closing = ["25 Mar", "tar", "123.88", "", ""], ["", "rope", "", "3.20", ""]
    head, row, further = set_out([HEAD, opening, closing], 100)
    dates = Block(
        tuple(Line(tuple(line)) for line in (head[:1], row[:2], words("2026", 100, 140))), "paragraph"
    )
    parts = [dates, table([head[1:], row[2:]], [200, 500, 650, 790, 910], 100)]
    parts += [table([further], [200, 500, 910], 152, 0)] * (not is_last)
    found = csv_rows(page(statement([HEAD, *first])), page(*parts, number=2))
    assert found == [HEAD, *first, ["25 Mar 2026", *opening[1:]], *[closing] * (not is_last)]


def test_rows_that_were_taken_for_a_footer_stay_in_their_table(seeds):
    for rng in seeds[:10]:
        rows = [HEAD, *entries(rng, 2, 1), *entries(rng, 3, -1)]
        last = Block((Line(tuple(set_out(rows, 300)[-1])),), rng.choice(ROLES))
        assert csv_rows(page(statement(rows[:-1]), last)) == rows


def test_tables_join_only_if_they_are_one(seeds):
    changes = [
        ("Statement for customer 4470", "Statement for customer 4471"),
        ("Account of Anna Miller", "Account of Anne Miller"),
        ("Anna Miller", "Robert Smith"),
        ("Paid June", "Paid July"),
        ("Paid 2025", "Paid 2026"),
        ("Paid ($)", "Paid (€)"),
    ]
    for rng in seeds * 2:
        texts, where = rng.choice(changes), rng.choice(["head", "title", "footer"])
        is_one, role, header_rows = rng.random() < 0.3, rng.choice(ROLES), rng.randint(0, 1)
        where = "title" if where == "head" and len(texts[0]) > 12 else where
        pages, wanted = [], []
        for number, text in enumerate([texts[0]] * 2 if is_one else texts, 1):
            head = [*HEAD[:4], text if where == "head" else HEAD[4]]
            rows = entries(rng, 1, 1) + entries(rng, 2, -1)
            title = [block(text, 60, role)] * (where == "title")
            foot = [block(text, 1350, "page_footer")] * (where == "footer")
            pages.append(page(*title, statement([head, *rows], 300, header_rows), *foot, number=number))
            wanted += rows if is_one and wanted else [[]] * bool(wanted) + [head, *rows]
        assert csv_rows(*pages) == wanted


@pytest.mark.parametrize(
    ("foot", "title", "count"),
    [
        ("Your deposit\nis protected\nby law.", "Current account (continued)", 1),
        ("Savings account", "", 2),
        ("", "Savings account", 2),
    ],
)
def test_small_print_leaves_a_table_open_and_a_title_does_not(foot, title, count):
    rows = [HEAD, *entries(random.Random(0), 4)]
    above = block("Quay Bank\nSavings account\nAll sums in pounds", 100), block("Current account", 250)
    first = page(*above, statement(rows), *[block(foot, 1250)] * bool(foot))
    second = page(*[block(title, 60, "heading")] * bool(title), statement(rows, 100), number=2)
    assert len(workbook(first, second).worksheets) == count


@pytest.mark.parametrize(
    ("name", "values", "marked"),
    [("mast", (-5, 7), []), ("little", ("5.00", "-", "7.00"), ["B2", "D2"])],
    ids=["a typewriter's space", "a gap that settles nothing"],
)
def test_a_minus_close_between_two_amounts(name, values, marked):
    rows = [words("Item", 100, 300) + words("Due", 376, 300) + words("Paid", 570, 300)]
    for y, sign in (326, "-"), (352, ""):
        first, *rest = words("mast rope sail", 100, y)
        figures = words("5.00", 368, y) + words(sign, 413, y) + words("7.00", 570, y)
        rows.append([replace(first, text=name), *rest, *figures])
    sheet = workbook(page(table(rows, [90, 300, 405, 500, 610]))).active
    assert list(sheet.values)[1][1:] == values
    assert [cell.coordinate for row in sheet for cell in row if cell.fill.fill_type] == marked


def test_a_minus_set_far_left_stays_with_its_amount(seeds):
    for rng in seeds:
        amounts = [(rng.random() < 0.5 or not n, money(rng)) for n in range(5)]
        minus, unit, other = rng.choice("-−–"), rng.choice(["", "", "£"]), rng.choice([phrase, money])
        notes = [other(rng) if rng.random() < 0.7 else "" for _ in amounts]
        head = words("Item", 100, 300) + words("Note", 250, 300) + words("Sum", rng.choice([600, 730]), 300)
        rows = [head]
        for n, ((is_less, amount), note) in enumerate(zip(amounts, notes, strict=True), 1):
            y = 300 + PITCH * n
            row = words("tar", 100, y) + words(note, 250, y) + words(minus * is_less + unit, 600, y)
            rows.append(row + words(amount, 760, y, to_right=True))
        ways = [[90, 240, 590, 660, 770], [90, 240, 590, 770]] + [[90, 240, 660, 770]] * (
            head[2].quad[0][0] > 660
        )
        found = list(workbook(page(table(rows, rng.choice(ways)))).active.values)
        assert found[0] == ("Item", "Note", "Sum")
        assert [row[2] for row in found[1:]] == [
            float("-" * less + a.replace(",", "")) for less, a in amounts
        ]
        assert not any(minus in str(row[1]) for row in found)


@pytest.mark.parametrize("head_x", [600, 730])
@pytest.mark.parametrize("caught", ["-20.06", "- 20.06", "20.06"])
def test_a_column_of_signs_goes_back_though_it_has_caught_a_whole_amount(head_x, caught):
    amounts = [("-", "288.81"), ("-" * ("-" in caught), "20.06"), ("", "16.95"), ("-", "1,146.24")]
    rows = [words("Item", 100, 300) + words("Sum", head_x, 300)]
    for n, (sign, amount) in enumerate(amounts, 1):
        y = 300 + PITCH * n
        rows.append(words("tar", 100, y) + words(sign, 600, y) + words(amount, 760, y, to_right=True))
    one = page(retold(table(rows, [90, 590, 660, 770]), {(2, 1): caught, (2, 2): ""}))
    assert csv_rows(one) == [["Item", "Sum"], *(["tar", sign + amount] for sign, amount in amounts)]


def test_a_dash_for_nothing_or_behind_an_amount_is_not_the_next_ones_minus(seeds):
    for rng in seeds[:30]:
        rows = entries(rng, 4, rng.choice([1, -1, None]))
        if rng.random() < 0.5:
            rows = [[text or "-" for text in row] for row in rows]
        else:
            rows = [[*row[:3], row[3] and f"{row[3]} -", row[4]] for row in rows]
        assert csv_rows(page(table(set_out([HEAD, *rows], 300), [90, 200, 500, 650, 790, 910]))) == [
            HEAD,
            *rows,
        ]


def shown(cell):
    """What a spreadsheet displays."""
    if cell.data_type != "n":
        return cell.value
    pattern = cell.number_format.split(";")[-1]
    before, figure, after = re.fullmatch(r'((?:"[^"]*")?)([#,0.]+)(.*)', pattern).groups()
    value = abs(Decimal(str(cell.value))) * (100 if "%" in after else 1)
    digits = f"{value:{',' * (',' in figure)}.{len(figure.partition('.')[2])}f}"
    return (before + digits + after).replace('"', "")


def test_a_number_has_its_true_value_and_is_shown_as_printed(seeds):
    styles = [
        ("{}", "-{}"),
        ("{}", "({})"),
        ("{}", "{}-"),
        ("{} CR", "{} DR"),
        ("{}", "{}Cr"),
        ("${}", "-${}"),
    ]
    styles += [("+{} €", "−{} €"), ("CHF {}", "CHF -{}")]
    for rng in seeds:
        style, decimals, is_german = rng.choice(styles), rng.choice([0, 2]), rng.random() < 0.4
        values = [rng.randint(100, 999), -rng.randint(1000, 99999)]
        values += [rng.randint(10, 10 ** rng.randint(2, 7)) for _ in range(3)]
        values = [Decimal(value) / 10**decimals for value in values]
        english = [style[value < 0].format(f"{abs(value):,.{decimals}f}") for value in values]
        texts = [text.translate(str.maketrans(".,", ",.")) if is_german else text for text in english]
        stray = rng.choice(["4.5%", "4,5%", "¥20.50", "n/a"])
        cells = workbook(page(plain_table([["Sum"], *([text] for text in texts), [stray]]))).active["A"][1:-1]
        assert [cell.value for cell in cells] == list(map(float, values)), texts
        assert list(map(shown, cells)) == english


def test_what_is_no_amount_stays_text_and_what_is_unsettled_is_marked(seeds):
    kinds = {
        "note": lambda: f"({rng.randint(1, 9)})",
        "term": lambda: f"{rng.randint(1990, 2030)}-",
        "phone": lambda: rng.choice(" .").join(str(rng.randint(600, 799)) for _ in range(3)),
        "mobile": lambda: str(rng.randint(6 * 10**8, 8 * 10**8)),
        "address": lambda: ".".join(str(rng.randint(100, 255)) for _ in range(4)),
        "either": lambda: f"{rng.randint(1, 99)}.{rng.randint(100, 999)}",
    }
    for rng in seeds[:30]:
        make = kinds[rng.choice(list(kinds))]
        rows = [[make(), other] for other in ("4.5%", "$2.50", "tar")]
        cells = workbook(page(plain_table([["What", "Rate"], *rows]))).active["A"][1:]
        assert [(cell.value, bool(cell.fill.fill_type)) for cell in cells] == [(row[0], True) for row in rows]


@pytest.mark.parametrize("format", ["csv", "xlsx", "markdown"])
def test_writing_a_table_takes_linear_time(format):
    one = page(statement([HEAD, *entries(random.Random(0), 20)]))

    def seconds(count):
        start = time.process_time()
        written([replace(one, number=n + 1) for n in range(count)], format)
        return time.process_time() - start

    assert seconds(160) < 16 * min(seconds(20), seconds(20))
