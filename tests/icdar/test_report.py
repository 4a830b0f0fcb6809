import numpy as np
import pytest
from lxml import html

from ocr_tf.datasets import Region, Sample
from ocr_tf.datasets.quads import rectangle
from ocr_tf.icdar import write_report
from ocr_tf.metrics import PROTOCOLS, evaluate

MARKUP = '</title></svg><script>alert("{{1}}")</script>&amp;'
PIXELS = np.zeros((40, 400, 3), np.uint8)


def word(left, text):
    return Region(rectangle(left, 0, left + 50, 20), text, text == "###", confidence=0.5)


def page(folder, protocol, truth, results, **options):
    return html.fromstring(write_report(evaluate(protocol, truth, results), folder, **options).read_bytes())


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_text_stays_text_and_nothing_is_fetched(tmp_path, protocol):
    truth = [Sample(MARKUP, PIXELS, [word(0, "true")]), Sample("no image", words=[word(0, "true")])]
    report = page(
        tmp_path, protocol, truth, [Sample(MARKUP, words=[word(0, MARKUP)])], about={MARKUP: MARKUP}
    )
    assert report.xpath("//dt/text() | //dd/text()") == [MARKUP, MARKUP]
    assert not report.xpath("//script")
    assert MARKUP in [heading.text for heading in report.xpath("//h3")]
    assert MARKUP in [cell.text_content() for cell in report.xpath("//td")]
    assert [link[:11] for link in report.xpath("//@src | //@href") if link[0] != "#"] == ["data:image/"]


def test_the_worst_image_comes_first_with_a_verdict_for_each_box(tmp_path):
    good = Sample("good", PIXELS, [word(0, "a")])
    bad = Sample("bad", PIXELS, [word(0, "a"), word(60, "b"), word(120, "c"), word(180, "###")])
    result = Sample("bad", words=[word(0, "a"), word(60, "x"), word(300, "y")])
    report = page(tmp_path, "end-to-end", [good, bad], [good, result])
    assert report.xpath("//h3/text()") == ["bad", "good"]
    rows = [[cell.text_content() for cell in row] for row in report.xpath("//section[1]//tr[td]")]
    assert rows == [["misread", "b", "x"], ["missed", "c", ""], ["false", "", "y"], ["matched", "a", "a"]]
    assert len(report.xpath("//section[1]//polygon")) == 7
    assert report.xpath("//polyline/@points")[0].split()[-1] == "150.0,150.0"


def test_a_broken_image_is_noted(tmp_path):
    (tmp_path / "a.png").write_text("not an image")
    report = page(tmp_path, "iou", [Sample("a", tmp_path / "a.png", [word(0, "a")])], [])
    assert "a.png" in report.xpath("//section//figcaption/text()")[0]


def test_the_index_lists_every_image_and_links_to_those_shown(tmp_path, monkeypatch):
    monkeypatch.setattr("ocr_tf.icdar.report.PICTURED_PAGES", 2)
    truth = [Sample(name, words=[word(60 * n, "a") for n in range(len(name))]) for name in ("a", "b#b", "cc")]
    report = page(tmp_path, "iou", truth, [])
    assert [cell.text_content() for cell in report.xpath("//nav//td[1]")] == ["b#b", "cc", "a"]
    targets = [report.get_element_by_id(link[1:]) for link in report.xpath("//nav//@href")]
    assert [section.findtext("h3") for section in targets] == ["b#b", "cc"]


@pytest.mark.parametrize(
    ("protocol", "marks"),
    [
        *((protocol, ["i", "l"]) for protocol in ("end-to-end", "word-spotting", "word-f1")),
        *((protocol, ["E", "i", "e", "l", "S", "s"]) for protocol in ("iou", "deteval", "wrr")),
    ],
)
def test_the_characters_that_count_as_different_are_marked(tmp_path, protocol, marks):
    truth = Sample("a", words=[word(0, "Exit"), word(60, "Stop"), word(120, "gone")])
    read = Sample("a", words=[word(0, "exlt"), word(60, "stop")])
    assert page(tmp_path, protocol, [truth], [read]).xpath("//mark/text()") == marks


def test_a_misread_word_of_a_phrase_is_shown_beside_the_likest(tmp_path):
    truth = Sample("a", lines=[word(0, "NET TOTAL")])
    report = page(tmp_path, "word-f1", [truth], [Sample("a", words=[word(0, "T0TAL")])])
    rows = [[cell.text_content() for cell in row] for row in report.xpath("//section//tr[td]")]
    assert rows == [["misread", "TOTAL", "T0TAL"], ["missed", "NET", ""]]
