import threading
from pathlib import Path, PureWindowsPath

from hypothesis import given, settings
from hypothesis import strategies as st

from ocr_tf.batch.inputs import Input
from ocr_tf.batch.ordering import read_in_order
from ocr_tf.batch.targets import distinct_folders, unique_stems
from ocr_tf.batch.tasks import Task


def inputs_named(names):
    return [Input(str(name), Path(str(name))) for name in names]


def test_a_slow_page_keeps_its_place():
    overtaken = threading.Event()

    def read(task):
        if task.input.name == "0":
            assert overtaken.wait(60)
        if task.input.name == "2":
            overtaken.set()
        return task.input.name

    outcomes = read_in_order(inputs_named(range(9)), lambda item: [Task(item)], read, jobs=2)
    assert [name for _, name in outcomes] == list("012345678")


def test_only_a_few_pages_are_read_ahead_of_a_slow_writer():
    started = []
    outcomes = read_in_order(inputs_named(range(100)), lambda item: [Task(item)], started.append, jobs=2)
    assert max(len(started) - index for index, _ in enumerate(outcomes)) <= 8


parts = st.sampled_from(
    ["a", "A", "a.png", "a.png.png", "a-2", "a.p0001", "..", "é", "e\u0301", "-", "x" * 250]
)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.lists(parts, min_size=1, max_size=3).map("/".join), max_size=8))
def test_stems_are_unique_and_stay_in_the_folder(names):
    stems = unique_stems(inputs_named(names))
    assert len({stem.casefold() for stem in stems}) == len(names)
    assert not any(Path(stem).is_absolute() or ".." in Path(stem).parts for stem in stems)


def test_inputs_on_two_drives_get_a_folder_for_each():
    folders = [PureWindowsPath(name) for name in ("C:/scans", "D:/scans", "//nas/share/scans")]
    assert distinct_folders(folders) == [Path("C/scans"), Path("D/scans"), Path("nas/share/scans")]
