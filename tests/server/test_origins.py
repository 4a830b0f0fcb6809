import pytest
from typer.testing import CliRunner

from ocr_tf.cli import app


@pytest.mark.parametrize("path", ["/read", "/v1/models/ocr:predict", "/page/preview"])
def test_another_sites_page_may_not_post(client, scan, path):
    response = client.post(path, files={"file": scan()}, headers={"Sec-Fetch-Site": "cross-site"})
    assert (response.status_code, "another site" in response.json()["error"]) == (403, True)


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"Sec-Fetch-Site": "same-origin"},
        {"Sec-Fetch-Site": "same-site"},
        {"Sec-Fetch-Site": "none"},
        {"Host": "ocr:8501", "Origin": "https://ocr.example.org", "Sec-Fetch-Site": "same-origin"},
    ],
)
def test_programs_proxies_and_the_own_page_may(client, scan, headers):
    assert client.post("/read", files={"file": scan()}, headers=headers).status_code == 200


def test_a_link_from_another_site_leads_to_the_page(client):
    assert client.get("/", headers={"Sec-Fetch-Site": "cross-site"}).status_code == 200


def test_allowed_hosts(serving, fake_reader):
    with serving(fake_reader, hosts=["OCR.example.org", "fd00::1", "scans:8501"]) as client:

        def status(host):
            return client.get("/health", headers={"Host": host}).status_code

        allowed = ["ocr.example.org", "ocr.example.org.:443", "[fd00::1]:80", "scans", "localhost:8501"]
        assert set(map(status, [*allowed, "127.0.0.2", "[::1]:1", "ocr.localhost"])) == {200}
        assert set(map(status, ["localhost.example.org", "127.0.0.1.example.org", "0.0.0.0"])) == {403}
        assert set(map(status, ["example.org", "ocr.example.org.example.com", "a@scans", "[", ""])) == {403}


@pytest.mark.parametrize("name", ["https://ocr.example.org", "*.example.org", "a,b", ""])
def test_what_is_no_host_name_is_refused(name):
    result = CliRunner().invoke(app, ["serve", "--port", "0", "--allow-host", name])
    assert (result.exit_code, "--allow-host" in result.stderr) == (2, True)
