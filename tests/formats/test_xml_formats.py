import math
import re
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from lxml import etree, html
from ocrmypdf.hocrtransform import HocrParser

from ocr_tf import InputError
from ocr_tf.formats import write
from ocr_tf.formats.baselines import baseline
from ocr_tf.results import Line, Role

TEXT = 'Größe Привет 收据\n<script>&amp; "]]>\n\nTotal 9.50'
NAME = 'a "b"; <i>&\udcff\x01.png'


@pytest.fixture(scope="module")
def schemas(shared_data):
    folder = shared_data / "formats" / "schemas"
    alto = etree.parse(folder / "alto-4-4.xsd")
    alto.find("{*}import").set("schemaLocation", "xlink.xsd")
    return {"alto": etree.XMLSchema(alto), "page": etree.XMLSchema(file=str(folder / "pagecontent.xsd"))}


@pytest.mark.parametrize("format", ["alto", "page"])
@pytest.mark.parametrize("characters", [False, True])
@pytest.mark.parametrize(
    ("text", "angle"), [("", 0), (TEXT, 0), (TEXT, -90), (TEXT, 180), ("overhang" * 9, 33.3)]
)
def test_valid_against_the_schema(format, characters, text, angle, schemas, make_page, written):
    pages = [make_page(text, NAME, number, angle=angle) for number in ([1, 2] if format == "alto" else [1])]
    assert schemas[format].validate(etree.fromstring(written(pages, format, characters=characters))), schemas[
        format
    ].error_log


@pytest.mark.parametrize("characters", [False, True])
@pytest.mark.parametrize("parse", [etree.fromstring, html.fromstring])
def test_hocr_reads_the_same_as_xml_and_html(parse, characters, make_page, written):
    root = parse(
        written([make_page("", NAME), make_page(TEXT, number=2, dpi=300)], "hocr", characters=characters)
    )
    blank, page = root.xpath("/*/*/*[@class='ocr_page']")
    words = page.xpath(".//*[@class='ocrx_word']")
    assert blank.get("title") == 'image "a \\"b\\"; <i>&\ufffd\ufffd.png"; bbox 0 0 600 600; ppageno 0'
    assert ["".join(word.itertext()) for word in words] == TEXT.split()
    assert words[0].get("title") == "bbox 100 200 160 220; x_wconf 88"
    assert len(words[0]) == (5 if characters else 0)


ROLES = sorted(get_args(Role))


@pytest.fixture(scope="module")
def roles(make_page):
    """A block for each role, whose only word is the role's name. The first is struck out."""
    page = make_page("\n\n".join(ROLES))
    first, *rest = (replace(block, role=block.text) for block in page.blocks)
    struck = Line((replace(first.words[0], struck_out=True),))
    return replace(page, blocks=(replace(first, lines=(struck,)), *rest))


def test_ocrmypdf_finds_the_words_of_every_role(roles, written, tmp_path):
    (path := tmp_path / "page.hocr").write_bytes(written([roles], "hocr"))
    assert [word.text for word in HocrParser(path).parse().words] == ROLES


@pytest.mark.parametrize("parse", [etree.fromstring, html.fromstring])
def test_roles_in_hocr(parse, roles, written):
    root = parse(written([roles], "hocr"))
    capabilities = root.xpath("string(//*[@name='ocr-capabilities']/@content)").split()
    assert set(root.xpath("//@class")) <= set(capabilities)
    for holder, role in {
        "local-name()='h1'": "heading",
        "@class='ocr_image'": "figure",
        "@class='ocr_display'": "formula",
        "@class='ocr_textfloat'": "margin_note",
        "contains(@style, 'line-through')": ROLES[0],
    }.items():
        assert root.xpath(f"normalize-space(//*[{holder}])") == role


def test_roles_in_alto_and_page(roles, written):
    alto, page = (etree.fromstring(written([roles], format)) for format in ("alto", "page"))
    assert [block.get("TAGREFS") for block in alto.iter("{*}TextBlock")] == ROLES
    assert alto.find(".//{*}Illustration/..//{*}String").get("CONTENT") == "figure"
    assert alto.xpath("//*[@STYLE='strikethrough']/@CONTENT") == ROLES[:1]
    for holder, role in {
        "ImageRegion": "figure",
        "MathsRegion": "formula",
        "TextRegion[@type='marginalia']": "margin_note",
        "TextStyle[@strikethrough='true']/..": ROLES[0],
    }.items():
        assert page.findtext(f".//{{*}}{holder}//{{*}}Unicode") == role


@pytest.mark.parametrize("format", ["alto", "page"])
def test_every_role_is_valid(format, roles, schemas, written):
    schemas[format].assertValid(etree.fromstring(written([roles], format, characters=True)))


def test_alto_holds_words_and_boxes(make_page, written):
    words = etree.fromstring(written([make_page(TEXT)], "alto")).findall(".//{*}String")
    assert [word.get("CONTENT") for word in words] == TEXT.split()
    assert [words[0].get(key) for key in ("HPOS", "VPOS", "WIDTH", "HEIGHT")] == ["100", "200", "60", "20"]


def test_page_holds_text_in_reading_order(make_page, written):
    root = etree.fromstring(written([make_page(TEXT)], "page"))
    regions = {region.get("id"): region for region in root.iter("{*}TextRegion")}
    order = [regions[reference.get("regionRef")] for reference in root.iter("{*}RegionRefIndexed")]
    assert "\n\n".join(region.findtext("{*}TextEquiv/{*}Unicode") for region in order) == TEXT
    assert root.find(".//{*}Word/{*}Coords").get("points") == "100,200 160,200 160,220 100,220"


def test_each_format_counts_a_turn_its_own_way(make_page, written):
    clockwise = [make_page("turned", angle=90)]
    assert b"textangle 270" in written(clockwise, "hocr")
    assert b'ROTATION="270"' in written(clockwise, "alto")
    assert b'orientation="-90.00"' in written(clockwise, "page")


@pytest.mark.parametrize("format", ["alto", "page"])
def test_two_images_do_not_fit_one_file(format, make_page, written):
    with pytest.raises(InputError, match=r"b\.png"):
        written([make_page("a", "a.png"), make_page("b", "b.png")], format)


def test_alto_and_page_have_baselines(make_page, written):
    pages = [make_page("Total - due")]
    alto, page = (etree.fromstring(written(pages, format)) for format in ("alto", "page"))
    assert alto.find(".//{*}TextLine").get("BASELINE") == "100,220 232,220"
    assert page.find(".//{*}TextLine/{*}Baseline").get("points") == "100,220 232,220"


@pytest.mark.parametrize("text", ["happy gypsy jumping", "Hand over the letter", "page - query, again"])
def test_a_baseline_is_where_the_letters_stand(text, reader, printed):
    (line,) = reader.read(printed(text, size=40, margin=30)).pages[0].lines
    ascent = 38  # Of the font at this size.
    assert np.allclose([y for _, y in baseline(line)], 30 + ascent, atol=3)


@pytest.mark.parametrize("skew", [0, 2, -2, 30])
@pytest.mark.parametrize("turn", [0, 90, 180, 270])
def test_hocr_has_skew_in_the_baseline_and_turns_in_the_angle(skew, turn, make_page, written):
    root = etree.fromstring(written([make_page("Total of the items: 9.50", angle=turn + skew)], "hocr"))
    (title,) = root.xpath("//*[@class='ocr_line']/@title")
    angle, slope, offset = re.fullmatch(
        r"bbox [\d ]+(?:; textangle (\d+))?; baseline (\S+) (\S+)", title
    ).groups()
    assert int(angle or 0) == -turn % 360
    assert float(slope) == pytest.approx(math.tan(math.radians(skew)), abs=0.002)
    fall = 24 * 12 * math.sin(math.radians(skew))
    assert int(offset) == pytest.approx(-max(fall, 0), abs=6 if skew == 30 else 1)


@pytest.mark.parametrize("format", ["alto", "page"])
def test_the_image_is_named_from_where_the_file_lies(format, make_page, written, tmp_path, monkeypatch):
    def named(data):
        return etree.fromstring(data).xpath("string(//*[local-name()='fileName'] | //@imageFilename)")

    monkeypatch.chdir(tmp_path)
    for folder in ("scans", "far/away"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "link").symlink_to("far/away")
    (tmp_path / "scans/a.png").touch()
    page = make_page("word", "scans/a.png")
    for folder, name in {"scans": "a.png", ".": "scans/a.png", "link": "../../scans/a.png"}.items():
        with (tmp_path / folder / "a.xml").open("wb") as file:
            write([page], file, format)
        assert named((tmp_path / folder / "a.xml").read_bytes()) == name
    assert named(written([page], format)) == "a.png"
    assert named(written([replace(page, source="<bytes>")], format)) == "<bytes>"
