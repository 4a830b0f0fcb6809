import os
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest
from PIL import Image, ImageDraw, ImageFont

import ocr_tf
from ocr_tf.workers.in_process import InProcess

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("needs the public data sets in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def reader():
    return ocr_tf.Reader()


@pytest.fixture(scope="session")
def printed():
    """Makes an RGB image of black text on white."""

    def render(text, size=24, margin=20):
        font = ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"), size)
        options = {"font": font, "spacing": size * 0.6}
        _, _, right, bottom = ImageDraw.Draw(Image.new("L", (1, 1))).textbbox((0, 0), text, **options)
        image = Image.new("RGB", (int(right) + 2 * margin, int(bottom) + 2 * margin), "white")
        ImageDraw.Draw(image).text((margin, margin), text, "black", **options)
        return image

    return render


@pytest.fixture
def in_process(monkeypatch):
    """Keeps a batch in this process, where a test's patches reach its reader."""
    monkeypatch.setattr("ocr_tf.workers.pool.ProcessPool", lambda limits: InProcess())


@pytest.fixture(scope="session", autouse=True)
def _own_font_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def exported(tmp_path_factory):
    """A version folder, written by another process so that untracked variables would show."""
    if ready := os.environ.get("OCR_TF_TEST_EXPORT"):
        return Path(ready)
    folder = tmp_path_factory.mktemp("export")
    subprocess.run([sys.executable, "-m", "ocr_tf", "export", folder], check=True, capture_output=True)
    return folder / "1"


@pytest.fixture(scope="session")
def signatures(exported):
    import tensorflow as tf

    model = tf.saved_model.load(str(exported))
    yield model.signatures  # The model must outlive its signatures, as it owns their variables.


def pytest_collection_modifyitems(items):
    misses = set(Path(__file__).with_name("layout_misses.txt").read_text("utf-8").splitlines())
    for item in items:
        if f"{item.path.name}::{item.name}" in misses:
            reason = "the layout network misses it"
            item.add_marker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))
