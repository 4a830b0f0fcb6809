import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from .desk import Desk
from .sheets import SheetReader


@pytest.fixture(scope="package")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs chromium on PATH")
    offline = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    expect.set_options(timeout=15_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=[*offline, "--disable-gpu"])


@pytest.fixture(scope="package")
def sheet_reader():
    return SheetReader()


@pytest.fixture(scope="package")
def origin(serving, sheet_reader):
    with serving(sheet_reader) as client:
        yield str(client.base_url)


@pytest.fixture
def new_desk(browser, origin):
    """Afterwards, no script may have failed, and nothing may have been asked of another host."""
    strays, faults = [], []
    with ExitStack() as contexts:

        def new_desk(origin=origin, script=None, **device):
            def note(request):
                if not request.url.removeprefix("blob:").startswith(origin):
                    strays.append(request.url)

            permissions = ["clipboard-read", "clipboard-write"]
            page = contexts.enter_context(browser.new_context(permissions=permissions, **device)).new_page()
            page.on("request", note)
            page.on("pageerror", lambda error: faults.append(error.stack))
            page.on("console", lambda note: "Security Policy" in note.text and faults.append(note.text))
            if script:
                page.add_init_script(script)
            page.goto(origin)
            return Desk(page)

        yield new_desk
    assert not faults
    assert not strays


@pytest.fixture
def desk(new_desk):
    return new_desk()
