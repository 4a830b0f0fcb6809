import shutil
from contextlib import ExitStack, contextmanager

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
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=[*offline, "--disable-gpu"])


@pytest.fixture(scope="package")
def sheet_reader():
    return SheetReader()


@pytest.fixture(scope="package")
def origin(serving, sheet_reader):
    with serving(sheet_reader) as client:
        yield str(client.base_url)


@contextmanager
def watched_desk(browser, script=None, **device):
    """Notes as faults the scripts that fail, and whatever is asked of another host."""
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"], **device) as context:
        desk = Desk(context.new_page())

        def check_host(request):
            if not request.url.removeprefix("blob:").startswith("http://127.0.0.1:"):
                desk.faults.append(request.url)

        desk.page.on("request", check_host)
        desk.page.on("pageerror", lambda error: desk.faults.append(error.stack))
        desk.page.on("console", lambda note: "Security Policy" in note.text and desk.faults.append(note.text))
        if script:
            desk.page.add_init_script(script)
        yield desk
    assert not desk.faults


@pytest.fixture(scope="package")
def shared_desk(browser):
    with watched_desk(browser) as desk:
        yield desk


@pytest.fixture
def desk(shared_desk, origin):
    """One tab for most tests, since a new one costs more than a test."""
    shared_desk.start_afresh(origin)
    yield shared_desk
    shared_desk.page.unroute_all()
    faults, shared_desk.faults = shared_desk.faults, []
    assert not faults


@pytest.fixture
def new_desk(browser, origin):
    """For another device, or a browser with a fault."""
    with ExitStack() as desks:

        def new_desk(**settings):
            desk = desks.enter_context(watched_desk(browser, **settings))
            desk.page.goto(origin)
            return desk

        yield new_desk
