import pytest
from lxml import etree, html

from ocr_tf import InputError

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
