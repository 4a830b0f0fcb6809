from pathlib import Path

import pytest

from ocr_tf import Line, Word
from ocr_tf.formats.tables import cell_blocks, rows_of
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.layout.arranging import arrange

COLUMNS = [100, 380, 520]
SALES = [
    ["Region", "Spring", "Autumn"],
    ["North", "12.40", "13.10"],
    ["South", "8.00", ""],
    ["Coast", "5.75", "6.20"],
]
PROSE = """the ships that came up the river
were met by the pilots at dawn
and brought to the inner basin
where the cranes stood waiting
for the timber and the steel"""


def only_table(page):
    (table,) = page.tables
    return table


@pytest.mark.parametrize("degrees", [0, 3, 90])
def test_a_grid_with_spans_and_a_cell_of_two_lines(ruled_paper, degrees):
    page = ruled_paper.turned_page(degrees)
    table = only_table(page)
    assert [block.role for block in page.blocks] == ["caption", "table"]
    assert table.header_rows == 2
    assert [(c.row, c.column, c.row_span, c.column_span, c.text) for c in table.cells] == [
        (0, 0, 2, 1, "Quay"),
        (0, 1, 1, 2, "Tonnes"),
        (1, 1, 1, 1, "Landed"),
        (1, 2, 1, 1, "Shipped"),
        (2, 0, 1, 1, "North Pier"),
        (2, 1, 1, 1, "1,204.50"),
        (2, 2, 1, 1, "(880.00)"),
        (3, 0, 1, 1, "=South"),
        (3, 1, 1, 1, "96.25"),
        (3, 2, 1, 1, ""),
    ]
    for cell, block in cell_blocks(table, page.blocks[1]):
        assert block.text.split() == cell.text.split()


def test_a_table_without_rules_between_paragraphs(paper):
    paper.write(100, 200, "The sales of both seasons are given below, in millions, for each of the regions.")
    paper.rows(COLUMNS, 250, SALES)
    paper.write(100, 390, "No figure was reported from the south in the autumn, as the office was closed.")
    page = paper.page()
    assert [block.role for block in page.blocks] == ["paragraph", "table", "paragraph"]
    assert (rows_of(only_table(page)), only_table(page).header_rows) == (SALES, 1)


def test_a_heading_spans_the_columns_over_which_it_is_underlined(paper):
    paper.write(450, 215, "Sales")
    paper.draw.line((375, 225, 600, 225), "black")
    paper.rows(COLUMNS, 250, SALES)
    table = only_table(paper.page())
    spans = {cell.text: (cell.column, cell.column_span, cell.row_span) for cell in table.cells}
    assert (spans["Sales"], spans["Region"], table.header_rows) == ((1, 2, 1), (0, 1, 2), 2)


def test_a_statement_with_wrapped_details_and_debits_apart_from_credits(paper):
    rows = [["Date", "Details", "Debit", "Credit"]]
    for day in range(1, 7):
        rows += [[f"0{day}.05.2025", "Card payment", *(["14.20", ""] if day % 2 else ["", "9.99"])]]
        rows += [["", "Harbour Stores", "", ""]] * (day % 3 == 0)
    paper.rows([100, 260, 520, 660], 200, rows, step=26)
    found = rows_of(only_table(paper.page()))
    assert len(found) == 7
    assert found[3] == ["03.05.2025", "Card payment Harbour Stores", "14.20", ""]
    assert found[6] == ["06.05.2025", "Card payment Harbour Stores", "", "9.99"]


def test_a_section_title_keeps_its_own_row_and_leaders_are_dropped(paper):
    rows = [SALES[0], ["Inland regions", "", ""], ["North ..............", "1.5", "2.5"], SALES[3]]
    paper.rows(COLUMNS, 200, rows)
    assert [row[0] for row in rows_of(only_table(paper.page()))] == [
        "Region",
        "Inland regions",
        "North",
        "Coast",
    ]


def test_a_tint_yields_no_minus_signs(paper):
    for x in range(440, 510, 9):
        for y in range(214, 240, 5):
            paper.draw.line((x + y % 3, y, x + y % 3 + 3, y), "black")
    paper.rows(COLUMNS, 200, SALES)
    assert rows_of(only_table(paper.page(lambda quads: [Line(())] * len(quads)))) == SALES


def test_a_running_head_is_not_a_tables_head(paper):
    paper.rows([100, 520], 90, [["382", "Harbour Journal"]])
    paper.rows([*COLUMNS, 640], 150, [[*row, "1.0"] for row in SALES[1:]])
    assert [block.role for block in paper.page().blocks] == ["page_header", "table"]


def test_marks_that_the_detector_missed_are_read_or_make_their_cell_doubtful(paper):
    paper.rows(COLUMNS, 200, [SALES[0], SALES[1], ["South", "", ""], SALES[3]])
    paper.write(440, 232, "-", unread=True)
    paper.rows(COLUMNS[1:], 264, [["7", "§"]], unread=True)

    def recognise(quads):
        return [
            Line((Word("7", 0.95, tuple(map(tuple, q.tolist()))),) if q[0, 0] < 500 else ()) for q in quads
        ]

    table = only_table(paper.page(recognise))
    assert rows_of(table)[1:3] == [["North", "12.40 -", "13.10"], ["South", "7", ""]]
    assert [(cell.row, cell.column) for cell in table.cells if cell.confidence < 0.5] == [(2, 2)]


@pytest.mark.parametrize(
    "rows",
    [
        [[line, line] for line in PROSE.split("\n")],
        [[f"{n}.", line.capitalize()] for n, line in enumerate(PROSE.split("\n"), 1)],
        [["• Rope", "• Tar"], ["• Sails", "• Oars"], ["• Nets", "• Salt"]],
        [["2", "Methods"], ["2.1", "Sampling"], ["2.1.1", "Nets"]],
    ],
)
def test_columns_of_prose_and_lists_are_not_tables(paper, rows):
    paper.rows([100, 500], 200, rows, step=25)
    assert paper.page().tables == ()


def test_code_with_aligned_comments_is_not_a_table(paper):
    paper.write(
        100,
        200,
        "x = load(path)     # read it\ny = x.mean()       # average\nprint(y)           # show it",
        font="mono",
    )
    assert [block.role for block in paper.page().blocks] == ["code"]


@pytest.mark.slow
def test_generated_tables_come_out_whole_from_their_true_words(monkeypatch, layout_network):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "evaluation")
    from clean_tables import clean_table, relations

    for seed in range(500, 512):
        sample = clean_table(seed)
        (table,) = arrange(sample.lines, 0.0, layout_network, Pyramid(sample.pixels)).tables
        assert (rows_of(table), table.header_rows) == (rows_of(sample.table), sample.table.header_rows), seed
    assert relations([table]).total() == 9 * table.row_count - 5
