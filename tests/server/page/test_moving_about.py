"""The keyboard, the zoom, the list of files, and a phone."""

import pytest
from playwright.sync_api import expect

from .sheets import DUE, encoded

pytestmark = pytest.mark.slow

PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True}


def tab_to(desk, selector):
    for _ in range(40):
        if desk.at(f"{selector}:focus").count():
            return
        desk.press("Tab")
    raise AssertionError(f"Tab does not reach {selector}")


def test_a_file_can_be_finished_by_keyboard_alone(desk):
    desk.open(encoded("note", "slip", kind="TIFF"))
    expect(desk.at("#left")).to_have_text("4 to check")
    desk.press("n")
    desk.page.keyboard.type("Total")
    desk.press("Escape", "a")
    expect(desk.words.nth(1)).to_have_text("due")
    desk.press("Shift+ArrowLeft", "ArrowDown", "Enter")
    expect(desk.at("#about")).to_contain_text("sure")
    desk.press("Enter")
    expect(desk.field).to_have_value("infull")
    desk.press("Home", "ArrowRight", "ArrowRight", "Control+Enter")
    expect(desk.field).to_have_value("in")
    desk.press("Enter", "Enter")
    expect(desk.at("#read-ink")).to_be_focused()
    desk.press("Enter")
    expect(desk.field).to_have_value("Paid")
    desk.press("ArrowUp", "Alt+Delete", "Shift+Enter")
    expect(desk.at("#page-number")).to_have_value("2")
    desk.page.keyboard.type("Sum\n")
    expect(desk.at("#left")).to_have_text("Nothing left to check")

    tab_to(desk, "#download")
    with desk.page.expect_download() as started:
        desk.press("Enter")
    assert " ".join(started.value.path().read_text().split()) == "Total due today in full Paid cash Sum paid"


def test_a_tall_image_stays_sharp_and_each_page_starts_at_its_top(desk):
    desk.open(encoded("note", "note", kind="PDF", height=9000), "tall.pdf")
    widths = desk.at("#scan image").evaluate_all(
        """(tiles) => Promise.all(tiles.map(async (tile) => {
            const image = Object.assign(new Image(), { src: tile.getAttribute("href") });
            await image.decode();
            return image.naturalWidth;
        }))"""
    )
    assert set(widths) == {600}

    viewport, fitted = desk.at("#viewport"), desk.at("#picture").bounding_box()["width"]
    desk.press("+", "+")
    assert desk.at("#picture").bounding_box()["width"] == pytest.approx(1.96 * fitted, abs=1)
    top = viewport.evaluate("pane => pane.scrollTop")
    desk.drag((300, 400), (300, 250))
    assert viewport.evaluate("pane => pane.scrollTop") > top + 100
    desk.press("PageDown")
    expect(desk.at("#page-number")).to_have_value("2")
    assert viewport.evaluate("pane => [pane.scrollLeft, pane.scrollTop]") == [0, 0]


def test_every_file_is_listed_and_can_be_cancelled_and_resumed(desk):
    release = desk.hold("read")
    desk.drop({"a.tif": encoded("slip", "note", kind="TIFF"), "<i>notes.txt": b"notes"})
    expect(desk.files.first).to_contain_text("Reading, 0 of 2 pages")
    desk.drop({"late.png": encoded("slip")})
    expect(desk.files.last).to_contain_text("Waiting")
    desk.page.get_by_role("button", name="Cancel").first.click()
    release()
    expect(desk.files).to_contain_text(["Cancelled", "Failed", "1 to check"])
    expect(desk.alerts).to_contain_text("<i>notes.txt: not an image or PDF of a known kind")
    desk.click("Resume")
    expect(desk.files.first).to_contain_text("4 to check")


def test_a_page_that_fails_is_not_passed_over_in_silence(desk):
    desk.drop({"scan.tif": encoded("slip", "damaged", "slip", kind="TIFF")})
    expect(desk.files).to_contain_text("1 page not read")
    expect(desk.at("#left")).to_have_text("2 to check, 1 of 3 pages unread")
    desk.click("Next page")
    expect(desk.at("#viewport")).to_contain_text("page 2: the page is damaged")
    assert desk.text().count("paid") == 2
    expect(desk.alerts.first).to_contain_text("lacks the text of 1 unread page: 2")


def test_reading_again_with_another_model_keeps_the_corrections(desk, sheet_reader):
    expect(desk.at("#model")).to_have_value("auto")
    desk.open(encoded("slip"))
    desk.correct("Surn", "Sum")
    desk.at("#model").select_option("cyrillic")
    desk.click("Read again")
    expect(desk.files).to_contain_text(["auto · 0 to check", "cyrillic · 1 to check"])
    assert sheet_reader.models[-1] == "cyrillic"


def test_on_a_phone_fingers_draw_and_zoom_and_messages_are_in_view(new_desk):
    desk = new_desk(**PHONE)
    screen = desk.page.context.new_cdp_session(desk.page)

    def swipe(*steps):
        for kind, points in zip(["Start", *["Move"] * (len(steps) - 1), "End"], [*steps, []], strict=True):
            fingers = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(points)]
            screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})

    desk.open(encoded("note", "slip", kind="TIFF"))
    desk.at("#add-box").tap()
    left, top, right, bottom = DUE.box
    swipe([desk.on_screen(left - 6, top - 6)], [desk.on_screen(right + 6, bottom + 6)])
    expect(desk.field).to_have_value("due")
    fitted, (x, y) = desk.at("#picture").bounding_box()["width"], desk.on_screen(300, 150)
    swipe(*([(x - reach, y), (x + reach, y)] for reach in (30, 60, 90)))
    assert desk.at("#picture").bounding_box()["width"] > 2 * fitted

    desk.at("#format").select_option("csv")
    desk.at("#download").tap()
    expect(desk.alerts).to_contain_text("no table was found")
    expect(desk.alerts).to_be_in_viewport(ratio=0.99)
    assert desk.page.evaluate("document.documentElement.scrollWidth") == 360

    desk.page.set_viewport_size({"width": 360, "height": 380})  # What a keyboard leaves.
    files = desk.at("#files").bounding_box()
    assert files["y"] + files["height"] <= desk.at("#inspector").bounding_box()["y"]


def test_the_magnifier_goes_with_the_selection(desk):
    desk.open(encoded("slip"))
    height = desk.at("#inspector").bounding_box()["height"]
    desk.choose("Surn")
    expect(desk.at("#loupe")).to_be_visible()
    desk.press("Escape", "Escape")
    expect(desk.at("#loupe")).to_be_hidden()
    assert desk.at("#inspector").bounding_box()["height"] == height
