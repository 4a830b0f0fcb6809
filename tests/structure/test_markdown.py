import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import html
from markdown_it import MarkdownIt

from ocr_tf import Block, Cell, Line, Page, Table, Word
from ocr_tf.formats import write
from ocr_tf.formats.markdown.hyphens import Joiner

FULL = "The ships that came up the river were met by the pilots at dawn, and"
QUAD = ((10, 500), (90, 500), (90, 520), (10, 520))


def markdown(*pages):
    write(pages, stream := io.BytesIO(), "markdown")
    return stream.getvalue().decode()


def rendered(*pages):
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    return html.fragment_fromstring(parser.render(markdown(*pages)), create_parent=True)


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
    page = paper.page()
    assert [(block.role, block.level) for block in page.blocks][:5] == [
        ("heading", 1),
        ("paragraph", None),
        ("heading", 3),
        ("list_item", 1),
        ("list_item", 2),
    ]
    root = rendered(page)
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
    assert outline(rendered(*pages)) == [("p", text)]


def test_text_in_a_margin_stays_unless_it_is_known_to_be_running(paper):
    paper.write(100, 70, "Invoice for Harbour Stores")
    paper.write(100, 300, f"{FULL}\nbrought in.")
    assert markdown(paper.page()).startswith("Invoice for Harbour Stores\n")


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
    ("heads", "are_kept"),
    [
        (["Invoice 1000", "Invoice 1001", "Invoice 1002"], True),
        (["Invoice 42"], True),
        (["12 Quay Street, North Pier"], True),
        (["Harbour report 1", "Harbour report 2"], False),
        (["Harbour report | 1000", "Harbour report | 1001"], False),
        (["Harbour report Page 7 of 9"], False),
        (["42     Harbour report"], False),
    ],
)
def test_not_every_number_in_a_margin_is_the_pages(new_paper, heads, are_kept):
    papers = [new_paper(number) for number in range(1, len(heads) + 1)]
    for paper, head in zip(papers, heads, strict=True):
        paper.write(100, 70, head)
        paper.write(100, 300, f"{FULL}\nbrought in.")
    texts = [text for _, text in outline(rendered(*(paper.page() for paper in papers)))]
    assert [text for text in texts if not text.startswith(FULL)] == heads * are_kept


def list_page(*items):
    lines = (Line(tuple(Word(word, 1, QUAD) for word in item.split())) for item in items)
    return Page("a", 1, 1000, 1000, tuple(Block((line,), "list_item", 1) for line in lines))


def test_a_bullet_with_a_meaning_stays():
    items = ["☑ Insured", "☐ Paid", "+ 20 % tax"]
    assert rendered(list_page(*items, "• Rope")).xpath("ul/li/text()") == [*items, "Rope"]


def test_items_are_rendered_with_their_own_numbers():
    numbers = [1, 2, 5, 6, 1, 1]
    root = rendered(list_page(*(f"{number}. Rope" for number in numbers)))
    assert [int(each.get("start", 1)) + n for each in root for n in range(len(each))] == numbers
