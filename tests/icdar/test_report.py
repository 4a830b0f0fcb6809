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


def page(folder, protocol, truth, results):
    return html.fromstring(write_report(evaluate(protocol, truth, results), folder).read_bytes())


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_text_stays_text_and_nothing_is_fetched(tmp_path, protocol):
    truth = [Sample(MARKUP, PIXELS, [word(0, "true")]), Sample("no image", words=[word(0, "true")])]
    report = page(tmp_path, protocol, truth, [Sample(MARKUP, words=[word(0, MARKUP)])])
    assert not report.xpath("//script")
    assert MARKUP in [heading.text for heading in report.xpath("//h3")]
    assert MARKUP in [cell.text_content() for cell in report.xpath("//td")]
    assert [link[:11] for link in report.xpath("//@src | //@href")] == ["data:image/"]


def test_the_worst_image_comes_first_with_a_verdict_for_each_box(tmp_path):
    good = Sample("good", PIXELS, [word(0, "a")])
    bad = Sample("bad", PIXELS, [word(0, "a"), word(60, "b"), word(120, "c"), word(180, "###")])
    result = Sample("bad", words=[word(0, "a"), word(60, "x"), word(300, "y")])
    report = page(tmp_path, "end-to-end", [good, bad], [good, result])
    assert report.xpath("//h3/text()") == ["bad", "good"]
    rows = [[cell.text for cell in row] for row in report.xpath("//section[1]//tr[td]")]
    assert rows == [["misread", "b", "x"], ["missed", "c", None], ["false", None, "y"], ["matched", "a", "a"]]
    assert len(report.xpath("//section[1]//polygon")) == 7
    assert report.xpath("//polyline/@points")[0].split()[-1] == "150.0,150.0"


def test_a_broken_image_is_noted(tmp_path):
    (tmp_path / "a.png").write_text("not an image")
    report = page(tmp_path, "iou", [Sample("a", tmp_path / "a.png", [word(0, "a")])], [])
    assert "a.png" in report.xpath("//section//figcaption/text()")[0]
