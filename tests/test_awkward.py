"""Each kind of awkward input, made here and read with the shipped model."""

import io
import json
import random
from pathlib import Path

import editdistance
import matplotlib
import numpy as np
import pytest
from PIL import ExifTags, Image, ImageDraw, ImageFilter, ImageFont, ImageOps

import ocr_tf

pytestmark = pytest.mark.slow

FONT = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
NOTE = "Kindly bring the signed form\nto the harbour office by noon\nInvoice 4827 costs 63.90 today"
VOCABULARY = "garden window letter market seven bridge yellow winter paper table house under between with"
MAX_ERROR_RATE = 0.02


def printed(text=NOTE, size=26, margin=24, font=FONT):
    """Black on white, in grey."""
    options = {"font": ImageFont.truetype(font, size), "spacing": size * 0.6}
    left, top, right, bottom = map(
        int, ImageDraw.Draw(Image.new("L", (1, 1))).textbbox((0, 0), text, **options)
    )
    image = Image.new("L", (right - left + 2 * margin, bottom - top + 2 * margin), 255)
    ImageDraw.Draw(image).text((margin - left, margin - top), text, 0, **options)
    return image


def prose(lines, words, seed=0):
    chance = random.Random(seed)
    return "\n".join(" ".join(chance.choices(VOCABULARY.split(), k=words)) for _ in range(lines))


def side_by_side(*images):
    sheet, left = Image.new("L", (sum(image.width for image in images), images[0].height), 255), 0
    for image in images:
        sheet.paste(image, (left, 0))
        left += image.width
    return sheet


def saved(image, format="PNG", **options):
    stream = io.BytesIO()
    image.save(stream, format, **options)
    return stream.getvalue()


def deep(black, white):
    return Image.fromarray((black + np.asarray(printed()) / 255 * (white - black)).astype(np.uint16))


def on_transparency(ink):
    image = Image.new("RGB", printed().size, ink)
    image.putalpha(ImageOps.invert(printed()))
    return image


def exif_turned():
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    return saved(printed().rotate(90, expand=True), "JPEG", exif=exif)


def turned(degrees):
    return printed().rotate(degrees, Image.Resampling.BICUBIC, expand=True, fillcolor=255)


def assert_reads(document, expected):
    found, expected = " ".join(document.text.split()), " ".join(expected.split())
    assert editdistance.eval(found, expected) <= MAX_ERROR_RATE * len(expected), found


NOTES = {
    "plain": lambda: saved(printed().convert("RGB")),
    "lossy WebP": lambda: saved(printed(), "WEBP", quality=50),
    "palette": lambda: saved(printed().quantize(8), "GIF"),
    "CMYK": lambda: saved(printed().convert("CMYK"), "JPEG"),
    "fax": lambda: saved(printed().convert("1", dither=Image.Dither.NONE), "TIFF", compression="group4"),
    "16 bits": lambda: saved(deep(8000, 58000)),
    "12 of 16 bits": lambda: saved(deep(0, 4095), "TIFF"),
    "faint": lambda: saved(ImageOps.colorize(printed(), (195,) * 3, (235,) * 3)),
    "red on green": lambda: saved(ImageOps.colorize(printed(), (240, 0, 0), (0, 122, 0))),
    "black on transparent": lambda: saved(on_transparency("black")),
    "white on transparent": lambda: saved(on_transparency("white")),
    "turned by EXIF": exif_turned,
}


@pytest.mark.parametrize("kind", NOTES)
def test_encodings_and_colours(kind, reader):
    assert_reads(reader.read(NOTES[kind]()), NOTE)


@pytest.mark.parametrize("name", ["Maße 发票 (2).JPG", "not-really.png"])
def test_file_names(name, reader, tmp_path):
    (tmp_path / name).write_bytes(saved(printed(), "JPEG"))
    assert_reads(reader.read(tmp_path / name), NOTE)


@pytest.mark.parametrize("degrees", [90, 180, 270, 8, -5])
def test_turned_pages_are_read_in_the_coordinates_given(degrees, reader):
    image = turned(degrees)
    document = reader.read(image)
    assert_reads(document, NOTE)
    (page,) = document.pages
    assert abs((page.angle + degrees + 180) % 360 - 180) < 3
    ink = np.asarray(image) < 128
    covered = Image.new("1", image.size)
    for word in page.words:
        ImageDraw.Draw(covered).polygon(word.quad, 1)
    assert np.asarray(covered)[ink].mean() > 0.9


@pytest.mark.parametrize("format", ["TIFF", "PDF"])
def test_two_pages(format, reader):
    second = prose(3, 4)
    document = reader.read(saved(printed(), format, save_all=True, append_images=[printed(second)]))
    assert [page.number for page in document.pages] == [1, 2]
    assert_reads(document, f"{NOTE} {second}")


def test_light_and_dark_on_one_page(reader):
    both = np.vstack([np.asarray(printed()), 255 - np.asarray(printed())])
    assert_reads(reader.read(both), f"{NOTE} {NOTE}")


def test_two_columns(reader):
    left, right = prose(10, 4, seed=1), prose(10, 4, seed=2)
    assert_reads(reader.read(side_by_side(printed(left, 20, 40), printed(right, 20, 40))), f"{left} {right}")


def test_umlauts_on_lines_without_ascenders(reader):
    text = "wir wären nur gern am see\nwas wäre wenn es zwar rösten\nsie müssen nun säumen"
    pages = [printed(text, size, font=FONT.with_name("DejaVuSerif.ttf")) for size in range(18, 40, 2)]
    umlauts = sum(letter in "äöü" for page in pages for letter in reader.read(page).text)
    assert umlauts >= 0.9 * 5 * len(pages)


def test_lone_digits_in_a_table(reader):
    rows = [("garden", "4", "7"), ("window", "1", "0"), ("letter", "8", "2"), ("market", "6", "9")]
    table = side_by_side(*(printed("\n".join(column), margin=60) for column in zip(*rows, strict=True)))
    assert_reads(reader.read(table), " ".join(map(" ".join, rows)))


@pytest.mark.parametrize(
    ("text", "size", "margin"),
    [
        ("7", 30, 8),
        ("KX47TB92MHE5RW38NDA6PY24FC79UG53ZL86VJ", 28, 20),
        ("EXIT", 750, 150),
        (prose(1, 60), 22, 10),
        (prose(300, 4), 22, 20),
    ],
    ids=["one digit", "long identifier", "huge letters", "wide strip", "tall screenshot"],
)
def test_extreme_sizes(text, size, margin, reader):
    document = reader.read(printed(text, size, margin))
    assert_reads(document, text)
    assert len(document.pages[0].words) == len(text.split())


def test_long_identifiers_stay_whole(reader):
    chance = random.Random(0)
    codes = ["".join(chance.choices("ABCDEFGHJKLMNPRSTUVWXYZ23456789", k=44)) for _ in range(12)]
    document = reader.read(printed("\n".join(codes), 28, 20))
    assert_reads(document, " ".join(codes))
    assert len(document.pages[0].words) == len(codes)


def photo_without_text():
    noise = np.random.default_rng(0).integers(0, 256, (12, 16, 3), np.uint8)
    return (
        Image.fromarray(noise).resize((640, 480), Image.Resampling.BICUBIC).filter(ImageFilter.EDGE_ENHANCE)
    )


@pytest.mark.parametrize(
    "image",
    [Image.new("L", (1240, 1754), 248), Image.new("L", (1, 1)), photo_without_text()],
    ids=["blank", "one pixel", "photo"],
)
def test_no_text_gives_no_words(image, reader):
    assert reader.read(image).pages[0].words == ()


@pytest.mark.parametrize(
    "content",
    [b"", saved(printed())[:2000], b"<html>Not found</html>", b"P5 90000 90000 255 "],
    ids=["empty", "cut short", "not an image", "too many pixels"],
)
def test_refusals(content, reader, tmp_path):
    (tmp_path / "bad.png").write_bytes(content)
    with pytest.raises(ocr_tf.InputError, match=r"bad\.png: "):
        reader.read(tmp_path / "bad.png")


def test_the_shared_awkward_files(reader, shared_data, subtests):
    folder = shared_data / "awkward"
    for name, expected in json.loads((folder / "expected.json").read_text("utf-8")).items():
        with subtests.test(name):
            if expected is None:
                with pytest.raises(ocr_tf.InputError):
                    reader.read(folder / name)
            else:
                assert_reads(reader.read(folder / name), expected)
