import io
import json
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree, html

from ocr_tf import InputError, Line, Page, Word
from ocr_tf.formats import load_json, write
from ocr_tf.layout.structure import find_structure


def written(page, format):
    write([page], stream := io.BytesIO(), format, warn=lambda message: None)
    return stream.getvalue()


@pytest.fixture
def page(ruled_paper):
    ruled_paper.write(100, 500, "Dues", 30, "bold")
    ruled_paper.write(100, 550, "• Paid by the month at the harbour office")
    ruled_paper.write(490, 1240, "7")
    return ruled_paper.page()


def test_json_has_the_fields_and_loads_back(page):
    content = written(page, "json")
    record = json.loads(content)
    roles = [block["role"] for block in record["blocks"]]
    assert roles == ["caption", "table", "heading", "list_item", "page_footer"]
    assert record["tables"][0]["cells"][0].keys() >= {
        "row",
        "column",
        "row_span",
        "column_span",
        "text",
        "quad",
    }
    assert load_json(io.BytesIO(content)).pages == (page,)

    del record["blocks"], record["tables"]
    (older,) = load_json(io.StringIO(json.dumps(record))).pages
    assert (older.text, older.tables, older.blocks[0].role) == (page.text, (), None)
    assert json.loads(written(older, "json")) == record


@pytest.mark.parametrize("change", [{"row": -1}, {"column_span": 0}, {"row": 10**9}, {"text": 5}])
def test_an_impossible_cell_is_refused(page, change):
    record = json.loads(written(page, "json"))
    record["tables"][0]["cells"][0] |= change
    with pytest.raises(InputError, match="line 1"):
        load_json(io.StringIO(json.dumps(record)))


def test_hocr(page):
    root = html.fromstring(written(page, "hocr"))
    assert root.xpath("//table[@class='ocr_table']//th[@colspan=2]//span[@class='ocrx_word']/text()") == [
        "Tonnes"
    ]
    assert root.xpath("//h2//p[@class='ocr_par']//span[@class='ocrx_word']/text()") == ["Dues"]
    assert root.xpath("//*[@class='ocr_footer']//span[@class='ocrx_word']/text()") == ["7"]
    assert Counter(root.xpath("//*[@class='ocrx_word']/text()")) == Counter(page.text.split())


def test_alto_and_page(page):
    alto, xml = (etree.fromstring(written(page, format)) for format in ("alto", "page"))
    assert len(alto.findall(".//{*}ComposedBlock[@TYPE='table']/{*}TextBlock")) == 9
    assert alto.find(".//{*}TextBlock[@TAGREFS='heading']//{*}String").get("CONTENT") == "Dues"
    assert xml.findtext(".//{*}TextRegion[@type='heading']/{*}TextEquiv/{*}Unicode") == "Dues"
    cell = xml.find(".//{*}TableRegion//{*}TableCellRole[@rowSpan='2']").getparent().getparent()
    assert cell.findtext("{*}TextEquiv/{*}Unicode") == "Quay"


def test_alto_and_page_are_valid(page, shared_data):
    folder = shared_data / "formats" / "schemas"
    alto = etree.parse(folder / "alto-4-4.xsd")
    alto.find("{*}import").set("schemaLocation", "xlink.xsd")
    etree.XMLSchema(alto).assertValid(etree.fromstring(written(page, "alto")))
    etree.XMLSchema(file=str(folder / "pagecontent.xsd")).assertValid(etree.fromstring(written(page, "page")))


TEXTS = st.sampled_from(
    [
        "12.5",
        "7",
        "-",
        "....",
        "•",
        "|",
        "$",
        "Table 1:",
        "1.",
        "Total",
        "and so it goes on and on",
        "f(x) = 1",
        "end-",
    ]
)


@pytest.mark.slow
@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(st.integers(0, 3), st.integers(0, 12), TEXTS, st.sampled_from([0, 12, 12, 12, 30])),
        max_size=30,
    ),
    st.lists(st.integers(0, 15), max_size=8),
)
def test_any_page_keeps_its_words_and_can_be_written(places, rules):
    pixels, lines = np.full((400, 500, 3), 255, np.uint8), []
    for rule in rules:
        pixels[6 + 20 * rule, 5:405] = pixels[6:306, 5 + 100 * (rule % 5)] = 0
    for column, row, text, height in places:
        x, y, words = 10 + 100 * column, 10 + 20 * row, []
        for word in text.split():
            right = x + 7 * len(word)
            words.append(Word(word, 0.9, ((x, y), (right, y), (right, y + height), (x, y + height))))
            x = right + 4
        lines.append(Line(tuple(words)))
    blocks, tables = find_structure(lines, 0.0, pixels)
    page = Page("scan.png", 1, 500, 400, blocks, tables=tables)
    assert Counter("".join(page.text.split())) == Counter(
        "".join(w.text for line in lines for w in line.words)
    )
    for table in tables:
        assert (
            sum(cell.row_span * cell.column_span for cell in table.cells)
            == table.row_count * table.column_count
        )
    for format in ("markdown", "csv", "hocr"):
        written(page, format)
