import shutil
import zipfile

import pytest
from playwright.sync_api import expect, sync_playwright

from ocr_tf.datasets import load_dataset

pytestmark = pytest.mark.slow

DROP = """([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
MARKUP = '<img/src=x>"é\\'


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs chromium on PATH")
    offline = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=offline)


@pytest.fixture
def page(browser, client):
    """Afterwards, no script may have failed, and nothing may have been asked of another host."""
    origin, urls, faults = str(client.base_url), [], []
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"]) as context:
        page = context.new_page()
        page.on("request", lambda request: urls.append(request.url.removeprefix("blob:")))
        page.on("pageerror", lambda error: faults.append(error.message))
        page.on("console", lambda message: "Security Policy" in message.text and faults.append(message.text))
        page.goto(origin)
        yield page
    assert not faults
    assert all(url.startswith(origin) for url in urls)


def download(page, button):
    with page.expect_download() as started:
        page.get_by_role("button", name=button, exact=True).click()
    return started.value


def test_drop_correct_copy_and_download(page, scan, tmp_path):
    page.evaluate(DROP, ["<img src=x>.png", list(scan())])
    expect(page.get_by_role("textbox")).to_have_text(["Totel", "9.20", MARKUP])
    expect(page.locator("#file-name")).to_have_text("<img src=x>.png")
    expect(page.locator("img")).to_have_count(0)
    expect(page.locator("#text .doubtful")).to_have_text(["Totel"])
    expect(page.locator("#training-data")).to_be_disabled()

    page.locator("polygon").first.click()
    page.keyboard.type("Total\n")
    page.keyboard.press("Delete")
    page.keyboard.type("\noops")
    page.keyboard.press("Escape")
    expect(page.get_by_role("status")).to_have_text("3 words, 2 corrected")

    page.get_by_role("button", name="Copy text").click()
    expect(page.get_by_role("status")).to_have_text("Copied")
    assert page.evaluate("navigator.clipboard.readText()") == f"Total\n{MARKUP}"
    assert download(page, "Download").path().read_text("utf-8") == f"Total\n{MARKUP}\n"
    zipfile.ZipFile(download(page, "Download training data").path()).extractall(tmp_path)
    (sample,) = load_dataset(tmp_path)
    assert [word.text for word in sample.words if not word.ignore] == ["Total", MARKUP]
    assert sample.pixels().shape == (90, 200, 3)


def test_a_bad_file_and_then_one_of_several_pages(page, scan, tmp_path):
    page.evaluate(DROP, ["<i>notes.txt", list(b"notes")])
    expect(page.get_by_role("alert")).to_have_text("<i>notes.txt: not an image or PDF of a known kind")

    (path := tmp_path / "счёт.tif").write_bytes(scan(1, "TIFF", pages=2))
    page.locator("#file").set_input_files(path)
    page.get_by_role("button", name="Next page").click()
    expect(page.locator("#page-number")).to_have_text("Page 2 of 2")
    expect(page.get_by_role("alert")).to_be_hidden()
    page.get_by_role("textbox").first.fill("Sum")

    result = download(page, "Download")
    assert (result.suggested_filename, result.path().read_text()) == (
        "счёт.txt",
        "Totel 9.20\n\f\nSum 9.20\n",
    )
    names = zipfile.ZipFile(download(page, "Download training data").path()).namelist()
    assert [name[-6:] for name in names] == ["p2.png", "p2.txt"]
