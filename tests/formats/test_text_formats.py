import csv
import io
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ocr_tf import Document, InputError
from ocr_tf.formats import load_json
from ocr_tf.formats.drawing import draw

TEXT = "Größe Привет\n收据 <b>&amp;\n\nTotal 9.50"


def test_text_is_the_documents(make_page, written):
    document = Document((make_page(TEXT), make_page("two", number=2)))
    assert written(document, "text").decode() == document.text + "\n"
    assert written([make_page("")], "text") == b""


def test_json_has_a_line_for_each_page(make_page, written):
    first, second = map(json.loads, written([make_page(TEXT), make_page("", number=2)], "json").splitlines())
    assert (first["format_version"], first["source"], first["text"]) == (1, "scan.png", TEXT)
    assert first["words"][-1] == {
        "text": "9.50",
        "confidence": 0.875,
        "line": 2,
        "block": 1,
        "script": None,
        "quad": [[172, 296], [220, 296], [220, 316], [172, 316]],
    }
    assert (second["page"], second["words"]) == (2, [])


@settings(max_examples=50, derandomize=True, deadline=None)
@given(text=st.text(max_size=30), name=st.binary(max_size=12), angle=st.floats(-180, 180))
def test_json_loads_back_whole(make_page, written, text, name, angle):
    source = name.decode(errors="surrogateescape") + "\u2028"
    document = Document((make_page(text, source, angle=angle, dpi=300.0), make_page(TEXT, number=2)))
    data = written(document, "json", characters=True)
    assert len(data.decode().splitlines()) == 2
    assert load_json(io.BytesIO(data)) == document


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_loads_as_people_save_it(encoding, make_page, written, tmp_path):
    path = tmp_path / "results.json"
    path.write_text(written([make_page(TEXT)], "json").decode() + "\n", encoding, newline="\r\n")
    assert load_json(path).text == TEXT


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("{", "not valid JSON"),
        ("[]", "expected dict"),
        ("{}", "the field"),
        ('{"format_version": 2}', "format version 2"),
    ],
)
def test_bad_json_names_the_line(row, cause, make_page, written):
    with pytest.raises(InputError, match=f"line 2: {cause}"):
        load_json(io.BytesIO(written([make_page(TEXT)], "json") + row.encode()))


values = st.recursive(
    st.none() | st.integers() | st.floats() | st.text(max_size=2),
    lambda v: st.lists(v, max_size=4),
    max_leaves=8,
)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(data=st.data())
def test_json_with_any_value_loads_or_is_refused(make_page, written, data):
    record = json.loads(written([make_page("a b")], "json", characters=True))
    part = data.draw(st.sampled_from([record, record["words"][0], record["words"][0]["characters"][0]]))
    part[data.draw(st.sampled_from(sorted(part)))] = data.draw(values)
    try:
        assert isinstance(load_json(io.StringIO(json.dumps(record))).text, str)
    except InputError as error:
        assert "line 1" in str(error)


def tsv_rows(data):
    return list(csv.DictReader(io.StringIO(data.decode()), delimiter="\t"))


def test_tsv_has_tesseracts_levels_and_columns(make_page, written):
    data = written([make_page("ab c"), make_page("", "next.png")], "tsv")
    assert [row.split("\t") for row in data.decode().splitlines()] == [
        row.split(",")
        for row in [
            "level,page_num,block_num,par_num,line_num,word_num,left,top,width,height,conf,text",
            "1,1,0,0,0,0,0,0,600,600,-1,",
            "2,1,1,0,0,0,100,200,48,20,-1,",
            "3,1,1,1,0,0,100,200,48,20,-1,",
            "4,1,1,1,1,0,100,200,48,20,-1,",
            "5,1,1,1,1,1,100,200,24,20,87.50,ab",
            "5,1,1,1,1,2,136,200,12,20,87.50,c",
            "1,2,0,0,0,0,0,0,600,600,-1,",
        ]
    ]


@pytest.mark.parametrize(
    ("text", "cell"),
    [("=1+1", "'=1+1"), ("@SUM(A1)", "'@SUM(A1)"), ("-2+A1", "'-2+A1"), ("'=x", "''=x"), ("a\tb", "a b")]
    + [(text, text) for text in ["-5.00", "+49", "-", '"Hello', '"=1+1"', 'said"', "'tis"]],
)
def test_tsv_text_stays_text(text, cell, make_page, written):
    assert [row["text"] for row in tsv_rows(written([make_page(f"{text} end")], "tsv"))[4:]] == [cell, "end"]


@pytest.mark.parametrize("angle", [0, 90, 30])
def test_the_drawing_has_boxes_on_the_image_and_words_beside_it(angle, make_page):
    page = make_page("Привет", angle=angle)
    picture = np.asarray(draw(page, np.full((600, 600, 3), 255, np.uint8)))
    quad = np.array(page.words[0].quad)
    boxed = np.argwhere(picture[:, :600].min(axis=2) < 128)[:, ::-1]
    lettered = np.argwhere(picture[:, 600:, 2] < 100)[:, ::-1]
    assert np.allclose([boxed.min(0), boxed.max(0)], [quad.min(0), quad.max(0)], atol=2)
    assert np.allclose(lettered.mean(0), quad.mean(0), atol=6)
