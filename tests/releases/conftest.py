import shutil

import pytest


@pytest.fixture
def stored(request, tmp_path):
    """A copy of `version_N`, for the tests in `test_version_N.py`."""
    folder = request.path.with_name(request.path.stem.removeprefix("test_"))
    return shutil.copytree(folder, tmp_path / "stored")
