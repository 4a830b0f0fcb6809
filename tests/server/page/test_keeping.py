"""Ways in which corrections could be lost."""

import io
import zipfile

import pikepdf
import pypdfium2 as pdfium
import pytest
from pikepdf import Dictionary, Name
from playwright.sync_api import expect

from .desk import Desk
from .sheets import DUE, encoded

pytestmark = pytest.mark.slow

FULL_STORAGE = "IDBObjectStore.prototype.put = () => { throw new DOMException('', 'QuotaExceededError') }"


def slip_with_text(content):
    stream = io.BytesIO()
    with pikepdf.open(io.BytesIO(encoded("slip", kind="PDF"))) as pdf:
        font = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica)
        pdf.pages[0].add_resource(font, Name.Font, Name.F)
        pdf.pages[0].contents_add(content)
        pdf.save(stream)
    return stream.getvalue()


def words_of_pdf(desk):
    with pdfium.PdfDocument(desk.download("pdf").path()) as pdf:
        return sorted(pdf[0].get_textpage().get_text_range().split())


def test_a_stamped_scan_with_an_old_layer_gets_the_correction(desk):
    stamp, layer = b"BT /F 6 Tf 70 5 Td (1) Tj ET", b" BT 3 Tr /F 7 Tf 5 84.5 Td (Surn paid) Tj ET"
    desk.open(slip_with_text(stamp + layer), "scan.pdf")
    desk.correct("Surn", "Sum")
    assert words_of_pdf(desk) == ["1", "Sum", "paid"]
    expect(desk.alerts).to_have_count(0)


def test_a_correction_on_visible_text_is_warned_of(desk):
    desk.open(slip_with_text(b"BT /F 7 Tf 5 84.5 Td (Sum) Tj ET"), "scan.pdf")
    desk.correct("Surn", "Net")
    assert "Net" in "".join(words_of_pdf(desk))
    expect(desk.alerts).to_contain_text(
        "own text cannot be changed, and stays under these corrections: “Net”"
    )
    assert desk.asks_before("Remove scan.pdf")


def test_page_xml_holds_every_page_and_another_file_replaces_nothing(desk):
    desk.open(encoded("slip", "note", kind="TIFF"), "счёт.tif")
    desk.correct("Surn", "Sum")
    desk.click("Next page")
    expect(desk.words.first).to_have_text("Totel")
    archive = zipfile.ZipFile(desk.download("page").path())
    assert archive.namelist() == ["счёт-p1.xml", "счёт-p2.xml"]
    assert b">Sum<" in archive.read("счёт-p1.xml")

    desk.open(encoded("table"))
    desk.files.first.click()
    assert desk.text().startswith("Sum paid\n\f\nTotel")


def test_a_file_that_is_being_read_does_not_replace_the_one_being_edited(desk):
    desk.open(encoded("slip"), "first.png")
    release = desk.hold("read")
    desk.drop({"second.png": encoded("note")})
    expect(desk.files.last).to_contain_text("Reading")
    desk.files.first.click()
    desk.correct("Surn", "Su")
    release()
    expect(desk.files.last).to_contain_text("to check")
    desk.page.keyboard.type("m")
    expect(desk.words).to_have_text(["Sum", "paid"])


@pytest.mark.parametrize(("button", "route"), [("#download", "result"), ("#training-data", "training-data")])
def test_an_edit_during_a_download_does_not_count_as_downloaded(desk, button, route):
    desk.open(encoded("slip"))
    desk.correct("Surn", "Sum")
    release = desk.hold(f"page/{route}")
    desk.at(button).click()
    release.wait()
    desk.correct("paid", "owed")
    release()
    expect(desk.alerts).to_contain_text("lacks the changes that you made while it was written")
    assert desk.asks_before("Remove scan.png")

    assert desk.text() == "Sum owed\n"
    expect(desk.alerts).to_have_count(0)
    assert not desk.asks_before("Remove scan.png")


def test_a_file_may_be_moved_after_it_is_chosen(desk, tmp_path):
    (path := tmp_path / "scan.tif").write_bytes(encoded("note", "slip", kind="TIFF"))
    desk.at("#file").set_input_files(path)
    expect(desk.files).to_contain_text("to check")
    path.rename(tmp_path / "elsewhere.tif")
    desk.click("Next page")
    desk.wait_for_picture()
    desk.correct("Surn", "Sum")
    assert desk.text().endswith("Sum paid\n")
    expect(desk.alerts).to_have_count(0)


def test_work_survives_a_reload_until_it_is_cleared(desk):
    desk.open(encoded("slip"), "first.png")
    desk.correct("Surn", "Sum")
    desk.open(encoded("slip", "note", kind="TIFF"), "second.tif")
    desk.click("Next page")
    desk.wait_for_picture()
    desk.draw(DUE)
    expect(desk.field).to_have_value("due")
    desk.correct("Totel", "Total")
    desk.reload()

    expect(desk.at("#page-number")).to_have_value("2")
    expect(desk.field).to_have_value("Total")
    assert "\f\nTotal due today\n" in desk.text()
    assert desk.asks_before("Clear all")
    desk.files.first.click()
    assert desk.text() == "Sum paid\n"
    assert not desk.asks_before("Clear all")
    desk.reload()
    expect(desk.at("#welcome")).to_be_visible()


def test_a_second_tab_takes_over_the_work(desk):
    desk.open(encoded("slip"))
    desk.correct("Surn", "Sum")
    other = Desk(desk.page.context.new_page())
    other.page.goto(desk.page.url)
    other.correct("paid", "owed")
    expect(other.words).to_have_text(["Sum", "owed"])
    desk.click("Continue here")
    expect(desk.words).to_have_text(["Sum", "owed"])
    other.page.close()


def test_a_browser_that_cannot_keep_the_work_says_so_and_asks_before_leaving(new_desk):
    desk = new_desk(script=FULL_STORAGE)
    desk.open(encoded("slip"))
    expect(desk.alerts).to_contain_text("cannot keep your work")
    desk.correct("Surn", "Sum")
    with desk.page.expect_event("dialog") as asked:
        desk.page.close(run_before_unload=True)
    asked.value.dismiss()
    assert desk.text() == "Sum paid\n"


def test_a_late_or_failed_reading_of_a_box_keeps_what_was_typed(desk):
    desk.open(encoded("note"))
    release = desk.hold("page/boxes")
    desk.draw(DUE)
    release.wait()
    desk.page.keyboard.type("owed")
    release()
    assert desk.text().startswith("Totel owed today")

    desk.page.route("**/page/boxes*", lambda call: call.abort())
    desk.choose("today")
    desk.press("Escape", "ArrowRight")
    expect(desk.alerts).to_contain_text("The box was not read")
    expect(desk.at("#words .doubtful")).to_have_text(["Totel", "today", "infull"])
