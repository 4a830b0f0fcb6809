"""The shipped model on what people have at work, drawn here and not by the synthesiser that taught it."""

import io
import random
import re
from pathlib import Path

import matplotlib
import pytest
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFont, ImageOps

SPELLINGS = ("-{}", "{}-", "{} -", "({})")


def misread(how):
    return pytest.mark.xfail(reason=f"to the shipped weights, {how}")


def font(size, face="DejaVuSans"):
    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts", "ttf", f"{face}.ttf"), size)


def page_of(lines, size=20, face="DejaVuSans"):
    type_ = font(size, face)
    width = round(max(map(type_.getlength, lines))) + 3 * size
    page = Image.new("RGB", (width, round(1.6 * size * (len(lines) + 1))), "white")
    for number, line in enumerate(lines):
        ImageDraw.Draw(page).text((size, size + 1.6 * size * number), line, "black", type_)
    return page


def rows_of(document):
    return [line.text for line in document.pages[0].lines]


def random_table(seed):
    rng = random.Random(seed)
    size, negative = rng.randint(13, 30), rng.choice(SPELLINGS)
    type_ = font(size, rng.choice(("DejaVuSans", "DejaVuSerif", "DejaVuSansMono")))

    def amount():
        text = f"{10 ** rng.uniform(0, 3.9):.2f}"
        return negative.format(text) if rng.random() < 0.4 else text

    columns = rng.randint(2, 6)
    rows = [[amount() for _ in range(columns)] for _ in range(rng.randint(3, 25))]
    pitch = round(size * rng.uniform(1.25, 2.2))
    across = round(type_.getlength("(0000.00)") + size * rng.uniform(1.2, 4))
    page = Image.new("RGB", (across * columns + 60, pitch * len(rows) + 60), "white")
    pen, ruled = ImageDraw.Draw(page), rng.random() < 0.5
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            left, top = 30 + column * across, 30 + row * pitch
            pen.text((left + across - size / 2, top + pitch / 2), cell, "black", type_, anchor="rm")
            if ruled:
                pen.rectangle((left, top, left + across, top + pitch), outline="silver")
    return page, [" ".join(cells) for cells in rows]


@pytest.mark.parametrize("seed", range(24))
def test_every_cell_of_a_table_comes_back_with_its_sign(seed, reader):
    page, rows = random_table(seed)
    document = reader.read(page)
    assert [re.sub(" ?[-–]", "-", row) for row in rows_of(document)] == [
        row.replace(" -", "-") for row in rows
    ]
    assert document.pages[0].warnings == ()


@pytest.mark.parametrize("face", ["DejaVuSans", "DejaVuSerif", "DejaVuSansMono", "STIXGeneral", "cmss10"])
@pytest.mark.parametrize("size", [15, 22, 34])
def test_lone_figures_in_a_table_are_no_letters(face, size, reader):
    rows = ["North 0 1 10", "South 1 0 0", "East 0 8 1", "West 11 0 5"]
    page = Image.new("RGB", (20 * size, 9 * size), "white")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells.split()):
            place = (1 + 5 * column) * size, (1 + 1.8 * row) * size
            ImageDraw.Draw(page).text(place, cell, "black", font(size, face))
    assert rows_of(reader.read(page)) == rows


@pytest.mark.parametrize(
    "lines",
    [
        ["Shopping", "• Fresh milk", "• Brown bread", "• Green tea"],
        ["☐ Send by post", "☒ Send by mail", "☐ Do not send"],
        ["When I came home I saw that I had lost it"],
        ["Write to anna_berg@harbour.com", "or see www.harbour.com/tides", "since 2017"],
        ["Home → Prices → 12 € or 3‰ less"],
        ["The different staff will fill the first office"],
    ],
    ids=["bullets", "tick boxes", "the word I", "addresses", "signs", "doubled letters"],
)
def test_lone_signs_and_ends_of_words(lines, reader):
    assert rows_of(reader.read(page_of(lines))) == lines


@pytest.mark.parametrize("face", ["DejaVuSerif", "DejaVuSansMono"])
def test_underscores_in_a_small_image_of_large_type(face, reader):
    lines = ["import the settings first", "MAX_ROW_SIZE = __file__ + self._read", "and then print them all"]
    assert rows_of(reader.read(page_of(lines, 26, face))) == lines


@pytest.mark.parametrize("dark", [False, True])
def test_code_and_terminals(dark, reader):
    lines = ["row_count = len(open_file(path))", "$ grep -n main app.py | wc -l", "IBAN IE29 BOFI 9311 5212"]
    page = page_of(lines, 18, "DejaVuSansMono")
    assert rows_of(reader.read(ImageOps.invert(page) if dark else page)) == lines


@pytest.mark.parametrize(
    "line",
    [
        "L'enquête a été menée près de l'hôtel, où l'été dure",
        "Wczoraj żółty pociąg przyjechał późno do Łodzi",
        pytest.param("Öğrenciler sabah İstanbul'da çalışmaya başladı", marks=misread("İ is an i")),
        "Příští týden půjdeme přes řeku do města",
        "Børnene købte æbler på vejen hjem",
        "Mâine dimineață plecăm și noi în oraș",
        "Hôm nay chúng tôi đi chợ mua một ít gạo",
    ],
)
def test_latin_languages(line, reader):
    document = reader.read(page_of([line], 26))
    assert (document.text.replace("’", "'"), document.pages[0].warnings) == (line, ())


@pytest.mark.parametrize("degrees", [45, 90])
def test_a_chart_stays_upright_and_its_labels_are_read(degrees, reader):
    towns, figure = ["Bremen", "Lisbon", "Antwerp", "Naples", "Gothenburg", "Marseille"], Figure(dpi=130)
    axes = figure.subplots()
    axes.bar(towns, [30, 50, 20, 60, 40, 10])
    axes.set_xticks(range(len(towns)), towns, rotation=degrees, ha="right")
    axes.set(title="Cargo by harbour", ylabel="Million tonnes")
    figure.tight_layout()
    figure.savefig(picture := io.BytesIO())
    page = reader.read(picture.getvalue()).pages[0]
    assert abs(page.angle) < 5
    assert page.lines[0].text == "Cargo by harbour"
    assert {*towns, "Million", "tonnes", "20", "60"} <= {word.text for word in page.words}


def test_a_drop_cap_joins_its_word(reader):
    page = Image.new("RGB", (620, 190), "white")
    pen = ImageDraw.Draw(page)
    pen.text((20, 112), "H", "black", font(112, "DejaVuSerif"), anchor="ls")
    lines = [
        "arbours were built along the coast",
        "when the trade in salt began to grow",
        "and ships came from the north,",
    ]
    for number, line in enumerate([*lines, "so that every town had a market by the sea."]):
        pen.text(
            (122 if number < 3 else 24, 48 + 32 * number), line, "black", font(24, "DejaVuSerif"), anchor="ls"
        )
    assert reader.read(page).text.split()[:3] == ["Harbours", "were", "built"]
