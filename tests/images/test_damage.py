"""Decoders go on past damage. A page that has lost a part must fail, and one that is only odd must not."""

import base64
import io
import zlib

import numpy as np
import pikepdf
import pytest
from pikepdf import Dictionary, Name
from PIL import Image

from ocr_tf import InputError
from ocr_tf.images import PageFile, limits, load_image, open_pages, pdf

BLOTS = np.kron(np.random.default_rng(0).random((40, 60)) < 0.8, np.ones((5, 5))).astype(np.uint8) * 255
SCAN = Image.fromarray(BLOTS)
TEXT = b"".join(b"BT /F 9 Tf 9 %d Td (line %d) Tj ET\n" % (9 * row, row**3) for row in range(20))


def zeroed(data, start=None, length=None):
    start, length = start or len(data) // 2, length or len(data) // 8
    return data[:start] + bytes(length) + data[start + length :]


def halved(data):
    return data[: len(data) // 2]


def garbage(data):
    return b"\0garbage" * 200


def three_pages(fill, second, **options):
    """`fill(document, page, spoil)` draws a page, whose data it passes through `spoil`."""
    with pikepdf.new() as document:
        for spoil in (bytes, second, bytes):
            fill(document, document.add_blank_page(page_size=(300, 200)), spoil)
        document.save(
            stream := io.BytesIO(),
            compress_streams=False,
            **(options or {"stream_decode_level": pikepdf.StreamDecodeLevel.none}),
        )
    return stream.getvalue()


def image_of(document, data, **entries):
    entries = {"ColorSpace": Name.DeviceGray, "BitsPerComponent": 8} | entries
    return document.make_stream(data, Subtype=Name.Image, Width=300, Height=200, **entries)


def show(document, page, item):
    page.Resources = Dictionary(XObject=Dictionary(I=item))
    page.Contents = document.make_stream(b"300 0 0 200 0 0 cm /I Do")


def saved(image, format, **options):
    image.save(stream := io.BytesIO(), format, **options)
    return stream.getvalue()


def scan_in(data, **entries):
    return lambda document, page, spoil: show(document, page, image_of(document, spoil(data), **entries))


def fax(document, page, spoil):
    tiff = saved(SCAN.convert("1"), "TIFF", compression="group4")
    data = tiff[8 : 8 + Image.open(io.BytesIO(tiff)).tag_v2[279][0]]
    entries = {"Filter": Name.CCITTFaxDecode, "DecodeParms": Dictionary(K=-1, Columns=300)}
    scan_in(data, BitsPerComponent=1, **entries)(document, page, spoil)


def soft_mask(document, page, spoil):
    mask = image_of(document, spoil(zlib.compress(BLOTS)), Filter=Name.FlateDecode)
    show(document, page, image_of(document, bytes(BLOTS.size), SMask=mask))


def text(document, page, spoil):
    page.Resources = Dictionary(Font=Dictionary(F=Dictionary(Subtype=Name.Type1, BaseFont=Name.Helvetica)))
    page.Contents = document.make_stream(spoil(zlib.compress(TEXT)), Filter=Name.FlateDecode)


def form(document, page, spoil):
    text(document, page, spoil)
    inner = page.Contents
    inner.Subtype, inner.BBox, inner.Resources = Name.Form, [0, 0, 300, 200], page.Resources
    page.Resources, page.Contents = Dictionary(XObject=Dictionary(I=inner)), document.make_stream(b"/I Do")


def wrapped_jpeg(document, page, spoil):
    data = zlib.compress(spoil(saved(SCAN, "JPEG")))
    show(document, page, image_of(document, data, Filter=[Name.FlateDecode, Name.DCTDecode]))


PAGES = {
    "flate": scan_in(zlib.compress(BLOTS), Filter=Name.FlateDecode),
    "jpeg": scan_in(saved(SCAN, "JPEG"), Filter=Name.DCTDecode),
    "wrapped jpeg": wrapped_jpeg,
    "fax": fax,
    "soft mask": soft_mask,
    "text": text,
    "form": form,
}


def assert_only_the_second_fails(source):
    with PageFile(source, name="a") as file:
        with pytest.raises(InputError, match=r"\Aa, page 2: .*damaged.*\Z"):
            file.load(2)
        assert file.load(1).pixels.std() > 0 < file.load(3).pixels.std()


@pytest.mark.parametrize("spoil", [garbage, halved, zeroed])
@pytest.mark.parametrize("kind", PAGES)
def test_a_damaged_page_of_a_pdf(kind, spoil):
    assert_only_the_second_fails(three_pages(PAGES[kind], spoil))


def test_an_image_that_only_pdfium_can_try():
    fill = scan_in(saved(SCAN, "JPEG2000"), Filter=Name.JPXDecode)
    assert_only_the_second_fails(three_pages(fill, garbage))


@pytest.mark.parametrize(
    ("name", "encode"),
    [
        ("ASCII85", lambda data: base64.a85encode(data) + b"~>"),
        ("ASCIIHex", lambda data: data.hex().encode()),
    ],
)
def test_an_image_without_a_checksum_that_breaks_off(name, encode):
    fill = scan_in(encode(BLOTS.tobytes()), Filter=Name(f"/{name}Decode"))
    assert_only_the_second_fails(three_pages(fill, halved))


@pytest.mark.parametrize("lost", ["text", "text after more", "scan under a stamp"])
def test_an_object_that_the_file_has_lost(lost):
    def fill(document, page, spoil):
        text(document, page, bytes)
        target = page.Contents
        if lost == "text after more":
            page.Contents = pikepdf.Array([document.make_stream(b" "), target])
        elif lost == "scan under a stamp":
            page.Resources.XObject = Dictionary(I=(target := image_of(document, BLOTS.tobytes())))
            page.Contents = document.make_stream(b"q 300 0 0 200 0 0 cm /I Do Q " + TEXT)
        if spoil is garbage:
            target.Doomed = True

    data = three_pages(fill, garbage)
    start = data.rindex(b"endobj\n", 0, data.index(b"/Doomed")) + len(b"endobj\n")
    data = zeroed(data, start, data.index(b"endobj", start) - start)
    assert_only_the_second_fails(data)
    blank = b"99 0 obj << /Type /Page /Contents null >> endobj\n"
    assert_only_the_second_fails(data + blank + data[data.rindex(b"startxref") :])


@pytest.mark.parametrize("contents", [b"", b"/Contents []", b"/Contents null"])
def test_a_blank_page_has_lost_nothing(contents):
    with pikepdf.new() as document:
        document.add_blank_page(page_size=(72, 72)).Contents = Name.Placeholder
        document.save(stream := io.BytesIO())
    placeholder = b"/Contents /Placeholder"
    assert load_image(stream.getvalue().replace(placeholder, contents.ljust(len(placeholder)))).min() == 255


@pytest.mark.parametrize("compression", ["raw", "group4"])
def test_a_tiff_that_is_cut_short_keeps_its_whole_pages(compression):
    page = SCAN.convert("1")
    data = saved(page, "TIFF", compression=compression, save_all=True, append_images=[page.copy()] * 3)
    with PageFile(data[: len(data) * 5 // 8], name="a") as file:
        assert [file.load(number).pixels.mean() for number in (1, 2)] == [BLOTS.mean()] * 2
        with pytest.raises(InputError, match="a, page 3: the file is cut short"):
            file.load(3)


def test_an_image_that_the_file_lacks():
    def fill(document, page, spoil):
        PAGES["flate"](document, page, bytes)
        if spoil is garbage:
            del page.Resources.XObject.I

    assert_only_the_second_fails(three_pages(fill, garbage))


@pytest.mark.parametrize(
    ("kind", "oddity"),
    [
        ("flate", lambda data: data[:-4]),
        ("flate", lambda data: data[:-4] + b"oops"),
        ("flate", lambda data: zlib.compress(BLOTS[:-1])),
        ("flate", lambda data: zlib.compress(BLOTS.tobytes() + bytes(999))),
        ("jpeg", lambda data: data[:-2]),
        ("jpeg", lambda data: b"\n" + data[:-2] + b"padding" * 9 + data[-2:]),
        ("fax", lambda data: data[:-3]),
        ("text", lambda data: data[:-4]),
        ("text", lambda data: data + b"\r\n"),
        ("text", lambda data: (z := zlib.compressobj()).compress(TEXT) + z.flush(zlib.Z_SYNC_FLUSH)),
        ("text", lambda data: b""),
    ],
)
def test_the_oddities_of_writers_are_no_damage(kind, oddity):
    assert len(list(open_pages(three_pages(PAGES[kind], oddity)))) == 3


@pytest.mark.parametrize("compression", ["group3", "group4", "jpeg"])
def test_a_damaged_page_of_a_tiff(compression):
    page = SCAN if compression == "jpeg" else SCAN.convert("1")
    data = saved(page, "TIFF", compression=compression, save_all=True, append_images=[page.copy()] * 2)
    (opened := Image.open(io.BytesIO(data))).seek(1)
    start, length = opened.tag_v2[273][0], opened.tag_v2[279][0]
    assert_only_the_second_fails(zeroed(data, start + length // 3, length // 3))


def test_a_fax_with_a_bad_row_is_read():
    data = saved(SCAN.convert("1"), "TIFF", compression="group3")
    assert load_image(zeroed(data, length=1)).shape == (200, 300, 3)


@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK"])
@pytest.mark.parametrize("options", [{}, {"restart_marker_rows": 1}])
def test_a_jpeg_whose_data_breaks_off(mode, options):
    with pytest.raises(InputError, match="the JPEG's data is damaged"):
        load_image(halved(saved(SCAN.convert(mode), "JPEG", **options)) + b"\xff\xd9")


@pytest.mark.parametrize("format", ["JPEG", "TIFF", "PDF"])
def test_grey_is_no_damage(format):
    assert load_image(saved(Image.new("L", (99, 99), 128), format, compression="jpeg")).mean() == 128


@pytest.mark.parametrize("name", ["fax-page-2.tif", "jpeg-page-2.tif", "flate-page-2.pdf", "jpeg-page-2.pdf"])
def test_the_reported_files(name, shared_data):
    assert_only_the_second_fails(shared_data / "troublesome" / f"damaged-{name}")


def test_an_image_past_the_pixel_limit_is_read_at_a_chosen_resolution(monkeypatch):
    data = three_pages(PAGES["flate"], bytes)
    monkeypatch.setattr(limits, "MAX_PIXELS", 30_000)
    with pytest.raises(InputError, match=r"300 x 200 pixels is over the limit .* --dpi"):
        load_image(data)
    assert [page.pixels.shape for page in open_pages(data, dpi=36)] == [(100, 150, 3)] * 3


@pytest.mark.parametrize("place", ["graphics state", "annotation", "pattern", "after a missing image"])
def test_no_mask_slips_past_the_pixel_limit(place):
    def fill(document, page, spoil):
        huge = image_of(document, b"")
        huge.Width = huge.Height = 20_000
        shown = huge if place == "graphics state" else image_of(document, bytes(BLOTS.size), SMask=huge)
        resources = Dictionary(XObject=Dictionary(I=shown))
        inner = document.make_stream(b"/I Do", Subtype=Name.Form, BBox=[0, 0, 9, 9], Resources=resources)
        page.Resources = Dictionary(
            XObject=Dictionary(I=shown),
            ExtGState=Dictionary(G=Dictionary(SMask=Dictionary(S=Name.Luminosity, G=inner))),
            Pattern=Dictionary(P=inner),
        )
        contents = {"graphics state": b"/G gs", "pattern": b"/Pattern cs /P scn", "annotation": b""}
        page.Contents = document.make_stream(contents.get(place, b"/Gone Do /I Do") + b" 0 0 9 9 re f")
        if place == "annotation":
            page.Annots = [Dictionary(Subtype=Name.Stamp, Rect=[0, 0, 9, 9], AP=Dictionary(N=inner))]

    with pytest.raises(InputError, match="page 1: 20000 x 20000 pixels is over the limit"):
        next(open_pages(three_pages(fill, bytes), dpi=50))


@pytest.mark.parametrize(("allowance", "expected"), [(None, range(1, 2)), (1, range(2, 30))])
def test_a_long_pdf_is_not_opened_again_and_again(allowance, expected, monkeypatch):
    with pikepdf.new() as document:
        for _ in range(200):
            document.add_blank_page(page_size=(72, 72)).Contents = document.make_stream(b" " * 8000)
        document.save(stream := io.BytesIO(), compress_streams=False)
    openings, open_document = [], pdf.PdfDecoder._open
    monkeypatch.setattr(pdf.PdfDecoder, "_open", lambda *given: openings.append(1) or open_document(*given))
    if allowance:
        monkeypatch.setattr(pdf, "_BYTES_BETWEEN_REOPENINGS", allowance)
    assert len(list(open_pages(stream, dpi=10))) == 200
    assert len(openings) in expected


def test_damage_is_found_in_inherited_resources_on_a_repeated_page_and_after_a_reopening(monkeypatch):
    with pikepdf.new() as document:
        page, tree = document.add_blank_page(page_size=(300, 200)), document.Root.Pages
        show(document, page, image_of(document, halved(zlib.compress(BLOTS)), Filter=Name.FlateDecode))
        tree.Resources, tree.Kids, tree.Count = page.obj.Resources, [page.obj] * 3, 3
        del page.obj.Resources
        document.save(stream := io.BytesIO(), stream_decode_level=pikepdf.StreamDecodeLevel.none)
    monkeypatch.setattr(pdf, "_BYTES_BETWEEN_REOPENINGS", 0)
    monkeypatch.setattr(pdf, "_TIMES_THE_OPENING", 0)
    with PageFile(stream.getvalue()) as file:
        for number in (1, 2, 3):
            with pytest.raises(InputError, match="an image on the page is damaged"):
                file.load(number)
