import io
import json

import pytest

from ocr_tf import InputError, Page, load_json
from ocr_tf.datasets import load_dataset
from ocr_tf.formats import write


def labels(folder, content, name="labels.csv"):
    (folder / name).write_text(content, "utf-8")
    return [(sample.name, sample.text) for sample in load_dataset(folder / name)]


@pytest.mark.parametrize("name", ["labels.csv", "gt.txt"])
@pytest.mark.parametrize(
    "content",
    [
        'a.png,Łódź\nb.png,"1,5; x"',
        'a.png, "Łódź"\n,,,,\nb.png, "1,5; x"\n,,,,',
        'a.png;Łódź\n;;\nb.png;"1,5; x"',
        "a.png\tŁódź\nb.png\t1,5; x",
        "a.png Łódź\nb.png 1,5; x",
        'filename,text\na.png,Łódź\nb.png,"1,5; x"',
        '"Image";"Label";"Note"\na.png;Łódź;checked\nb.png;"1,5; x";',
        'My labels,,\n,,\n,text,file\n0,Łódź,a.png\n1,"1,5; x",b.png',
        "sep=\t\nfile\tword\t\na.png\tŁódź\t\nb.png\t1,5; x\t",
    ],
)
def test_lists_as_people_save_them(tmp_path, content, name):
    assert labels(tmp_path, content, name) == [("a", "Łódź"), ("b", "1,5; x")]


def test_csv_has_its_own_quoting(tmp_path):
    assert labels(tmp_path, 'a.png,"5"" \\\\x",\nb.png,,') == [("a", '5" \\\\x'), ("b", "")]


def test_a_bare_text_may_hold_commas(tmp_path):
    texts = ["1,000", "Well, yes,", "no"]
    listing = "".join(f"{number}.png,{text}\n" for number, text in enumerate(texts))
    assert [text for _, text in labels(tmp_path, listing, "gt.txt")] == texts


@pytest.mark.parametrize("name", ["labels.csv", "gt.txt"])
@pytest.mark.parametrize(
    "content",
    [
        "a.png,Exit,0.9\nb.png,Stop",
        "a.png, Exit, sure\nb.png, Stop, sure\nc.png, Go, unsure",
        'a.png,"Exit","checked"',
        'a.png, "Exit", "checked"',
        "a.png;Exit;checked",
        "file,writer\na.png,Ann",
        "a.png\tExit\tchecked",
        "file,first,second\na.png,Exit,Exif",
        "file,text\na.png,Exit,checked",
    ],
)
def test_an_unnamed_column_never_joins_the_label(tmp_path, content, name):
    with pytest.raises(InputError, match="columns"):
        labels(tmp_path, content, name)


@pytest.mark.parametrize(("name", "content"), [("labels.csv", "a;Exit\nb;Stop"), ("X1.txt", "1;2;3;4;Exit")])
def test_a_table_is_never_one_transcription(tmp_path, name, content):
    with pytest.raises(InputError, match="expected"):
        labels(tmp_path, content, name)


def test_one_name_in_many_folders_pairs_by_folder(tmp_path):
    pages = [f"p{number}" for number in range(40)]
    for page in pages:
        for folder, name in (("gt", "01.gt.txt"), ("images", "01.png")):
            (tmp_path / folder / page).mkdir(parents=True)
            (tmp_path / folder / page / name).write_text(page)
    assert [(s.text, s.image.parent.name) for s in load_dataset(tmp_path)] == [(page, page) for page in pages]


def test_indented_results_load():
    pages, stream = (Page("a.png", 1, 9, 9, ()), Page("b.png", 1, 9, 9, ())), io.BytesIO()
    write(pages, stream, "json")
    rows = [json.loads(row) for row in stream.getvalue().splitlines()]
    for text in ("\n".join(json.dumps(row, indent=2) for row in rows), json.dumps(rows, indent=2)):
        assert load_json(io.StringIO(text)).pages == pages
