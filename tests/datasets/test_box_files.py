import zipfile

import numpy as np
import pytest

from ocr_tf import InputError, source_files
from ocr_tf.datasets import load_dataset, load_results

CLEAN = "10,20,110,20,110,40,10,40,Café\n5,50,60,52,60,70,5,68,1,000\n0,0,9,0,9,9,0,9,###\n"


def summary(samples):
    return [(s.name, [(w.quad.tolist(), w.text, w.ignore) for w in s.words]) for s in samples]


def load(folder, content, name="gt_img_1.txt", loader=load_dataset, **options):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return loader(folder, **options)


def test_quadrilaterals(tmp_path):
    (tmp_path / "img_1.JPG").touch()
    [sample] = load(tmp_path, CLEAN)
    assert (sample.name, sample.image) == ("img_1", tmp_path / "img_1.JPG")
    assert [(word.text, word.ignore) for word in sample.words] == [
        ("Café", False),
        ("1,000", False),
        ("###", True),
    ]
    assert sample.words[1].quad.tolist() == [[5, 50], [60, 52], [60, 70], [5, 68]]


@pytest.mark.parametrize(
    ("line", "text"),
    [
        (r'1, 2, 30, 40, "say \"a\\b\""', r'say "a\b"'),
        ('1 2 30 40 "a, b"', "a, b"),
        ("1\t2\t30\t40\tword", "word"),
        ('1, 2, 30, 40, "5,6,7,8"', "5,6,7,8"),
        ("1,2,30,40,1,250,000", "1,250,000"),
        ('1,2,30,40,"half', '"half'),
    ],
)
def test_rectangles(tmp_path, line, text):
    [word] = load(tmp_path, line, "gt_1.txt")[0].words
    assert (word.quad.tolist(), word.text) == ([[1, 2], [30, 2], [30, 40], [1, 40]], text)


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16")),
        ("\ufeff" + CLEAN).encode("utf-16-be"),
        "x1,y1,x2,y2,x3,y3,x4,y4,text\n" + CLEAN + ",,,,,,,,\n",
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", " \n\n"),
        CLEAN.replace("0,", "0, "),
        CLEAN.replace("0,", "0.0,"),
        CLEAN.replace("é", "e\u0301"),
        CLEAN.replace("10,20,110,20,110,40,10,40", "10,20,10,40,110,40,110,20"),
    ],
)
def test_files_as_people_save_them_equal_clean_ones(tmp_path, saved):
    assert summary(load(tmp_path, saved)) == summary(load(tmp_path, CLEAN))


def test_a_zip_as_a_mac_makes_it_equals_the_folder(tmp_path):
    expected = summary(load(tmp_path, CLEAN))
    with zipfile.ZipFile(tmp_path / "GT.ZIP", "w") as archive:
        archive.mkdir("inner")
        archive.writestr("inner/gt_img_1.TXT", CLEAN)
        archive.writestr("inner/readme.txt", "Labels of 2015")
        archive.writestr("__MACOSX/inner/._gt_img_1.TXT", b"\0\5\x16")
    assert summary(load_dataset(tmp_path / "GT.ZIP")) == expected


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"1,2,3,4,5,6,7,word", "expected x1"),
        (b"1,2,3,4,5,6,7,nan,word", "expected x1"),
        (b"1,2,3,4,5,6,7,8,9,10,11,12,word", "more than 8"),
        (b"1,2,3,4,5,6,7,8,\xff", "not valid UTF-8"),
        (b"1,2,3,4,5,6,7,8,\0", "not text"),
    ],
)
def test_a_bad_line_is_named(tmp_path, line, cause):
    with pytest.raises(InputError, match=rf"gt_img_1\.txt:4: {cause}"):
        load(tmp_path, CLEAN.encode() + line)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("50,60,10,10,word", "right is less than left"),
        ("1,2,3,4,5,6,7,word", "more than 4"),
        ("1;2;3;4;word", "expected"),
        ('1,2,3,4,"32"""', "the text has doubled quotes"),
        ('1,2,3,4,"a",note\n1,2,3,4,"b",note', "the line does not end with"),
        ("1,2,3,4,word,\n" * 3, "every line ends in a comma"),
        ("1,2,3,4,Москва".encode("cp1251"), "not valid UTF-8; save the file as UTF-8"),
        ("1,2,3,4,word".encode("utf-16-le"), "not text"),
        ("x,y,width,height,text\n1,2,3,4,a", "expected left"),
        ("1,2,3,4,a,checked\n1,2,3,4,b,blurred", ".* several columns"),
        ('1,2,3,4,"a","checked"', ".* several columns"),
        ("1\t2\t3\t4\ta\tchecked", ".* several columns"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"gt_img_1\.txt:1: {cause}"):
        load(tmp_path, content)


def test_upper_case_phrases_are_lines_of_a_receipt(tmp_path):
    [sample] = load(tmp_path, "1,1,9,1,9,5,1,5,NO 4, JALAN\n1,6,9,6,9,9,1,9,TOTAL", "X0051.txt")
    assert [line.text for line in sample.lines] == ["NO 4, JALAN", "TOTAL"]
    assert not sample.words
    assert not sample.cased


@pytest.mark.parametrize(
    ("content", "told", "expected"),
    [
        ("1,2,3,4,0.9\n1,2,3,4,1", None, [(0.9, ""), (1, "")]),
        ("1,2,3,4,87,EXIT\n1,2,3,4,60,12", True, [(87, "EXIT"), (60, "12")]),
        ("1\t2\t3\t4\t0.5\tEXIT", None, [(0.5, "EXIT")]),
        ("1,2,3,4,87.5,EXIT", None, [(87.5, "EXIT")]),
        ("1,2,3,4,0.9\n1,2,3,4,EXIT", None, [(None, "0.9"), (None, "EXIT")]),
        ("1,2,3,4,12,50", None, [(None, "12,50")]),
        ("1,2,3,4,0.9", False, [(None, "0.9")]),
    ],
)
def test_confidences(tmp_path, content, told, expected):
    [sample] = load(tmp_path, content, "res_img_1.txt", load_results, confidences=told)
    assert [(word.confidence, word.text) for word in sample.words] == expected


def test_truth_and_results_may_share_a_folder(tmp_path):
    (tmp_path / "res_img_1.txt").write_text("1,2,3,4")
    assert len(load(tmp_path, CLEAN)[0].words) == 3
    assert np.array_equal(load_results(tmp_path)[0].words[0].quad[2], [3, 4])


def test_a_result_with_the_wrong_extension_is_not_passed_over(tmp_path):
    (tmp_path / "res_img_1.txt").write_text("1,2,3,4")
    with pytest.raises(InputError, match=r"res_img_2\.rtf"):
        load(tmp_path, "1,2,3,4", "res_img_2.rtf", load_results)


@pytest.mark.parametrize("limit", ["MAX_ZIP_MEMBERS", "MAX_MEMBER_BYTES", "MAX_UNPACKED_BYTES"])
def test_zips_are_read_within_limits(tmp_path, monkeypatch, limit):
    with zipfile.ZipFile(tmp_path / "gt.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("gt_img_1.txt", CLEAN * 100)
    monkeypatch.setattr(source_files, limit, 0 if limit == "MAX_ZIP_MEMBERS" else 1000)
    with pytest.raises(InputError, match="more than"):
        load_dataset(tmp_path / "gt.zip")


def test_what_is_no_data_set_is_refused(tmp_path):
    with pytest.raises(InputError, match="no labels"):
        load_dataset(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        load_dataset(tmp_path / "gt.zip")
    (tmp_path / "gt.zip").write_bytes(b"PK\3\4 cut short")
    with pytest.raises(InputError, match="cannot be read as a zip"):
        load_dataset(tmp_path / "gt.zip")


MLT = "0,0,9,0,9,9,0,9,Latin,Café\n0,0,9,0,9,9,0,9,Latin,1,000\n0,0,9,0,9,9,0,9,None,###\n"


@pytest.mark.parametrize("beside", ["", CLEAN * 3], ids=["alone", "among-other-files"])
def test_mlt_lines_lose_their_script(tmp_path, beside):
    (tmp_path / "gt_img_2.txt").write_text(beside, "utf-8")
    words = load(tmp_path, MLT)[0].words
    assert [(w.text, w.ignore) for w in words] == [("Café", False), ("1,000", False), ("###", True)]


def test_mlt_crops_lose_their_script(tmp_path):
    samples = load(tmp_path, "word_1.png,Latin,Exit\nword_2.png,Symbols,,", "gt.txt")
    assert [sample.text for sample in samples] == ["Exit", ","]


def test_a_word_that_names_a_script_stays(tmp_path):
    assert load(tmp_path, CLEAN + "0,0,9,0,9,9,0,9,Latin, Greek")[0].words[-1].text == "Latin, Greek"


@pytest.mark.parametrize(
    ("content", "cause"),
    [(MLT + "0,0,9,0,9,9,0,9,word", "script,text"), (CLEAN + "0,0,9,0,9,9,0,9,Thai,###", "unknown field")],
)
def test_a_stray_column_or_a_missing_one_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"gt_img_1\.txt:4: .*{cause}"):
        load(tmp_path, content)
