import zipfile

import numpy as np
import pytest

from ocr_tf import InputError
from ocr_tf.datasets import Region, Sample, load_results
from ocr_tf.icdar import check_submission, write_submission

ANTICLOCKWISE = np.array([[-1.2, 2.4], [0, 20], [50.6, 21], [50, 3]])
AWKWARD_TEXTS = ["plain", '"quoted"', "back\\", '\\"', "1,2,3,4,5", "0.5", "é€", "a b"]


def written(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def check(folder, files, challenge=4, task=1, **options):
    with zipfile.ZipFile(folder / "s.zip", "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return check_submission(folder / "s.zip", challenge=challenge, task=task, **options)


@pytest.mark.parametrize(
    ("options", "line"),
    [
        ({"challenge": 1, "task": 1}, "0,2,51,21"),
        ({"challenge": 2, "task": 4}, "0,2,51,21,Joe's"),
        ({"challenge": 2, "task": 4, "coordinates": 8}, "-1,2,50,3,51,21,0,20,Joe's"),
        ({"challenge": 4, "task": 1}, "-1,2,50,3,51,21,0,20"),
        ({"challenge": 4, "task": 4, "word_spotting": True}, "-1,2,50,3,51,21,0,20,Joe"),
    ],
)
def test_each_task_gets_its_form(tmp_path, options, line):
    results = [Sample("img_7", words=[Region(ANTICLOCKWISE, "Joe's")]), Sample("8")]
    write_submission(results, tmp_path / "s.zip", **options)
    assert written(tmp_path / "s.zip") == {"res_img_7.txt": line + "\r\n", "res_img_8.txt": ""}
    assert check_submission(tmp_path / "s.zip", challenge=options["challenge"], task=options["task"]) == []


@pytest.mark.parametrize("challenge", [1, 4])
def test_any_text_survives_task_4(tmp_path, challenge):
    words = [Region(ANTICLOCKWISE, text) for text in AWKWARD_TEXTS]
    write_submission([Sample("img_1", words=words)], tmp_path / "s.zip", challenge=challenge, task=4)
    assert check_submission(tmp_path / "s.zip", challenge=challenge, task=4) == []
    assert [word.text for word in load_results(tmp_path / "s.zip")[0].words] == AWKWARD_TEXTS


def test_any_text_survives_task_3(tmp_path):
    results = [Sample(f"word_{number}", text=text) for number, text in enumerate([*AWKWARD_TEXTS, ""])]
    write_submission(results, tmp_path / "s.txt", challenge=4, task=3)
    assert check_submission(tmp_path / "s.txt", challenge=4, task=3) == []
    assert [sample.text for sample in load_results(tmp_path / "s.txt")] == [*AWKWARD_TEXTS, ""]


@pytest.mark.parametrize("names", [["holiday"], ["img_1", "1"]])
def test_names_that_the_portal_cannot_take_are_refused(tmp_path, names):
    with pytest.raises(InputError, match=names[-1]):
        write_submission([Sample(name) for name in names], tmp_path / "s.zip", challenge=4, task=1)
    assert not (tmp_path / "s.zip").exists()


def test_every_offending_line_is_named(tmp_path):
    lines = [
        b"\xef\xbb\xbf0, 0, 9, 0, 9, 9, 0, 9",
        b"0,0,9.5,0,9,9,0,9",
        b"0,0,0,9,9,9,9,0",
        b"",
        b"0,0,9,0,9,9,0,9,text",
        b"0,0,9,9",
        b"0,0,9,0,9,9,0,\xe9",
    ]
    problems = check(tmp_path, {"res_img_1.txt": b"\r\n".join(lines)})
    expected = {2: "'9.5'", 3: "anticlockwise", 5: "nothing after", 6: "expected 8", 7: "UTF-8"}
    assert [problem.line for problem in problems] == list(expected)
    assert all(expected[problem.line] in problem.cause for problem in problems)


def test_every_offending_file_is_named(tmp_path):
    (tmp_path / "img_1.jpg").touch()
    wrong = [".DS_Store", "img_1.txt", "inner/res_img_1.txt", "res_img_2.txt"]
    problems = check(tmp_path, dict.fromkeys(["res_img_1.txt", *wrong], ""), images=tmp_path)
    assert [problem.file for problem in problems] == [f"{tmp_path / 's.zip'}/{name}" for name in wrong]


def test_a_space_before_the_text_is_a_warning(tmp_path):
    content = '0,0,9,9, word\n0,0,9,9, "word"\n0,0,9,9\n9,9,0,0,word'
    problems = check(tmp_path, {"res_img_1.txt": content}, challenge=1, task=4)
    assert [(problem.line, problem.fatal) for problem in problems] == [(1, False), (3, True), (4, True)]


def test_only_a_rectangle_may_end_in_a_comma(tmp_path):
    assert not check(tmp_path, {"res_img_1.txt": "0,0,9,9,"}, challenge=1)
    assert check(tmp_path, {"res_img_1.txt": "0,0,9,0,9,9,0,9,"}, challenge=4)


@pytest.mark.parametrize(
    ("line", "text"),
    [('word_2.png, "a"', "a"), ('2.png,"a"', "a"), ('word_2.png, "a"b"', 'a"b'), ('2.png, "5"""', '5""')],
)
def test_task_3_lines_that_the_organisers_take(tmp_path, line, text):
    (tmp_path / "s.txt").write_text(line)
    assert check_submission(tmp_path / "s.txt", challenge=1, task=3) == []
    assert load_results(tmp_path / "s.txt")[0].text == text


@pytest.mark.parametrize(
    "line", ['word_2.jpg, "a"', 'word_2.png,  "a"', "word_2.png, a", 'crop_2.png, "a"', '1.png, "twice"']
)
def test_task_3_lines_that_the_organisers_reject(tmp_path, line):
    (tmp_path / "s.txt").write_text(f'word_1.png, "a"\n{line}')
    problems = check_submission(tmp_path / "s.txt", challenge=1, task=3)
    assert [(problem.line, problem.fatal) for problem in problems] == [(2, True)]


def test_task_3_bytes_that_are_not_utf_8_are_a_warning(tmp_path):
    (tmp_path / "s.txt").write_bytes(b'word_1.png, "caf\xe9"')
    assert [p.fatal for p in check_submission(tmp_path / "s.txt", challenge=1, task=3)] == [False]


def test_a_jpeg_crop_is_submitted_as_png(tmp_path):
    (tmp_path / "word_1.jpg").touch()
    results = [Sample("word_1", tmp_path / "word_1.jpg", text="a")]
    write_submission(results, tmp_path / "s.txt", challenge=4, task=3)
    assert (tmp_path / "s.txt").read_bytes() == b'word_1.png, "a"\r\n'
    assert check_submission(tmp_path / "s.txt", challenge=4, task=3, images=tmp_path) == []


def test_a_submission_that_the_portal_took_passes(shared_data):
    assert check_submission(shared_data / "protocols" / "quad-boxes.zip", challenge=4, task=1) == []
