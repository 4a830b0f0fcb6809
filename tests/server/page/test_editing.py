"""Changing words and boxes, and what the downloads then hold."""

import io
import json

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect

from ocr_tf import Reader

from .sheets import CASH, DUE, FONT, MARKUP, NOTE, PAID, ROWS, TABLE, TODAY, TOTAL, encoded

pytestmark = pytest.mark.slow


def box_of(region):
    return [*region.quad.min(0), *region.quad.max(0)]


def taught(regions):
    return {region.text: box_of(region) for region in regions if not region.ignore}


def test_users_text_stays_text(desk):
    desk.open(encoded("note"), "<img src=x>.png")
    expect(desk.files.locator("b")).to_have_text("<img src=x>.png")
    desk.correct("today", "<b>now")
    expect(desk.at("img, #words b")).to_have_count(0)
    desk.click("Copy")
    expect(desk.page.get_by_role("status")).to_have_text("Copied")
    copied = desk.page.evaluate("navigator.clipboard.readText()")
    assert copied.split() == ["Totel", "<b>now", "infull", MARKUP, "cash"]
    assert desk.text() == f"{copied}\n"


def test_the_labels_follow_every_kind_of_edit_and_so_does_undo(desk):
    desk.open(encoded("note"))
    expect(desk.at("#training-data")).to_be_disabled()
    before = desk.words.all_text_contents()
    desk.correct("Totel", "Total")
    desk.draw(DUE)
    expect(desk.field).to_have_value("due")
    desk.correct("infull", "in full")
    desk.click("Split")
    expect(desk.field).to_have_value("in")
    desk.choose(MARKUP)
    desk.click("Delete")
    desk.choose("cash")
    desk.drag(np.mean(CASH.quad, 0), np.mean(CASH.quad, 0) + 3)
    desk.choose("due")
    desk.click("Merge")
    after = ["Total", "duetoday", "in", "full", "cash"]
    expect(desk.words).to_have_text(after)

    (regions,) = desk.labels()
    boxes, (left, top, right, bottom) = taught(regions), NOTE[3].box
    assert list(boxes) == after
    expected = {
        "Total": TOTAL.box,
        "duetoday": [*DUE.box[:2], *TODAY.box[2:]],
        "in": [left, top, left + FONT.getlength("in"), bottom],
        "full": [right - FONT.getlength("full"), top, right, bottom],
    }
    for text, box in expected.items():
        assert boxes[text] == pytest.approx(box, abs=2.5), text
    assert boxes["cash"] == pytest.approx(np.add(CASH.box, 3), abs=1)
    assert [box_of(region) for region in regions if region.ignore] == [list(PAID.box)]
    assert {word["script"] for word in json.loads(desk.text("json"))["words"]} == {"latin"}

    desk.press(*["Control+z"] * 7)
    expect(desk.words).to_have_text(before)
    expect(desk.at("#undo")).to_be_disabled()
    desk.press(*["Control+Shift+z"] * 7)
    assert taught(desk.labels()[0]) == boxes


def test_a_resized_box_is_read_again_and_typed_text_is_questioned(desk):
    desk.open(encoded("note"))
    desk.choose("cash")
    desk.drag(np.subtract(CASH.box[:2], 2), np.subtract(PAID.box[:2], 2))
    expect(desk.field).to_have_value("Paid cash")
    expect(desk.at("polygon.warning")).to_have_count(0)

    desk.correct("Totel", "Total")
    desk.drag(np.add(TOTAL.box[2:], 2), np.add(DUE.box[2:], 2))
    expect(desk.at("#about")).to_contain_text("Is the text still right?")
    expect(desk.field).to_have_value("Total")
    assert "Total" not in taught(desk.labels()[0])


def test_only_what_was_dealt_with_is_taught(desk):
    desk.open(encoded("note", "slip", kind="TIFF"))
    desk.choose("today")
    desk.press("Backspace")
    (regions,) = desk.labels()
    assert list(taught(regions)) == [MARKUP, "cash"]
    assert sum(region.ignore for region in regions) == 4
    expect(desk.alerts).to_contain_text("3 places still to check")

    desk.at("polygon.warning").click()
    desk.click("Not text")
    assert list(PAID.box) not in map(box_of, desk.labels()[0])
    desk.click("Undo")
    desk.click("Read it")
    expect(desk.field).to_have_value("Paid")
    assert json.loads(desk.text("json").splitlines()[0])["warnings"] == []
    desk.click("Delete")
    expect(desk.at("polygon.warning")).to_have_count(1)


def test_a_table_is_shown_and_downloaded_with_its_corrections(desk):
    desk.open(encoded("table"))
    desk.draw(next(ink for ink in TABLE if ink.text == "45"))
    expect(desk.field).to_have_value("45")
    desk.correct("4.S0", "4.50")
    expect(desk.at("table :is(th, td)")).to_have_text([text for row in ROWS for text in row])

    assert desk.text("csv").split() == list(map(",".join, ROWS))
    sheet = openpyxl.load_workbook(io.BytesIO(desk.download("xlsx").path().read_bytes())).active
    assert [cell.value for cell in sheet[3]] == ["Cake", 30, 4.5]
    assert desk.asks_before("Remove scan.png"), "the tables are not all of the text"
    assert "|Cake|30|4.50|" in desk.text("markdown").replace(" ", "")


def test_a_real_model_reads_a_loosely_drawn_box(desk, serving):
    with serving(Reader("latin", threads=1)) as client:
        desk.go_to(str(client.base_url))
        desk.open(encoded("note"))
        desk.choose("today")
        desk.click("Delete")
        desk.draw(TODAY, margin=12)
        expect(desk.field).to_have_value("today")
        assert desk.text().startswith("Total due today\n")
