import base64
import json
import runpy
import select
import socket
import tracemalloc
from pathlib import Path

import pytest

from ocr_tf import InputError
from ocr_tf.options import ReadOptions
from ocr_tf.server.limits import MAX_PAGES
from ocr_tf.server.tf_serving import parse_request

MODEL = "/v1/models/ocr"
NO_QUAD = [[0, 0]] * 4


def b64(content):
    return {"b64": base64.b64encode(content).decode()}


def predict(client, **body):
    return client.post(f"{MODEL}:predict", json=body).raise_for_status().json()


def test_rows_are_padded_and_a_bad_image_spoils_no_other(client, scan):
    images = [scan(2), scan(1), scan(0), scan()[:-40]]
    long, short, blank, broken = predict(client, instances=list(map(b64, images)))["predictions"]
    assert (long["count"], long["lines"]) == (3, [0, 0, 1])
    assert short == {
        "texts": ["Totel", "9.20", ""],
        "quads": [*long["quads"][:2], NO_QUAD],
        "confidences": [0.5, 0.9, 0],
        "lines": [0, 0, 0],
        "count": 2,
        "error": "",
    }
    assert (blank["count"], blank["error"], blank["quads"]) == (0, "", [NO_QUAD] * 3)
    assert broken == blank | {"error": "the file is cut short"}


def test_detect_and_recognize(client, scan, fake_reader):
    instances = [b64(scan(1)), b64(b"")]
    found, failed = predict(client, signature_name="detect", instances=instances)["predictions"]
    assert (found["count"], found["quads"][0][0]) == (2, [10, 5])
    assert failed == {"quads": [NO_QUAD] * 2, "confidences": [0, 0], "count": 0, "error": "the file is empty"}
    assert predict(client, signature_name="recognize", instances=instances)["predictions"] == [
        {"text": "Totel 9.20", "confidence": 0.45, "error": ""},
        {"text": "", "confidence": 0, "error": "the file is empty"},
    ]
    assert fake_reader.options == ReadOptions(model="latin", crop=True)


def test_every_way_to_write_a_request(client, scan):
    images = [b64(scan(2)), b64(scan(1))]
    rows = predict(client, instances=images)["predictions"]
    named = [{"images": image} for image in images]
    wrapped = [{"b64": base64.encodebytes(scan(lines)).decode().replace("=", "")} for lines in (2, 1)]
    for instances in (named, wrapped):
        assert predict(client, signature_name="", instances=instances) == {"predictions": rows}
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    for inputs in (images, {"images": images}):
        assert predict(client, inputs=inputs) == {"outputs": columns}
    as_curl = {"Content-Type": "application/x-www-form-urlencoded"}
    response = client.post(
        f"{MODEL}/versions/1:predict", content=json.dumps({"inputs": images}), headers=as_curl
    )
    assert response.json() == {"outputs": columns}


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "not valid JSON"),
        (b"\xff{", "not valid JSON"),
        pytest.param(b"[" * 100_000, "not valid JSON", id="nested"),
        ([], "either"),
        ({}, "either"),
        ({"instances": [""], "inputs": [""]}, "either"),
        ({"instances": []}, "instances: expected a list"),
        ({"instances": [""] * (MAX_PAGES + 1)}, "instances: expected a list"),
        ({"inputs": {"image": [""]}}, "inputs: expected a list"),
        ({"instances": ["", 7]}, "instances[1]: expected"),
        ({"instances": [{"b64": "é?"}]}, "instances[0]: not valid base64"),
        ({"instances": [""], "signature_name": "\ud800"}, "signature_name: expected one of"),
        ({"instances": [""], "signature_name": {}}, "signature_name: expected one of"),
    ],
)
def test_a_malformed_request(client, body, cause):
    response = client.post(f"{MODEL}:predict", content=body if isinstance(body, bytes) else json.dumps(body))
    assert response.status_code == 400
    assert cause in response.json()["error"]


@pytest.mark.parametrize(
    ("start", "piece", "end", "encoding"),
    [
        ('{"instances": [', "{},", "{}]}", "utf-8"),
        ('{"instances": [', "[],", "[]]}", "utf-16"),
        ('{"instances": [7], "a\\"\\\\": [', "0.5,", "1]}", "utf-8"),
        ('{"instances": [{"b64": "', "ab ", '?"}]}', "utf-8"),
        ('{"instances": [{"b64": "', "\\n", '?"}]}', "utf-8"),
    ],
)
def test_a_large_body_is_refused_in_little_more_memory_than_its_own(start, piece, end, encoding):
    body = (start + piece * 500_000 + end).encode(encoding)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"too many values|not valid base64"):
            parse_request(body)
        assert tracemalloc.get_traced_memory()[1] < 4 * len(body)
    finally:
        tracemalloc.stop()


def test_signs_within_a_string_are_no_values():
    content = '{[",\\' * 200_000
    assert parse_request(json.dumps({"instances": [content]}).encode()).images == [content.encode()]


def test_a_file_of_several_pages_is_not_passed_off_as_read(client, scan):
    (row,) = predict(client, instances=[b64(scan(kind="TIFF", pages=2))])["predictions"]
    assert (row["count"], row["error"]) == (0, "the file has 2 pages, and predict takes one; use /read")


def test_a_string_is_never_a_path_or_url(client, scan, tmp_path):
    (path := tmp_path / "scan.png").write_bytes(scan())
    with socket.create_server(("127.0.0.1", 0)) as site:
        url = f"http://127.0.0.1:{site.getsockname()[1]}/scan.png"
        rows = predict(client, instances=[str(path), path.as_uri(), url])["predictions"]
        assert not select.select([site], [], [], 0)[0]
    assert [row["error"] for row in rows] == ["not an image or PDF of a known kind"] * 3


@pytest.mark.parametrize("model", ["/v1/models/other", "/v1/models/other/versions/1", f"{MODEL}/versions/2"])
def test_another_model_or_version_is_not_found(client, model):
    for response in (client.get(model), client.get(f"{model}/metadata"), client.post(f"{model}:predict")):
        assert response.status_code == 404
        assert response.json()["error"].startswith("there is no")


def test_the_example_client(client, scan, tmp_path, monkeypatch, capsys):
    main = runpy.run_path(str(Path(__file__).parents[2] / "examples/tf_serving/rest_client.py"))["main"]
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for name, content in {"short.png": scan(1), "empty.png": b"", "long.png": scan(2)}.items():
        Path(name).write_bytes(content)
    url = str(client.base_url.join(MODEL))

    assert main(["short.png", "empty.png", "long.png", "--url", url]) == 1
    printed = capsys.readouterr()
    assert printed.out.splitlines()[:2] == ["short.png\t10\t5\t0.50\tTotel", "short.png\t100\t5\t0.90\t9.20"]
    assert printed.out.count("long.png") == 3 == printed.out.count("\n") - 2
    assert printed.err == "empty.png: the file is empty\n"
    with pytest.raises(SystemExit, match=r"404 .*there is no model"):
        main(["short.png", "--url", f"{url}-other"])
