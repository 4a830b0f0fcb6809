import numpy as np
import pytest

from ocr_tf import InputError
from ocr_tf.images import open_pages
from ocr_tf.options import ReadOptions


@pytest.fixture
def image(printed):
    return next(open_pages(printed("Invoice number\n\n\nTotal amount", margin=60)))


@pytest.mark.parametrize(("region", "crop"), [((40, 130, 9999, 9999), False), ((55, 168, 225, 200), True)])
def test_a_region_keeps_the_coordinates_of_the_page(region, crop, reader, image):
    whole = reader.read_page(image)
    part = reader.read_with(image, ReadOptions(region=region, crop=crop))
    assert (part.text, part.width, part.height) == ("Total amount", whole.width, whole.height)
    assert np.allclose(part.words[-1].quad, whole.words[-1].quad, atol=12 if crop else 3)
    assert np.allclose(part.words[-1].characters[0].quad[0], part.words[-1].quad[0], atol=1)


def test_a_region_outside_the_page_is_an_error(reader, image):
    with pytest.raises(InputError, match="page 1: the region lies outside the page"):
        reader.read_with(image, ReadOptions(region=(5000, 0, 6000, 10)))
