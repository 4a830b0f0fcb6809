import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ocr_tf import Block, Cell, Line, Page, Table, Word
from ocr_tf.formats.markdown.hyphens import Joiner

from .printed import block, markdown, page, rendered

FULL = "The ships that came up the river were met by the pilots at dawn, and"
QUAD = ((10, 500), (90, 500), (90, 520), (10, 520))


def outline(root):
    return [(node.tag, " ".join(node.text_content().split())) for node in root]


def test_headings_lists_and_code(paper):
    paper.write(100, 200, "Harbour rules", 34, "bold")
    y = paper.write(100, 260, f"{FULL}\nbrought to the inner basin before the tide turned.")
    paper.write(100, y + 30, "2.1 Mooring", font="bold")
    y = paper.write(120, y + 70, "• Use two lines fore and aft")
    y = paper.write(160, y, "• Check them at low water")
    paper.write(120, y, "•", unread=True)
    y = paper.write(137, y, "Show a light at night")
    y = paper.write(120, y + 20, "1. Measure the ship\n2. Count the days")
    paper.write(
        100, y + 20, "def dues(ship):\n    if ship.tall:\n        return `2`\n\n    return 1", font="mono"
    )
    one = paper.page()
    assert [(block.role, block.level) for block in one.blocks][:5] == [
        ("heading", 1),
        ("paragraph", None),
        ("heading", 3),
        ("list_item", 1),
        ("list_item", 2),
    ]
    root = rendered(one)
    assert [node.tag for node in root] == ["h1", "p", "h2", "ul", "ol", "pre"]
    assert root.xpath("ul/li/ul/li/text()") == ["Check them at low water"]
    assert root.xpath("ul/li[2]/text()") == ["Show a light at night"]
    assert root.xpath("ol/li/text()") == ["Measure the ship", "Count the days"]
    assert (
        root.findtext("pre/code")
        == "def dues(ship):\n    if ship.tall:\n        return `2`\n\n    return 1\n"
    )


def test_a_listing_loses_its_line_numbers(paper):
    paper.write(100, 200, "1  for x in xs:\n2      print(x)\n3  done()", font="mono")
    assert rendered(paper.page()).findtext("pre/code") == "for x in xs:\n    print(x)\ndone()\n"


def test_a_paragraph_flows_over_columns_and_pages_past_the_margins(new_paper):
    column = (
        "the ships that came up the river\nwere met by the pilots at dawn\nand brought to the inner basin\n"
    )
    first, second = new_paper(1), new_paper(2)
    first.write(100, 300, f"{column}where the cranes stood by for the")
    first.write(520, 300, f"{column}where they took on more equip-")
    second.write(100, 300, "ment for the voyage home to the islands.")
    for paper in (first, second):
        paper.write(100, 70, "Harbour Trust report", 15)
        paper.write(490, 1240, str(paper.number))
    pages = first.page(), second.page()
    assert [block.role for block in pages[1].blocks] == ["page_header", "paragraph", "page_footer"]
    words = " ".join(column.split())
    text = f"{words} where the cranes stood by for the {words} where they took on more equipment"
    text += " for the voyage home to the islands."
    assert outline(rendered(*pages)) == [("p", "Harbour Trust report"), ("p", text)]
    assert "equipment <!-- page 2 --> for" in markdown(*pages)


@pytest.mark.parametrize("text", ["1 rope(s)\n2 tar\n4 chain", "1 rope\n2 tar\n3 chain", "1 x = 2"])
def test_quantities_are_no_line_numbers(text):
    assert rendered(page(block(text, role="code"))).findtext("pre/code").split() == text.split()


def test_figures_formulas_and_margin_notes():
    root = rendered(
        page(
            block("Tonnes [t]\n10 20 30", 300, "figure"),
            block("a_1 * b = $c$\n+ d", 400, "formula"),
            block("see the tide table", 500, "margin_note"),
        )
    )
    assert root.xpath("p/img/@alt") == ["Tonnes [t] 10 20 30"]
    assert outline(root)[1:] == [("pre", "a_1 * b = $c$ + d"), ("p", "see the tide table")]


def test_an_address_keeps_its_lines(paper):
    paper.write(100, 300, "Harbour Stores\n12 Quay Street\nNorth Pier")
    assert list(rendered(paper.page())[0].itertext()) == [
        "Harbour Stores",
        "\n12 Quay Street",
        "\nNorth Pier",
    ]


def test_a_table_names_all_that_stands_over_each_column(ruled_paper):
    root = rendered(ruled_paper.page())
    assert root.xpath("//th/text()") == ["Quay", "Tonnes Landed", "Tonnes Shipped"]
    assert root.xpath("//tbody/tr[1]/td/text()") == ["North Pier", "1,204.50", "(880.00)"]


@pytest.mark.parametrize(
    ("first", "second", "elsewhere", "joined"),
    [
        ("consider-", "ably more", "", "considerably more"),
        ("semi-", "finished", "", "semi-finished"),
        ("semi-", "nar", "", "seminar"),
        ("with-", "out", "with or out", "without"),
        ("co-", "operate", "we co-operate", "co-operate"),
        ("long-", "shoreman", "a longshoreman", "longshoreman"),
        ("Anglo-", "Saxon", "", "Anglo-Saxon"),
        ("EQUIP-", "MENT", "", "EQUIPMENT"),
        ("state-of-", "the-art", "", "state-of-the-art"),
        ("pages 10-", "12", "", "pages 10-12"),
        ("Ein-", "und Ausgang", "", "Ein- und Ausgang"),
        ("a dash -", "then", "", "a dash - then"),
        ("owed 45.00-", "12.00", "", "owed 45.00- 12.00"),
        ("www.example.org/tide-", "table", "", "www.example.org/tide-table"),
        ("收据", "总计", "", "收据总计"),
    ],
)
def test_hyphens(first, second, elsewhere, joined):
    assert Joiner([first, second, elsewhere]).joined(first, second) == joined


SIGNS = [*"\\`*_[]()<>#|~&!-+=:.1a ", "&amp;", "<b>", "](", "1. ", "---", "```", "<a@b.c>"]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(SIGNS), min_size=1, max_size=7).map("".join).filter(str.strip))
def test_signs_stay_text(text):
    def block(role, *before):
        return Block((Line(tuple(Word(word, 1, QUAD) for word in (*before, *text.split()))),), role, 1)

    table = Table(QUAD, (Cell(0, 0, 1, 1, text, QUAD),), 1)
    blocks = block("heading"), block("paragraph"), block("list_item", "•")
    root = rendered(Page("a", 1, 1000, 1000, blocks, tables=(table,)))
    assert outline(root) == [(tag, " ".join(text.split())) for tag in ("h1", "p", "ul", "table")]
    assert {node.tag for node in root.iterdescendants()} == {
        "h1",
        "p",
        "ul",
        "li",
        "table",
        "thead",
        "tr",
        "th",
    }


@pytest.mark.parametrize(
    ("heads", "kept"),
    [
        (["Invoice 1", "Invoice 2", "Invoice 3"], None),
        (["12 Quay Street"], None),
        (["2025", "2026"], None),
        (["03/2026", "04/2026"], None),
        (["Anna", "Robert", "Anna"], None),
        (["Report | 7", "Report | 8"], ["Report"]),
        (["Report Page 7 of 9", "Report Page 8 of 9"], ["Report"]),
        (["42\tTides", "Dues\t43", "44\tTides", "Dues\t45", "46\tTides"], ["Tides", "Dues", "Tides"]),
        (["iii", "iv"], []),
    ],
)
def test_not_every_number_in_a_margin_is_the_pages(heads, kept):
    pages = (page(block(head, 40, "page_header"), number=n) for n, head in enumerate(heads, 1))
    assert [text for _, text in outline(rendered(*pages))] == (heads if kept is None else kept)


def list_page(*items):
    lines = (Line(tuple(Word(word, 1, QUAD) for word in item.split())) for item in items)
    return Page("a", 1, 1000, 1000, tuple(Block((line,), "list_item", 1) for line in lines))


def test_a_bullet_with_a_meaning_stays():
    items = ["☑ Insured", "☐ Paid"]
    assert rendered(list_page(*items, "• Rope")).xpath("ul/li/text()") == [*items, "Rope"]
    assert rendered(list_page("- Rope", "- Tar")).xpath("ul/li/text()") == ["Rope", "Tar"]
    for signed in (["+ Cheap", "- Slow", "- Leaks"], ["* Tax included"], ["- 45.00", "- EUR 3"]):
        assert rendered(list_page(*signed)).xpath("p/text()") == signed
    assert "- 45" not in markdown(list_page("• 45.00"))


def test_items_are_rendered_with_their_own_numbers():
    numbers = [1, 2, 5, 6, 1, 1]
    root = rendered(list_page(*(f"{number}. Rope" for number in numbers)))
    assert [int(each.get("start", 1)) + n for each in root for n in range(len(each))] == numbers
