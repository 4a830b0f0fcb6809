import threading
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ocr_tf import Page
from ocr_tf.batch.inputs import Input
from ocr_tf.batch.ordering import read_in_order
from ocr_tf.batch.outputs import unique_stems
from ocr_tf.images import PageFile


def inputs_named(names):
    return [Input(str(name), Path(str(name))) for name in names]


def open_blank(item):
    return PageFile(np.zeros((2, 2, 3), np.uint8), name=item.name)


def test_a_slow_page_keeps_its_place():
    overtaken = threading.Event()

    def read(task, load):
        image = load()
        if image.source == "0":
            assert overtaken.wait(60)
        if image.source == "2":
            overtaken.set()
        return Page(image.source, 1, 2, 2)

    outcomes = read_in_order(inputs_named(range(9)), open_blank, read, jobs=2)
    assert [page.source for _, page in outcomes] == list("012345678")


def test_few_files_are_open_at_once_and_none_at_the_end(monkeypatch):
    open_files, counts = set(), []
    monkeypatch.setattr(PageFile, "close", lambda file: open_files.remove(file))

    def open_input(item):
        open_files.add(file := open_blank(item))
        counts.append(len(open_files))
        return file

    assert (
        len(list(read_in_order(inputs_named(range(100)), open_input, lambda task, load: None, jobs=2))) == 100
    )
    assert max(counts) <= 8
    assert not open_files


parts = st.sampled_from(
    ["a", "A", "a.png", "a.png.png", "a-2", "a.p0001", "..", "é", "e\u0301", "-", "x" * 250]
)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.lists(parts, min_size=1, max_size=3).map("/".join), max_size=8))
def test_stems_are_unique_and_stay_in_the_folder(names):
    stems = unique_stems(inputs_named(names))
    assert len({stem.casefold() for stem in stems}) == len(names)
    assert not any(Path(stem).is_absolute() or ".." in Path(stem).parts for stem in stems)
