import io

import pytest
from PIL import Image, ImageDraw


@pytest.fixture(scope="session")
def picture():
    """Black, white and red, and unlike itself under any turn or flip."""
    image = Image.new("RGB", (96, 64), "white")
    pen = ImageDraw.Draw(image)
    pen.rectangle((0, 0, 31, 15), "black")
    pen.rectangle((64, 16, 95, 47), "red")
    return image


@pytest.fixture(scope="session")
def encode():
    def encode(image, format, **options):
        stream = io.BytesIO()
        if format == "HEIF":
            pytest.importorskip("pillow_heif").from_pillow(image).save(stream, **options)
        else:
            image.copy().save(stream, format, **options)
        return stream.getvalue()

    return encode
