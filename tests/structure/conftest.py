import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from ocr_tf import Line, Page, Word
from ocr_tf.families import open_layout
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.layout.arranging import arrange
from ocr_tf.models.folder import open_shipped

NETWORK = open_layout(open_shipped("latin"))
FONTS = {"serif": "DejaVuSerif", "bold": "DejaVuSerif-Bold", "mono": "DejaVuSansMono"}


class Paper:
    """A page to print on, which knows its words and so needs no reading."""

    def __init__(self, number=1, size=(1000, 1300)):
        self.number, self.image, self.lines = number, Image.new("RGB", size, "white"), []
        self.draw = ImageDraw.Draw(self.image)

    def write(self, x, y, text, size=18, font="serif", unread=False):
        """From the baseline `y` down. Returns the baseline after the last line."""
        path = Path(matplotlib.get_data_path(), "fonts", "ttf", f"{FONTS[font]}.ttf")
        face = ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)
        for line in text.split("\n"):
            words = []
            for match in re.finditer(r"\S+", line):
                start = x + round(face.getlength(line[: match.start()]))
                self.draw.text((start, y), match[0], "black", face, anchor="ls")
                mask, (dx, dy) = face.getmask2(match[0], anchor="ls")
                a, b, c, d = np.add(mask.getbbox(), (start + dx, y + dy) * 2).tolist()
                words.append(Word(match[0], 0.99, ((a, b), (c, b), (c, d), (a, d))))
            if words and not unread:
                self.lines.append(Line(tuple(words)))
            y += round(1.35 * size)
        return y

    def rows(self, xs, y, rows, step=32, **type):
        for row in rows:
            for x, text in zip(xs, row, strict=True):
                self.write(x, y, text, **type)
            y += step
        return y

    def grid(self, xs, ys):
        for x in xs:
            self.draw.line((x, ys[0], x, ys[-1]), "gray")
        for y in ys:
            self.draw.line((xs[0], y, xs[-1], y), "gray")

    def page(self, recognise=None):
        blocks, tables = arrange(self.lines, 0.0, NETWORK, Pyramid(np.asarray(self.image)), recognise)
        return Page("scan.pdf", self.number, *self.image.size, blocks, tables=tables)

    def turned_page(self, degrees):
        image = self.image.rotate(-degrees, Image.Resampling.BICUBIC, expand=True, fillcolor="white")
        cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))

        def turned(word):
            points = (np.array(word.quad) - np.divide(self.image.size, 2)) @ [[cos, sin], [-sin, cos]]
            return replace(word, quad=tuple(map(tuple, (points + np.divide(image.size, 2)).tolist())))

        lines = [Line(tuple(map(turned, line.words))) for line in self.lines]
        blocks, tables = arrange(lines, degrees, NETWORK, Pyramid(np.asarray(image)))
        return Page("scan.pdf", self.number, *image.size, blocks, degrees, tables=tables)


@pytest.fixture
def layout_network():
    return NETWORK


@pytest.fixture
def new_paper():
    return Paper


@pytest.fixture
def paper():
    return Paper()


@pytest.fixture
def ruled_paper(paper):
    """A caption, and a grid with spans both ways and a cell of two lines."""
    paper.write(100, 170, "Table 1: Tonnes landed and shipped")
    paper.grid([100, 250, 550], [200, 280])
    paper.grid([250, 400, 550], [240, 280])
    paper.grid([100, 250, 400, 550], [280, 345, 385])
    paper.write(110, 247, "Quay")
    paper.write(360, 227, "Tonnes")
    paper.rows([260, 410], 267, [["Landed", "Shipped"]])
    paper.rows(
        [110, 260, 410], 305, [["North\nPier", "1,204.50", "(880.00)"], ["=South", "96.25", ""]], step=67
    )
    return paper


@pytest.fixture(scope="session", params=["chromium", "soffice"])
def report_pdf(request, tmp_path_factory):
    """`report.html`, printed by a browser or a word processor."""
    if not (program := shutil.which(request.param)):
        pytest.skip(f"needs {request.param}")
    folder = tmp_path_factory.mktemp(request.param)
    ships = (
        f"<tr><td>Trader {n}</td><td>Inner basin</td><td align=right>{37 * n}.50</td></tr>"
        for n in range(1, 21)
    )
    html = (
        Path(__file__).with_name("report.html").read_text("utf-8").replace("<!-- ships -->", "".join(ships))
    )
    (folder / "report.html").write_text(html, "utf-8")
    if request.param == "soffice":
        options = [f"-env:UserInstallation={folder.as_uri()}/profile", "--writer", "--convert-to", "pdf"]
    else:
        options = [f"--user-data-dir={folder}/profile", "--print-to-pdf=report.pdf", "--no-pdf-header-footer"]
        options += ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
        options += ["--host-resolver-rules=MAP * ~NOTFOUND"]
        options += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    subprocess.run(
        [program, "--headless", *options, "report.html"], cwd=folder, check=True, capture_output=True
    )
    return folder / "report.pdf"
