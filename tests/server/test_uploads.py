import base64
import io
import json
from dataclasses import replace
from urllib.parse import unquote

import pypdfium2
import pytest

from ocr_tf.formats import Format, load_json
from ocr_tf.options import ReadOptions
from ocr_tf.results import PageWarning
from ocr_tf.server.limits import MAX_PAGES


def read(client, content, name="scan.png", **options):
    return client.post("/read", params=options, files={"file": (name, content)})


@pytest.mark.parametrize("format", Format)
@pytest.mark.parametrize("kind", ["JPEG", "PDF"])
def test_every_output_format(client, scan, kind, format):
    response = read(client, scan(kind=kind), format=format.value)
    assert response.headers["content-type"] == format.media_type
    assert response.headers["content-disposition"] == f"attachment; filename*=UTF-8''scan{format.suffix}"
    if format is Format.PDF:
        assert "Totel" in pypdfium2.PdfDocument(response.content)[0].get_textpage().get_text_range()
    elif format in (Format.CSV, Format.XLSX):
        assert response.headers["x-warning"].startswith("scan.png: warning: no table was found")
    else:
        assert "Totel" in response.text


def test_a_pages_warnings_come_with_plain_text(client, scan, fake_reader, monkeypatch):
    assert "x-warning" not in read(client, scan()).headers
    read_with, quad = fake_reader.read_with, ((4, 8), (9, 8), (9, 12), (4, 12))
    warnings = (PageWarning("unreadable_line", "a line is left out", quad),)
    monkeypatch.setattr(fake_reader, "read_with", lambda *call: replace(read_with(*call), warnings=warnings))
    response = read(client, scan(kind="TIFF", pages=2), pages="2")
    assert response.headers["x-warning"] == "page 2: a line is left out (at 4,8)"


def test_options_reach_the_reader(client, scan, fake_reader):
    response = read(client, scan(kind="TIFF", pages=3), format="json", pages="2-", crop=True, allow="019")
    assert [page.number for page in load_json(io.BytesIO(response.content)).pages] == [2, 3]
    assert fake_reader.options == ReadOptions(pages="2-", crop=True, allow="019")
    assert read(client, scan(kind="PDF"), format="json", dpi=144).json()["width"] == 400


def test_a_bad_file_is_named_with_its_cause(client, scan):
    for content, options, cause in [
        (b"", {}, "the file is empty"),
        (b"<html>", {}, "not an image"),
        (scan()[:-40], {}, "the file is cut short"),
        (scan(), {"pages": "2"}, "no such page"),
        (scan(kind="TIFF", pages=2), {"format": "page"}, "a PAGE file holds one page"),
        (scan(0, "TIFF", pages=MAX_PAGES + 1), {}, f"{MAX_PAGES + 1} pages is over the limit"),
    ]:
        response = read(client, content, **options)
        assert response.status_code == 400
        assert response.json()["error"].startswith(f"scan.png: {cause}")


@pytest.mark.parametrize("option", [{"format": "docx"}, {"pages": "x"}, {"dpi": "nan"}, {"lexicon": "a.txt"}])
def test_a_bad_option_is_named(client, scan, option):
    response = read(client, scan(), **option)
    assert response.status_code == 400
    assert response.json()["error"].startswith(f"{next(iter(option))}: ")


def test_a_path_is_no_upload(client, scan, tmp_path):
    (path := tmp_path / "scan.png").write_bytes(scan())
    for response in (client.post("/read", data={"file": str(path)}), read(client, b"", str(path))):
        assert response.status_code == 400


def test_a_file_name_stays_text(client, scan):
    name = "<b>счёт; 'x'\u2028"
    response = read(client, scan(), f"../../{name}.png", format="json")
    label = name.replace("\u2028", "\\u2028")
    assert json.loads(response.text)["source"] == f"{label}.png"
    encoded = response.headers["content-disposition"].removeprefix("attachment; filename*=UTF-8''")
    assert unquote(encoded) == f"{label}.json"
    assert not set(encoded) & set("<>;' \\")


def test_openapi_lists_the_public_routes_and_no_page_loads_a_cdn(client):
    models = ["/v1/models/{name}", "/v1/models/{name}/versions/{version}"]
    expected = {"/read", "/models", "/health"} | {
        model + end for model in models for end in ("", "/metadata", ":predict")
    }
    assert set(client.get("/openapi.json").json()["paths"]) == expected
    for path in ("/docs", "/redoc", "/page/corrections.py"):
        assert client.get(path).json() == {"error": "Not Found"}


def test_the_servers_options_reach_every_route_and_an_upload_may_override_them(serving, fake_reader, scan):
    with serving(fake_reader, language_model=False, allow="01") as client:
        read(client, scan())
        assert fake_reader.options == ReadOptions(language_model=False, allow="01")
        read(client, scan(), language_model=True)
        assert fake_reader.options == ReadOptions(allow="01")
        client.post(
            "/v1/models/ocr:predict", json={"instances": [{"b64": base64.b64encode(scan()).decode()}]}
        )
        assert fake_reader.options == ReadOptions(model="latin", language_model=False, allow="01")


def test_a_format_implies_structure_and_a_pdfs_own_text(client, scan, fake_reader):
    read(client, scan(kind="PDF"), format="markdown")
    assert fake_reader.options == ReadOptions(structure=True, pdf_text="use")
    read(client, scan(kind="PDF"), format="json", structure=True, pdf_text="ignore")
    assert fake_reader.options == ReadOptions(structure=True, pdf_text="ignore")


def test_a_client_chooses_among_the_offered_models_and_names_no_path(serving, fake_reader, scan, tmp_path):
    with serving(fake_reader, model="my/model") as client:
        offered = client.get("/models").json()
        assert offered["default"] == "my/model"
        assert {"auto", "latin", "cyrillic", "my/model"} <= set(offered["models"])
        for name in (*offered["models"], "auto:latin,cyrillic"):
            assert read(client, scan(), model=name).status_code == 200
            assert fake_reader.options.model == name
        for name in (str(tmp_path), "./latin", "auto:latin,./cyrillic", "auto:", "auto:chargrid", ""):
            response = read(client, scan(), model=name)
            assert response.status_code == 400
            assert response.json()["error"].startswith("model: ")


def test_no_file_or_option_in_a_form_is_passed_over(client, scan):
    two = client.post("/read", files=[("file", scan(1)), ("file", scan(2))])
    assert (two.status_code, two.json()) == (400, {"error": "file: expected one in a request, not 2"})
    misplaced = client.post("/read", files={"file": scan()}, data={"pages": "2"})
    assert (misplaced.status_code, "/read?pages=" in misplaced.text) == (400, True)


@pytest.mark.parametrize("query", ["layout=true&format=json", "characters=true"])
def test_an_option_of_another_format_is_refused(query, client, scan):
    response = client.post(f"/read?{query}", files={"file": scan()})
    assert (response.status_code, "is for format=" in response.text) == (400, True)
