import io
import shutil
import subprocess

import numpy as np
import pikepdf
import pypdfium2 as pdfium
import pytest
from pikepdf import Dictionary, Name, pdfa
from PIL import ExifTags, Image, ImageCms

from ocr_tf import Block, InputError, Line, Page, Word
from ocr_tf.formats.pdf import write_text_only_pdf
from ocr_tf.images import load_image, open_pages

TEXT = "Größe of the œuvre is 5 €\nПривет 收据 𠮷 (a\\b) ſ\nTotal 9.50 due today"
WHITE = Image.new("RGB", (600, 600), "white")
needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext from Poppler")


def saved(image, format, **options):
    stream = io.BytesIO()
    image.save(stream, format, **options)
    return stream.getvalue()


def edited(data, edit, **options):
    stream = io.BytesIO()
    with pikepdf.open(io.BytesIO(data)) as pdf:
        edit(pdf)
        pdf.save(stream, **options)
    return stream.getvalue()


def page_texts(data):
    with pdfium.PdfDocument(data) as pdf:
        return [page.get_textpage().get_text_range().split() for page in pdf]


def place_of(word, data, size):
    """Where a viewer highlights `word`, in pixels of a rendering of this size."""
    with pdfium.PdfDocument(data) as pdf:
        page = pdf[0]
        text = page.get_textpage()
        start, count = text.search(word).get_next()
        boxes = [text.get_charbox(index) for index in range(start, start + count)]
        to_pixels = pdfium.PdfPosConv(page, (0, 0, *size, 0)).to_bitmap
        return bounds([to_pixels(*corner) for box in boxes for corner in (box[:2], box[2:])])


def bounds(points):
    return np.array([np.min(points, axis=0), np.max(points, axis=0)])


@pytest.mark.parametrize("angle", [0, 0.7, -3, 90, 180, -90, 30])
def test_invisible_text_lies_on_the_words(angle, make_page, written):
    page = make_page(TEXT, angle=angle)
    data = written([page], "pdf", original=WHITE)
    assert sorted(page_texts(data)[0]) == sorted(TEXT.split())
    assert np.allclose(
        place_of("today", data, WHITE.size), bounds(page.words[-1].quad), atol=9 if angle % 90 else 1
    )
    assert load_image(data).min() == 255
    assert pikepdf.open(io.BytesIO(data)).check_pdf_syntax() == []


@needs_poppler
def test_words_whose_boxes_touch_stay_apart(written):
    words = [Word("close", 1.0, ((x, 9), (x + 60, 9), (x + 60, 29), (x, 29))) for x in (10, 70, 128)]
    data = written([Page("a", 1, 600, 600, (Block((Line(tuple(words)),)),))], "pdf", original=WHITE)
    assert subprocess.check_output(["pdftotext", "-layout", "-", "-"], input=data).split() == [b"close"] * 3


@needs_poppler
@pytest.mark.parametrize("angle", [0, 0.7, -3, 8, 90, 180, -90])
def test_pdftotext_gives_the_words_in_order(angle, make_page, written):
    data = written([make_page(TEXT, angle=angle)], "pdf", original=WHITE)
    # Unless told -raw, Poppler guesses an order of its own, and guesses badly for these two.
    order = ["-raw"] if angle in (8, -90) else []
    result = subprocess.run(["pdftotext", *order, "-", "-"], input=data, capture_output=True, check=True)
    assert (result.stdout.decode().split(), result.stderr) == (TEXT.split(), b"")


@pytest.mark.parametrize("mode", ["1", "L", "RGB"])
def test_images_are_kept_exactly(mode, make_page, written):
    image = Image.fromarray(np.random.default_rng(0).integers(0, 256, (50, 75, 3), np.uint8)).convert(mode)
    (shown,) = open_pages(written([make_page("a", size=image.size, dpi=150)], "pdf", original=image))
    assert shown.dpi == 150
    assert np.array_equal(shown.pixels, image.convert("RGB"))


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_jpeg_is_not_encoded_again(orientation, make_page, written):
    image = Image.new("RGB", (96, 64), "white")
    image.paste("red", (0, 0, 32, 16))
    image.getexif()[ExifTags.Base.Orientation] = orientation
    jpeg = saved(image, "JPEG", exif=image.getexif())
    pixels = load_image(jpeg)
    data = written([make_page("", size=pixels.shape[1::-1])], "pdf", original=jpeg)
    assert jpeg[jpeg.index(b"\xff\xdb") :] in data
    (shown,) = open_pages(data, dpi=300)
    assert np.abs(shown.pixels.astype(int) - pixels).mean() < 2


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_a_pdf_keeps_its_rotation_and_crop_box(rotation, make_page, written):
    def turn_and_crop(pdf):
        pdf.Root.Pages.Rotate = rotation
        pdf.pages[0].CropBox = [20, 50, 570, 550]
        pdf.pages[0].contents_add(b"3 0 0 3 9 9 cm")
        pdf.docinfo.Title = "Kept"

    original = edited(saved(Image.radial_gradient("L").resize((600, 600)), "PDF"), turn_and_crop)
    pixels = load_image(original)
    page = make_page(TEXT, size=pixels.shape[1::-1])
    data = written([page], "pdf", original=original)
    assert np.array_equal(load_image(data), pixels)
    assert np.allclose(place_of("today", data, pixels.shape[1::-1]), bounds(page.words[-1].quad), atol=1)
    with pikepdf.open(io.BytesIO(data)) as pdf:
        assert (pdf.pages[0].CropBox, pdf.docinfo.Title) == ([20, 50, 570, 550], "Kept")


def test_pages_with_text_and_pages_not_read_are_left_alone(make_page, written):
    scan = saved(WHITE, "PDF", save_all=True, append_images=[WHITE.copy(), WHITE.copy()])
    once = written([make_page("first")], "pdf", original=scan, keep="1-")
    with pytest.warns(UserWarning, match="page 1: warning: left alone"):
        twice = written(
            [make_page("again"), make_page("third", number=3)], "pdf", original=io.BytesIO(once), keep=2
        )
    assert page_texts(twice) == [["first"], [], ["third"]]


def test_a_pdf_keeps_its_restrictions(make_page, written):
    original = edited(saved(WHITE, "PDF"), lambda pdf: None, encryption=pikepdf.Encryption(owner="secret"))
    data = written([make_page("word")], "pdf", original=original)
    assert pikepdf.open(io.BytesIO(data)).is_encrypted
    assert page_texts(data) == [["word"]]


def test_several_sources_make_one_pdf(make_page, written):
    originals = {"a": saved(WHITE, "PDF"), "b": saved(WHITE, "PNG"), "c": saved(WHITE, "PDF")}
    data = written([make_page(f"{name}{name} я", name) for name in originals], "pdf", original=originals)
    assert page_texts(data) == [["aa", "я"], ["bb", "я"], ["cc", "я"]]
    assert all(page.pixels.min() > 250 for page in open_pages(data))


SCAN = saved(WHITE, "PDF")
HELVETICA = {"Type": Name.Font, "Subtype": Name.Type1, "BaseFont": Name.Helvetica}


def with_text(content, original=SCAN):
    def add(pdf):
        pdf.pages[0].add_resource(Dictionary(**HELVETICA), Name.Font, Name.F)
        pdf.pages[0].contents_add(content)

    return edited(original, add)


@pytest.fixture
def searchable(written):
    def searchable(pages, original, **options):
        warnings = []
        return written(pages, "pdf", original=original, warn=warnings.append, **options), "\n".join(warnings)

    return searchable


def test_a_stamped_scan_gets_the_words_that_it_lacks(make_page, searchable):
    stamped = with_text(b"BT /F 20 Tf 100 384 Td (COPY) Tj ET")
    data, warnings = searchable([make_page("C0PY of the\nletter")], stamped)
    assert (sorted(page_texts(data)[0]), warnings) == (["COPY", "letter", "of", "the"], "")


def test_a_watermark_hides_no_word(make_page, searchable):
    marked = with_text(b"BT /F 200 Tf 63 322 Td (X) Tj ET")
    data, _ = searchable([make_page("a b c d")], marked)
    assert sorted("".join(page_texts(data)[0])) == list("Xabcd")


def test_a_file_that_needs_nothing_is_copied(make_page, searchable):
    typeset = with_text(b"BT /F 20 Tf 100 384 Td (COPY) Tj ET")
    data, warnings = searchable([make_page("COPY")], typeset)
    assert data == typeset
    assert warnings == "scan.png, page 1: warning: left alone, as the words are already there as text"


def test_a_little_invisible_text_is_not_taken_for_a_layer(make_page, searchable):
    numbered = with_text(b"BT 3 Tr /F 9 Tf 9 9 Td (7) Tj ET")
    data, warnings = searchable([make_page("the letter")], numbered)
    assert sorted(page_texts(data)[0]) == ["7", "letter", "the"]
    assert "--redo-ocr" in warnings


def test_redo_replaces_only_invisible_text(make_page, searchable):
    content = b"""q BT 3 Tr /F 20 Tf 30 TL 50 550 Td (old) Tj [(old)] TJ (old) ' 0 Tr (stamp) ' ET
        BT 3 Tr 50 90 Td 1 2 (old) " ET Q BT /F 20 Tf 50 20 Td (foot) Tj ET"""
    original = with_text(content)
    data, warnings = searchable([make_page("new words")], original, redo_ocr=True)
    assert (sorted(page_texts(data)[0]), warnings) == (["foot", "new", "stamp", "words"], "")
    assert np.array_equal(load_image(data), load_image(original))


def test_redo_does_not_move_visible_text(make_page, searchable):
    original = with_text(b"BT /F 20 Tf 50 550 Td 3 Tr (spacer) Tj 0 Tr (seen) Tj ET")
    data, _ = searchable([make_page("new")], original, redo_ocr=True)
    assert np.array_equal(load_image(data), load_image(original))


def test_redo_reaches_into_a_form_and_spares_the_pages_that_share_it(make_page, searchable):
    def add_layer(pdf):
        form = pdf.make_stream(
            b"BT 3 Tr /F 20 Tf 50 50 Td (old) Tj ET", Subtype=Name.Form, BBox=[0, 0, 600, 600]
        )
        form.Resources = Dictionary(Font=Dictionary(F=Dictionary(**HELVETICA)))
        for page in pdf.pages:
            page.add_resource(form, Name.XObject, Name.Layer)
            page.contents_add(b"/Layer Do")

    original = edited(saved(WHITE, "PDF", save_all=True, append_images=[WHITE.copy()] * 2), add_layer)
    data, warnings = searchable([make_page("new"), make_page("", number=3)], original, redo_ocr=True, keep=2)
    assert page_texts(data) == [["new"], ["old"], ["old"]]
    assert "page 3: warning: no word was read" in warnings


def form(value, **options):
    def fill(pdf):
        first, second = (page.obj for page in pdf.pages)
        widget = pdf.make_indirect(
            Dictionary(Subtype=Name.Widget, FT=Name.Tx, T="name", V=value, Rect=[90, 370, 300, 410], P=first)
        )
        links = [
            Dictionary(Subtype=Name.Link, Rect=[0, 0, 9, 9], Dest=to) for to in ("end", [second, Name.Fit])
        ]
        first.Annots = [widget, *links]
        pdf.Root.AcroForm = Dictionary(Fields=[widget])
        pdf.Root.Names = Dictionary(Dests=Dictionary(Names=["end", [second, Name.Fit]]))
        pdf.Root.PageLabels = Dictionary(Nums=[0, Dictionary(S=Name.r)])
        pdf.attachments["data.txt"] = value.encode()
        with pdf.open_outline() as outline:
            outline.root.append(pikepdf.OutlineItem(value, 1))

    return edited(saved(WHITE, "PDF", save_all=True, append_images=[WHITE.copy()]), fill, **options)


def test_joining_keeps_fields_links_bookmarks_labels_and_attachments(make_page, searchable):
    pages = [make_page("Ann\nsigned", "a"), make_page("Bob\nsigned", "b")]
    data, warnings = searchable(pages, {"a": form("Ann"), "b": form("Bob")}, keep="1-")
    assert page_texts(data) == [["signed"], [], ["signed"], []]
    with pikepdf.open(io.BytesIO(data)) as pdf, pdf.open_outline() as outline:
        assert [field.value_as_string for field in pdf.acroform.fields] == ["Ann", "Bob"]
        _, named, direct = pdf.pages[2].Annots
        targets = pikepdf.NameTree(pdf.Root.Names.Dests)[str(named.Dest)].D[0], direct.Dest[0]
        assert [pdf.pages.index(pikepdf.Page(target)) for target in targets] == [3, 3]
        assert [item.title for item in outline.root] == ["Ann", "Bob"]
        assert [page.label for page in pdf.pages] == ["i", "ii", "i", "ii"]
        assert [file.get_file().read_bytes() for file in pdf.attachments.values()] == [b"Ann", b"Bob"]
    assert warnings.startswith("b: warning: form fields whose names were taken are renamed")


def test_malformed_extras_do_not_cost_the_pages(make_page, searchable):
    def damage(pdf):
        pdf.Root.Names, pdf.Root.PageLabels = Dictionary(EmbeddedFiles=7), Dictionary(Nums=[0, 7])
        pdf.Root.Metadata = pdf.make_stream(b"not deflated", Filter=Name.FlateDecode)

    damaged = edited(
        SCAN, damage, fix_metadata_version=False, stream_decode_level=pikepdf.StreamDecodeLevel.none
    )
    data, warnings = searchable([make_page("one", "a"), make_page("two", "b")], {"a": damaged, "b": damaged})
    assert page_texts(data) == [["one"], ["two"]]
    assert "b: warning: joining loses its page labels and its attachments" in warnings


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_joining_keeps_the_restrictions_of_every_input(order, make_page, searchable):
    locked = pikepdf.Encryption(owner="secret", allow=pikepdf.Permissions(print_highres=False))
    originals = {"a": SCAN, "b": form("Bob", encryption=locked)}
    data, warnings = searchable([make_page("word", name) for name in order], originals, keep="1-")
    with pikepdf.open(io.BytesIO(data)) as pdf:
        assert (pdf.allow.print_highres, pdf.allow.extract, pdf.owner_password_matched) == (
            False,
            True,
            False,
        )
    assert ("owner password" in warnings) == (order == "ab")


def test_a_signature_that_no_longer_holds_is_removed(make_page, searchable):
    def sign(pdf):
        signature = Dictionary(Type=Name.Sig, ByteRange=[0, 1, 2, 3], Contents=b"\0")
        field = pdf.make_indirect(
            Dictionary(Subtype=Name.Widget, FT=Name.Sig, T="s", V=signature, Rect=[0] * 4)
        )
        pdf.pages[0].Annots, pdf.Root.AcroForm = [field], Dictionary(Fields=[field], SigFlags=3)

    signed = edited(SCAN, sign)
    assert searchable([make_page("")], signed) == (signed, "")
    for originals in ({"a": signed}, {"a": SCAN, "b": signed}):
        data, warnings = searchable([make_page("word", name) for name in originals], originals)
        assert b"/ByteRange" not in data
        assert "signature is removed" in warnings


def claim(part, level):
    def edit(pdf):
        with pdf.open_metadata(set_pikepdf_as_editor=False) as metadata:
            metadata["pdfaid:part"], metadata["pdfaid:conformance"] = part, level

    return edit


@pytest.mark.parametrize("level", ["1B", "2B", "2A"])
def test_valid_pdfa_stays_valid(level, make_page, searchable):
    flavour = f"{level[0]}b"
    original = edited(edited(SCAN, lambda pdf: pdfa.prepare(pdf, flavour)), claim(*level))
    data, warnings = searchable([make_page(TEXT)], original)
    assert pdfa.validate_written(io.BytesIO(data), flavour).passed
    assert ("lowered to PDF/A-2b" in warnings) if level == "2A" else not warnings


def test_a_claim_to_be_pdfa_that_does_not_hold_is_removed(make_page, searchable):
    data, warnings = searchable([make_page("word")], edited(SCAN, claim("1", "B")))
    with pikepdf.open(io.BytesIO(data)) as pdf:
        assert not pdf.open_metadata().pdfa_status
    assert "PDF/A-1b is removed" in warnings


def test_a_text_only_pdf_has_no_picture(make_page):
    write_text_only_pdf([make_page("word", dpi=144), make_page("")], stream := io.BytesIO())
    assert page_texts(stream.getvalue()) == [["word"], []]
    with pikepdf.open(stream) as pdf:
        assert (list(pdf.pages[0].MediaBox), "/XObject" in pdf.pages[0].Resources) == (
            [0, 0, 300, 300],
            False,
        )


@pytest.mark.parametrize("progressive", [False, True])
def test_of_a_jpeg_only_the_picture_and_its_profile_are_kept(progressive, make_page, written):
    image = Image.fromarray(np.random.default_rng(0).integers(0, 256, (64, 96, 3), np.uint8))
    image.getexif()[ExifTags.Base.Artist] = "private owner"
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    extras = {
        "exif": image.getexif(),
        "comment": b"private \xff\xd9",
        "xmp": b"private",
        "icc_profile": profile,
    }
    jpeg = saved(image, "JPEG", progressive=progressive, restart_marker_rows=1, **extras) + b"private tail"
    with pikepdf.open(io.BytesIO(written([make_page("", size=image.size)], "pdf", original=jpeg))) as pdf:
        picture = pdf.pages[0].Resources.XObject.Scan
        assert b"private" not in picture.read_raw_bytes()
        assert np.array_equal(load_image(picture.read_raw_bytes()), load_image(jpeg))
        assert picture.ColorSpace[1].read_bytes() == profile


def test_a_fax_keeps_its_shape(make_page, written):
    fax, page = saved(WHITE.convert("1"), "TIFF", dpi=(200, 100)), make_page(TEXT, dpi=200)
    data = written([page], "pdf", original=fax)
    assert pdfium.PdfDocument(data).get_page_size(0) == (216, 432)
    assert np.allclose(place_of("today", data, WHITE.size), bounds(page.words[-1].quad), atol=1)


def test_nothing_is_written_of_the_pages_that_were_not_asked_for(make_page, searchable):
    def fill(pdf):
        shared, parent = Dictionary(XObject={}), pdf.make_indirect(Dictionary(T="form", Kids=[]))
        for page, word in zip(pdf.pages, ("private", "public"), strict=True):
            drawing = pdf.make_stream(f"% {word} drawing".encode(), Subtype=Name.Form, BBox=[0, 0, 9, 9])
            shared.XObject[f"/{word[:2]}"] = drawing
            page.Contents = pdf.make_stream(f"/{word[:2]} Do % {word} content".encode())
            widget = Dictionary(Subtype=Name.Widget, FT=Name.Tx, T=word, V=f"{word} value", Rect=[0, 0, 9, 9])
            widget.Parent, widget.P = parent, page.obj
            parent.Kids.append(pdf.make_indirect(widget))
            page.Annots = [parent.Kids[-1]]
        pdf.pages[1].Annots.append(
            Dictionary(Subtype=Name.Link, Rect=[0, 0, 9, 9], Dest=[pdf.pages[0].obj, Name.Fit])
        )
        pdf.pages[0].Resources = pdf.pages[1].Resources = pdf.make_indirect(shared)
        pdf.Root.AcroForm, pdf.docinfo.Title = Dictionary(Fields=[parent]), "Kept"

    data, warnings = searchable([make_page("word", number=2)], edited(form("private"), fill))
    with pikepdf.open(io.BytesIO(data)) as pdf:
        plain = data + b"".join(item.read_bytes() for item in pdf.objects if isinstance(item, pikepdf.Stream))
    assert page_texts(data) == [["word"]]
    assert [part for part in (b"public drawing", b"public value", b"Kept") if part not in plain] == []
    assert not any(part in plain for part in (b"private drawing", b"private content", b"private value"))
    assert "without its attachments" in warnings


@pytest.mark.parametrize("names", ["a", "ab", "ba", "c"])
def test_what_needed_a_password_still_does(names, make_page, searchable):
    lock = pikepdf.Encryption(user="sésame", owner="other")
    originals = {
        "a": edited(SCAN, lambda pdf: None, encryption=lock),
        "b": SCAN,
        "c": form("x", encryption=lock),
    }
    pages = [make_page("word", name) for name in names]
    data, _ = searchable(pages, originals, password="sésame")
    assert len(list(open_pages(data, password="sésame"))) == len(names)
    for password, cause in ((None, "--password"), ("wrong", "the password is wrong")):
        with pytest.raises(InputError, match=cause):
            next(open_pages(data, password=password))


def hidden_by(way, text):
    def add(pdf):
        layer, page = pdf.make_indirect(Dictionary(Type=Name.OCG, Name="notes")), pdf.pages[0]
        pdf.Root.OCProperties = Dictionary(OCGs=[layer], D=Dictionary(OFF=[layer]))
        page.add_resource(layer, Name.Properties, Name.L)
        page.add_resource(Dictionary(ca=0), Name.ExtGState, Name.Clear)
        start, end = {"layer": ("/OC /L BDC", "EMC"), "alpha": ("q /Clear gs", "Q"), "scan": ("", "")}[way]
        page.contents_add(
            f"{start} BT /F 20 Tf 100 384 Td ({text}) Tj ET {end}".encode(), prepend=way == "scan"
        )

    return edited(with_text(b""), add)


@pytest.mark.parametrize("way", ["layer", "alpha", "scan"])
def test_hidden_text_that_spells_the_page_is_an_earlier_layer(way, make_page, searchable):
    original, pages = hidden_by(way, "lnvoice number"), [make_page("Invoice number")]
    data, warnings = searchable(pages, original)
    assert data == original and "--redo-ocr" in warnings
    assert page_texts(searchable(pages, original, redo_ocr=True)[0]) == [["Invoice", "number"]]


@pytest.mark.parametrize("redo_ocr", [False, True])
def test_a_layer_that_says_something_else_stays_and_stands_for_no_word(redo_ocr, make_page, searchable):
    data, _ = searchable(
        [make_page("Invoice number")], hidden_by("layer", "La facture payee"), redo_ocr=redo_ocr
    )
    assert all(word in "".join(page_texts(data)[0]) for word in ("Invoice", "number", "facture"))
