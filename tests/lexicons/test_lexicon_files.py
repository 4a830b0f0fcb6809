import zipfile

import pytest

from ocr_tf import InputError
from ocr_tf.lexicons import open_lexicons


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "windows-1252"])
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
