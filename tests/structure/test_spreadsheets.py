from dataclasses import replace

import pytest

from ocr_tf import Cell, Page, Table

from .printed import csv_rows, workbook, written

QUAD = ((0, 0), (9, 0), (9, 9), (0, 9))
HEAD, COLUMNS = ["Ship", "Days", "Dues"], [100, 300, 500]


def column_page(texts, source="scan.png"):
    cells = tuple(Cell(row, 0, 1, 1, text, QUAD) for row, text in enumerate(texts))
    return Page(source, 1, 9, 9, tables=(Table(QUAD, cells),))


@pytest.mark.parametrize(
    ("column", "values"),
    [
        (["1.234,56", "5,00-", "76,69 -", "1.234"], [1234.56, -5, -76.69, 1234]),
        (["(12.00)", "5.00-", "1,234", "−3", "+4", ".5"], [-12, -5, 1234, -3, 4, 0.5]),
        (["1,234", "2,500", "17"], [1234, 2500, 17]),
        (["1,250", "2", "1"], [None, 2, 1]),
        (["1.250", "980", "4.5"], [None, 980, 4.5]),
        (["120", "(45)", "300-"], [120, -45, -300]),
        (["2019", "2021-", "(2)"], [2019, None, None]),
        (["12 345 678", "4 500"], [12345678, 4500]),
        (["12,50 S", "3,00 H", "45,-"], [-12.5, 3, 45]),
        (["1.00 CR", "2.00 CR", "3.00"], [None, None, 3]),
        (["1,234", "1.5", "2,5"], [None, 1.5, 2.5]),
        (["0.125", "1.250"], [0.125, 1.25]),
        (["1 234,50 €", "1'234.50", "12,34,567.00"], [1234.5, 1234.5, 1234567]),
        (["$1,200.00", "-$3.50", "($4.00)", "12.5%"], [1200, -3.5, -4, 0.125]),
        (["00123", "45678", "12"], [None, None, None]),
        (["4111111111111111", "1234567890", "3.50", "2.25"], [None, None, 3.5, 2.25]),
        (["01.11.2026", "1.2.3", "10-12", "-5-", "(3", "+44 207 946"], [None] * 6),
        (["01.02", "12.03"], [None, None]),
        (["Date", "13.10", "24.12"], [None] * 3),
        (["To date", "13.10", "24.12"], [None, 13.1, 24.12]),
        (["Credit note", "13.10", "(2)"], [None, 13.1, None]),
        (["030 123 456", "171 234 567", "+4912345"], [None] * 3),
        (["Rope", "Tar", "(1)"], [None] * 3),
    ],
)
def test_an_amount_is_a_number_only_where_its_spelling_is_plain(column, values):
    assert [
        cell.value if cell.data_type == "n" else None for (cell,) in workbook(column_page(column)).active
    ] == values


def test_a_sheet_has_merged_cells_numbers_and_marks(ruled_paper):
    page = ruled_paper.page()
    (table,) = page.tables
    cells = tuple(replace(cell, confidence=0.4) if cell.text == "96.25" else cell for cell in table.cells)
    (sheet,) = workbook(replace(page, tables=(replace(table, cells=cells),)))
    assert list(sheet.values) == [
        ("Quay", "Tonnes", None),
        (None, "Landed", "Shipped"),
        ("North Pier", 1204.5, -880),
        ("=South", 96.25, None),
    ]
    assert {str(merged) for merged in sheet.merged_cells.ranges} == {"A1:A2", "B1:C1"}
    assert [cell.coordinate for row in sheet for cell in row if cell.fill.fill_type] == ["B4"]
    assert (sheet["B3"].number_format, sheet["B2"].font.b, sheet.freeze_panes) == ("#,##0.00", True, "A3")


def test_a_cell_that_was_left_empty_as_illegible_is_marked():
    page = column_page(["1.50", "", ""])
    (table,) = page.tables
    cells = table.cells[0], replace(table.cells[1], confidence=0.0), table.cells[2]
    (sheet,) = workbook(replace(page, tables=(replace(table, cells=cells),)))
    assert [cell.coordinate for (cell,) in sheet if cell.fill.fill_type] == ["A2"]
    assert "could not be read" in sheet["A2"].comment.text


def test_excel_is_told_that_a_csv_with_accents_is_utf_8():
    pages = column_page(["Rope"], "a.png"), column_page(["Café"], "b.png"), column_page(["Łódź"], "c.png")
    assert written(pages, "csv").decode() == "\ufeffRope\r\n\r\nCafé\r\n\r\nŁódź\r\n"
    assert written(pages[:1], "csv") == b"Rope\r\n"


def test_no_cell_becomes_a_formula_or_link():
    texts = ["=1+1", "{=A1}", "+A1", "-A1", "@SUM(A1)", "http://example.com", "<r><t>x</r>", "a\x01b"]
    (sheet,) = workbook(column_page(texts, "'a/[b]:" + "😀" * 30 + ".png"))
    assert {(cell.data_type, cell.hyperlink) for (cell,) in sheet} == {("s", None)}
    assert [text.strip() for (text,) in sheet.values][:-1] == texts[:-1]
    rows = csv_rows(column_page(["=1+1", " @A1", "-A1", "+1+1", "-1.234,50 €", "-", 'a "b", c']))
    assert [text for (text,) in rows] == ["'=1+1", "' @A1", "'-A1", "'+1+1", "-1.234,50 €", "-", 'a "b", c']


def ships(new_paper, number, head=HEAD, title=""):
    paper = new_paper(number)
    rows = [[f"Trader {number}{n}", "2", f"{n}.50"] for n in range(3)]
    paper.write(100, 200, title, 26, "bold")
    paper.rows(COLUMNS, 260, [head] * bool(head) + rows)
    paper.write(480, 1240, f"Page {number}")
    return paper.page()


@pytest.mark.parametrize("head", [HEAD, None])
def test_a_table_that_runs_on_becomes_one(new_paper, head):
    pages = ships(new_paper, 1), ships(new_paper, 2, head), ships(new_paper, 3, head)
    assert [row[0] for row in csv_rows(*pages)] == ["Ship", *(f"Trader {p}{n}" for p in "123" for n in "012")]
    assert len(workbook(*pages).worksheets) == 1
    assert written(pages, "markdown").count(b"\n|") == 11


@pytest.mark.parametrize(
    "change", [{"head": ["Barge", "Crew", "Wages"]}, {"title": "Ships of last year"}, {"number": 3}]
)
def test_another_table_stays_apart(new_paper, change):
    pages = ships(new_paper, 1), ships(new_paper, **{"number": 2, **change})
    assert [len(row) for row in csv_rows(*pages)] == [3] * 4 + [0] + [3] * 4
    assert len(workbook(*pages).worksheets) == 2


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_a_source_without_a_table_is_named(format):
    told = []
    written([column_page(["1"]), Page("letter.png", 1, 9, 9)], format, warn=told.append)
    assert told == ["letter.png: warning: no table was found"]
