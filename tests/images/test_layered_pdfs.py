import io

import numpy as np
import pikepdf
import pytest
from pikepdf import Dictionary, Name

from ocr_tf import InputError
from ocr_tf.images import limits, open_pages

INK = np.random.default_rng(0).random((300, 600)) < 0.3
"""Two inches by one at 300 dpi, with detail that no coarser rendering keeps."""
FILL_PAGE = b"144 0 0 72 0 0 cm "


def image(pdf, data, width, height, **entries):
    return pdf.make_stream(data, Subtype=Name.Image, Width=width, Height=height, **entries)


def grey(pdf, pixels, **entries):
    data, size = pixels.astype(np.uint8).tobytes(), pixels.shape[::-1]
    return image(pdf, data, *size, ColorSpace=Name.DeviceGray, BitsPerComponent=8, **entries)


def coarse(pdf, level, **entries):
    return grey(pdf, np.full((50, 100), level), **entries)


def stencil(pdf, ink=INK):
    return image(pdf, np.packbits(~ink, axis=1).tobytes(), *ink.shape[::-1], ImageMask=True)


def form(pdf, content, resources, **entries):
    return pdf.make_stream(content, Subtype=Name.Form, BBox=[0, 0, 9, 9], Resources=resources, **entries)


def within_forms(pdf, layer, depth):
    for _ in range(depth):
        halved = [0.5, 0, 0, 0.5, 0, 0]
        layer = form(pdf, b"2 0 0 2 0 0 cm /Inner Do", {"/XObject": {"/Inner": layer}}, Matrix=halved)
    return layer


def through_graphics_state(pdf):
    group = Dictionary(S=Name.Transparency, CS=Name.DeviceGray)
    shape = form(pdf, b"/Ink Do", {"/XObject": {"/Ink": grey(pdf, 255 * INK)}}, Group=group)
    state = {"/SMask": {"/S": Name.Luminosity, "/G": shape}}
    resources = {"/ExtGState": {"/Masked": state}, "/XObject": {"/Black": coarse(pdf, 0)}}
    return form(pdf, b"/Masked gs /Black Do", resources)


LAYERS = {
    "stencil": stencil,
    "mask": lambda pdf: coarse(pdf, 0, Mask=stencil(pdf)),
    "soft mask": lambda pdf: coarse(pdf, 0, SMask=grey(pdf, 255 * INK)),
    "graphics state": through_graphics_state,
}


def layered(layer, depth=0, contents=(b"/Paper Do /Ink Do",), size=(144, 72), **options):
    stream = io.BytesIO()
    with pikepdf.new() as pdf:
        layers = Dictionary(Paper=coarse(pdf, 255), Ink=within_forms(pdf, layer(pdf), depth))
        for content in contents:
            page = pdf.add_blank_page(page_size=size)
            page.Resources, page.Contents = Dictionary(XObject=layers), pdf.make_stream(FILL_PAGE + content)
        pdf.save(stream, **options)
    return stream.getvalue()


@pytest.mark.parametrize("depth", [0, 1, 20])
@pytest.mark.parametrize("kind", LAYERS)
def test_the_finest_layer_comes_out_pixel_for_pixel(kind, depth):
    (page,) = open_pages(layered(LAYERS[kind], depth))
    assert page.dpi == 300
    assert np.array_equal(page.pixels[..., 0] < 128, INK)


@pytest.mark.parametrize("encryption", [None, pikepdf.Encryption(user="", owner="b")])
@pytest.mark.parametrize(
    ("shape", "dpi"), [((200, 400), 200), ((200, 200), 200), ((600, 1200), 300), ((10, 20), 50)]
)
def test_the_resolution_follows_the_mask(shape, dpi, encryption):
    data = layered(lambda pdf: coarse(pdf, 0, Mask=stencil(pdf, np.ones(shape, bool))), encryption=encryption)
    assert [page.dpi for page in open_pages(data)] == [dpi]
    assert [page.dpi for page in open_pages(data, dpi=90)] == [90]


def test_a_mask_counts_only_on_the_pages_that_show_it():
    data = layered(LAYERS["mask"], contents=[b"/Paper Do", b"/Ink Do"] * 3)
    assert [page.dpi for page in open_pages(data)] == [50, 300] * 3


def test_a_colour_key_is_no_layer():
    assert [page.dpi for page in open_pages(layered(lambda pdf: coarse(pdf, 0, Mask=[9, 9])))] == [50]


def test_a_page_whose_masks_cannot_be_told_is_rendered_finely():
    (page,) = open_pages(layered(LAYERS["mask"], contents=[b"/Missing Do /Ink Do"]))
    assert np.array_equal(page.pixels[..., 0] < 128, INK)


def test_layers_keep_within_the_pixel_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_PIXELS", 400_000)
    (page,) = open_pages(layered(LAYERS["mask"], size=(288, 144)))
    assert 380_000 < page.pixels[..., 0].size <= 400_000
    with pytest.raises(InputError, match=r"over the limit .* lower --dpi"):
        list(open_pages(layered(LAYERS["mask"], size=(720, 720))))
    monkeypatch.setattr(limits, "MAX_PIXELS", 100_000)
    with pytest.raises(InputError, match="600 x 300 pixels is over the limit"):
        list(open_pages(layered(LAYERS["soft mask"]), dpi=50))
