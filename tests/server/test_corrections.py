import io
import json
import zipfile

import numpy as np
import pytest

from ocr_tf.datasets import load_dataset
from ocr_tf.images import load_image


def read(client, content):
    response = client.post("/read?format=json", files={"file": content})
    return [json.loads(row) for row in response.text.splitlines()]


def send(client, route, content, pages, name="scan.png"):
    results = "\n".join(map(json.dumps, pages)).encode()
    return client.post(f"/page/{route}", files={"file": (name, content), "results": results})


def test_zips_unpack_into_one_data_set(client, scan, tmp_path):
    files = [scan(kind="TIFF", pages=2), scan(kind="JPEG")]
    for content in files:
        page = read(client, content)[-1]
        page["words"][0]["text"], page["words"][1]["text"] = '1,2,3,4,\n"Total"', ""
        response = send(client, "training-data", content, [page], name="../gt_счёт 7.tif")
        zipfile.ZipFile(io.BytesIO(response.content)).extractall(tmp_path)

    samples = sorted(load_dataset(tmp_path), key=lambda sample: sample.name[-2:], reverse=True)
    assert [sample.name[-2:] for sample in samples] == ["p2", "p1"]
    for sample, content in zip(samples, files, strict=True):
        first, removed, untouched = sample.words
        assert (first.text, removed.ignore) == ('1,2,3,4, "Total"', True)
        assert untouched.text == page["words"][2]["text"]
        np.testing.assert_array_equal(first.quad, page["words"][0]["quad"])
        np.testing.assert_array_equal(sample.pixels(), load_image(content))


def test_a_result_leaves_out_removed_words_and_their_empty_lines(client, scan):
    (page,) = read(client, scan())
    page["words"][0]["text"], page["words"][2]["text"] = "Total", ""
    assert send(client, "result?format=text", scan(), [page]).text == "Total 9.20\n"
    assert send(client, "result?format=alto", scan(), [page]).text.count("<TextLine") == 1


def test_a_corrected_word_has_the_script_of_its_new_text(client, scan):
    (page,) = read(client, scan())
    changes = [("Сумма", "latin"), ("9.20", "greek"), ("Summe", "fraktur")]
    for word, (text, script) in zip(page["words"], changes, strict=True):
        word.update(text=text, script=script)
    words = send(client, "result?format=json", scan(), [page]).json()["words"]
    assert [word["script"] for word in words] == ["cyrillic", "greek", "fraktur"]


@pytest.mark.parametrize("route", ["training-data", "result?format=pdf"])
def test_results_of_another_file_are_refused(client, scan, route):
    (page,) = read(client, scan())
    for pages in ([], [page, page], [page | {"page": 2}], [page | {"width": 0}], [page | {"height": 20}]):
        response = send(client, route, scan(), pages)
        assert response.json() == {"error": "scan.png: the results do not belong to this file"}
    assert send(client, route, scan(), [{}]).json()["error"].startswith("results, line 1: ")


def test_a_tables_cells_hold_the_corrections(client, scan):
    (page,) = read(client, content := scan())
    assert "no table was found" in send(client, "result?format=csv", content, [page]).json()["error"]
    rows = [["Item", "Price"], ["Tea", "2.00"], ["Cake", "4.50"]]
    page["words"] = [
        {
            "text": text,
            "confidence": 1,
            "quad": [[x, y], [x + 30, y], [x + 30, y + 10], [x, y + 10]],
            "line": y,
            "block": 0,
        }
        for y, row in zip((10, 30, 50), rows, strict=True)
        for x, text in zip((10, 120), row, strict=True)
    ]
    assert send(client, "result?format=csv", content, [page]).text.split() == list(map(",".join, rows))


def test_a_place_with_a_warning_is_not_taught_as_background(client, scan, tmp_path):
    (page,) = read(client, scan())
    page["warnings"] = [
        {"kind": "unread_ink", "message": "", "quad": [[120, 50], [180, 50], [180, 70], [120, 70]]}
    ]
    zipfile.ZipFile(io.BytesIO(send(client, "training-data", scan(), [page]).content)).extractall(tmp_path)
    (sample,) = load_dataset(tmp_path)
    assert [word.quad.tolist() for word in sample.words if word.ignore] == [page["warnings"][0]["quad"]]


def test_labels_fit_their_image_whatever_resolution_the_page_was_read_at(client, scan, tmp_path):
    content = scan(kind="PDF")
    page = client.post("/read?format=json&dpi=144", files={"file": content}).json()
    zipfile.ZipFile(io.BytesIO(send(client, "training-data", content, [page]).content)).extractall(tmp_path)
    (sample,) = load_dataset(tmp_path)
    assert sample.pixels().shape[:2] == (page["height"], page["width"]) == (180, 400)
