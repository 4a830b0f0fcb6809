import zipfile

import pytest

from ocr_tf import InputError
from ocr_tf.lexicons import open_lexicons


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_one_file_serves_every_image(tmp_path, encoding):
    (tmp_path / "words.dic").write_bytes("#a comment\r\ncafé \r\n\r\nNew York\r\n".encode(encoding))
    lexicon = open_lexicons(tmp_path / "words.dic").for_image("any.png")
    assert len(lexicon) == 3
    assert "CAFÉ" in lexicon
    assert "york" in lexicon


def test_each_image_gets_its_own_lexicon(tmp_path):
    with zipfile.ZipFile(tmp_path / "strong.zip", "w") as archive:
        archive.writestr("inner/voc_img_1.txt", "ONE")
        archive.writestr("inner/VOC_IMG_2.TXT", "TWO")
        archive.writestr("__MACOSX/inner/._voc_img_1.txt", b"\0\5")
    lexicons = open_lexicons(tmp_path / "strong.zip")
    assert "one" in lexicons.for_image("photos/img_1.jpg")
    assert "one" not in lexicons.for_image("img_2.jpg")
    with pytest.raises(InputError, match=r"voc_img_3\.txt"):
        lexicons.for_image("img_3.jpg")


def test_a_lexicon_without_words_is_refused(tmp_path):
    with pytest.raises(InputError, match="no lexicon"):
        open_lexicons(tmp_path)
    (tmp_path / "words.txt").write_text("\n")
    with pytest.raises(InputError, match="no words"):
        open_lexicons(tmp_path / "words.txt")


def test_the_generic_lexicon_loses_its_header(shared_data):
    lexicon = open_lexicons(shared_data / "icdar2015" / "GenericVocabulary.txt").for_image("img_1.jpg")
    assert "aardvark" in lexicon
    assert "Jaderberg" not in lexicon


def lexicon_of(folder, content):
    (folder / "words.txt").write_text(content)
    return open_lexicons(folder / "words.txt").for_image("any.png")


@pytest.mark.parametrize(
    "content",
    [
        "exit,120\nstop,7",
        "word,count\nexit,120\nstop,7\n,\n",
        "exit\t120\nstop\t7",
        "exit; 0.5\nstop; 1e-3",
        '"exit","1,200"\n"stop",7',
    ],
)
def test_counts_are_no_part_of_the_words(tmp_path, content):
    lexicon = lexicon_of(tmp_path, content)
    assert (len(lexicon), "exit" in lexicon, "stop" in lexicon) == (2, True, True)


def test_numbers_after_a_space_are_counts_only_if_they_fall(tmp_path):
    lines = [f"{letter * 3} {100 - place}" for place, letter in enumerate("abcdefghijkl")]
    assert "100" not in lexicon_of(tmp_path, "\n".join(lines))
    assert "100" in lexicon_of(tmp_path, "\n".join(reversed(lines)))


@pytest.mark.parametrize("content", ["AB12,10\nCD34,3\nhouse,2", "AB12\t10\nCD34\t25\n5678\t11"])
def test_codes_that_end_in_a_digit_lose_their_counts_too(tmp_path, content):
    lexicon = lexicon_of(tmp_path, content)
    assert (len(lexicon), "AB12" in lexicon, "CD34" in lexicon) == (3, True, True)


@pytest.mark.parametrize("first", ["exit,12x", "exit,", "exit,-"])
def test_a_first_row_with_a_bad_count_is_no_header(tmp_path, first):
    with pytest.raises(InputError, match=r"words\.txt:1: expected word,count"):
        lexicon_of(tmp_path, f"{first}\nstop,7\ngo,3\nwait,2")


def test_amounts_keep_their_commas(tmp_path):
    assert "EUR2,50" in lexicon_of(tmp_path, "EUR2,50\nR1,000\n1,5")
    assert "1,000" in lexicon_of(tmp_path, "$1,000\n2,50\nexit")


@pytest.mark.parametrize("content", ["120,exit\n7,stop", "exit,noun,120", "exit,120\nstop,7\ngo,3\nwait"])
def test_other_columns_are_refused(tmp_path, content):
    with pytest.raises(InputError, match=r"words\.txt:\d: expected .*word,count"):
        lexicon_of(tmp_path, content)


@pytest.mark.parametrize(("word", "encoding"), [("część", "cp1250"), ("ışık", "cp1254"), ("café", "cp1252")])
def test_a_code_page_is_refused_with_its_line(tmp_path, word, encoding):
    (tmp_path / "words.txt").write_bytes(f"one\r\ntwo\r{word}\r\n".encode(encoding))
    with pytest.raises(InputError, match=r"words\.txt:3: not valid UTF-8; save the file as UTF-8"):
        open_lexicons(tmp_path / "words.txt")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("en.dic", "3\n\tA notice\ncat/SM\ndog/12,7\tpo:noun\nkm\\/h st:speed\n"),
        ("en.txt", "3\ncat/SM\ndog/x\nkm\\/h\n"),
        ("en.txt", "cat/SM\ndog/M\nkm\\/h\n"),
        ("custom.dic", "cat\ndog\nkm/h\n,,,,\n"),
    ],
)
def test_hunspell_flags_are_no_part_of_the_words(tmp_path, name, content):
    (tmp_path / name).write_text(content)
    lexicon = open_lexicons(tmp_path / name).for_image("any.png")
    assert (len(lexicon), [word in lexicon for word in ("cat", "dog", "km/h")]) == (3, [True] * 3)


def test_a_long_run_of_punctuation_within_an_entry(tmp_path):
    entry = "a" + "-" * 300_000 + "b"
    assert f"({entry}'s)" in lexicon_of(tmp_path, entry)


def test_a_file_over_the_limit_is_refused(tmp_path):
    with (tmp_path / "words.txt").open("wb") as file:
        file.truncate(256 * 2**20 + 1)
    with pytest.raises(InputError, match=r"words\.txt: larger than 256 MiB"):
        open_lexicons(tmp_path / "words.txt")
