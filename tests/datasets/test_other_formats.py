import io
import json

import pytest

from ocr_tf import Block, InputError, Line, Page, Word
from ocr_tf.datasets import load_dataset, load_results
from ocr_tf.formats.json_lines import write_json

PAGE = """<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15">
<Page imageFilename="scan.png">
<ReadingOrder><OrderedGroup>
<RegionRefIndexed index="1" regionRef="foot"/><RegionRefIndexed index="0" regionRef="head"/>
</OrderedGroup></ReadingOrder>
<TextRegion id="foot"><TextEquiv><Unicode>last</Unicode></TextEquiv></TextRegion>
<TextRegion id="head"><TextLine>
<Coords points="0,0 50,1 90,0 90,20 0,20"/><Baseline points="0,15 90,15"/>
<Word><Coords points="40,20 0,20 0,0 40,0"/><TextEquiv><Unicode>Größe</Unicode></TextEquiv></Word>
<TextEquiv index="2"><Unicode>Grobe</Unicode></TextEquiv>
<TextEquiv index="1"><Unicode>Größe</Unicode></TextEquiv>
</TextLine></TextRegion>
</Page></PcGts>"""

ALTO = """<alto xmlns="http://www.loc.gov/standards/alto/ns-v3#">
<Description><MeasurementUnit>pixel</MeasurementUnit></Description>
<Layout><Page><TextBlock><TextLine HPOS="1" VPOS="2" WIDTH="90" HEIGHT="10" BASELINE="11">
<String CONTENT="A&amp;B" HPOS="1" VPOS="2" WIDTH="30" HEIGHT="10"/><SP/>
<String CONTENT="hy" HPOS="40" VPOS="2" WIDTH="30" HEIGHT="10"/><HYP CONTENT="-"/>
</TextLine></TextBlock></Page></Layout></alto>"""


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
    return folder


def texts(samples):
    return [(sample.name, sample.image and sample.image.name, sample.text) for sample in samples]


def test_task_3_list(tmp_path):
    listing = 'word_1.png, "a, \\"b\\""\nword_2.png,plain\n'
    write(tmp_path, {"gt.txt": listing, "coords.txt": "word_1.png,0,0,8,0,8,3,1,3", "word_1.png": ""})
    assert texts(load_dataset(tmp_path)) == [("word_1", "word_1.png", 'a, "b"'), ("word_2", None, "plain")]


def test_a_given_image_folder_overrides_the_images_beside_the_list(tmp_path):
    write(tmp_path, {"gt.txt": 'word_1.png, "a"', "word_1.png": "", "blurred/word_1.jpg": ""})
    [sample] = load_dataset(tmp_path / "gt.txt", images=tmp_path / "blurred")
    assert sample.image == tmp_path / "blurred" / "word_1.jpg"


@pytest.mark.parametrize("line", ['word_1.png, "again"', "word_3 c", 'word_3.png, "open'])
def test_a_bad_list_line_is_named(tmp_path, line):
    write(tmp_path, {"gt.txt": f'word_1.png, "a"\nword_2.png, "b"\n{line}'})
    with pytest.raises(InputError, match=r"gt\.txt:3: "):
        load_dataset(tmp_path)


def test_mjsynth(tmp_path):
    lists = dict.fromkeys(["annotation_val.txt", "annotation_test.txt"], "./7/1/12_Lube_45484.jpg 45484\n")
    write(tmp_path, {**lists, "7/1/12_Lube_45484.jpg": ""})
    assert texts(load_dataset(tmp_path / "annotation_val.txt")) == [
        ("12_Lube_45484", "12_Lube_45484.jpg", "Lube")
    ]
    with pytest.raises(InputError, match="name one of them"):
        load_dataset(tmp_path)


def test_line_pairs_in_a_folder_for_each_page(tmp_path):
    write(
        tmp_path, {"p1/01.gt.txt": "1, 2, 3, 4\n", "p1/01.bin.png": "", "p2/01.gt.txt": "b", "p2/01.png": ""}
    )
    assert texts(load_dataset(tmp_path)) == [("p1/01", "01.bin.png", "1, 2, 3, 4"), ("p2/01", "01.png", "b")]


def test_funsd(tmp_path):
    words = [{"box": [1, 2, 3, 4], "text": "To:"}, {"box": [5, 6, 7, 8], "text": ""}]
    [sample] = load_dataset(
        write(tmp_path, {"annotations/7.json": {"form": [{"words": words}]}, "images/7.png": ""})
    )
    assert sample.image.name == "7.png"
    assert [(word.text, word.ignore) for word in sample.words] == [("To:", False), ("", True)]


def test_coco_text(tmp_path):
    content = {
        "imgs": {"1": {"file_name": "a.jpg", "set": "train"}, "2": {"file_name": "b.jpg", "set": "val"}},
        "anns": {
            "7": {"image_id": 1, "mask": [9, 5, 5, 5, 1, 5, 1, 2, 9, 2], "utf8_string": "STOP"},
            "8": {"image_id": 1, "bbox": [1, 2, 8, 3], "legibility": "illegible"},
        },
    }
    write(tmp_path, {"cocotext.v2.json": content, "train2014/a.jpg": ""})
    assert len(load_dataset(tmp_path)) == 2
    [sample] = load_dataset(tmp_path, split="train")
    assert sample.image.name == "a.jpg"
    assert [word.ignore for word in sample.words] == [False, True]
    assert [word.quad.tolist() for word in sample.words] == [[[1, 2], [9, 2], [9, 5], [1, 5]]] * 2
    with pytest.raises(InputError, match="only train, val"):
        load_dataset(tmp_path, split="dev")


def test_our_own_json(tmp_path):
    word = Word("Hi", 0.5, ((0, 0), (9, 0), (9, 5), (0, 5)))
    stream = io.BytesIO()
    write_json([Page("x/img_1.jpg", 1, 20, 20, (Block((Line((word, word)),)),))], stream, characters=False)
    (tmp_path / "out").write_text(
        stream.getvalue().decode() + '{"source": "b.png", "text": "bare"}', "utf-16"
    )
    first, second = load_results(tmp_path / "out")
    assert (first.name, first.words[0].confidence, first.lines[0].text) == ("img_1", 0.5, "Hi Hi")
    assert second.text == "bare"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ('{"source": "b.png", "words": [{"text": "a"}]}', ":2: the entry 'quad' is missing"),
        ('{"source": "b.png", "words": [{"quad": [1, 2, 3, NaN]}]}', ":2: .*pairs of coordinates"),
        ('{"source": "b.png", "text": 5}', ":2: .*wrong form"),
        ('{"source": "b.png", ', ":2: not valid JSON"),
        ('{"format_version": 99}', ": format version 99 needs a newer"),
    ],
)
def test_bad_json_is_named(tmp_path, row, message):
    write(tmp_path, {"out.json": '{"source": "a.png", "text": ""}\n' + row})
    with pytest.raises(InputError, match=rf"out\.json{message}"):
        load_results(tmp_path / "out.json")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_page_xml(tmp_path, encoding):
    write(tmp_path, {"scan.png": "", "mets.xml": "<mets/>"})
    (tmp_path / "p.XML").write_text('<?xml version="1.0" encoding="UTF-8"?>' + PAGE, encoding)
    [sample] = load_dataset(tmp_path)
    assert texts([sample]) == [("scan", "scan.png", "Größe\n\nlast")]
    assert sample.words[0].quad.tolist() == [[0, 0], [40, 0], [40, 20], [0, 20]]
    assert sample.lines[0].quad.tolist() == [[0, 0], [90, 0], [90, 20], [0, 20]]


def test_alto(tmp_path):
    [sample] = load_dataset(write(tmp_path, {"p.xml": ALTO, "p.tif": ""}))
    assert texts([sample]) == [("p", "p.tif", "A&B hy-")]
    assert sample.words[1].quad.tolist() == [[40, 2], [70, 2], [70, 12], [40, 12]]


def test_alto_in_millimetres_gives_text_but_no_boxes(tmp_path):
    [sample] = load_dataset(write(tmp_path, {"p.xml": ALTO.replace("pixel", "mm10")}))
    assert (sample.text, sample.words, sample.lines) == ("A&B hy-", [], [])


def test_xml_entities_are_refused(tmp_path):
    write(tmp_path, {"note": "other text"})
    declaration = f'<!DOCTYPE PcGts [<!ENTITY e SYSTEM "{(tmp_path / "note").as_uri()}">]>'
    with pytest.raises(InputError, match="entities"):
        load_dataset(write(tmp_path, {"p.xml": declaration + PAGE.replace("last", "&e;")}))


def test_bad_xml_is_named(tmp_path):
    with pytest.raises(InputError, match=r"p\.xml:9: <Coords> needs coordinates"):
        load_dataset(write(tmp_path, {"p.xml": PAGE.replace("40,20 0,20", "40,20 0")}))
    with pytest.raises(InputError, match=r"p\.xml:13: not valid XML"):
        load_dataset(write(tmp_path, {"p.xml": PAGE[:-3]}))


def test_two_formats_in_one_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="holds both"):
        load_dataset(write(tmp_path, {"p.xml": ALTO, "gt_1.txt": "1,2,3,4,a"}))


@pytest.mark.parametrize(
    ("folder", "count", "level"),
    [
        ("born-digital/dev", 60, "words"),
        ("icdar2015/dev", 100, "words"),
        ("icdar2003/train", 216, "words"),
        ("sroie/dev", 40, "lines"),
        ("funsd/dev", 30, "words"),
        ("books/dev", 20, "text"),
        ("words/dev", 1000, "text"),
        ("uw3/dev", 150, "text"),
        ("formats/alto", 1, "lines"),
        ("formats/page-xml", 1, "words"),
        ("formats/mjsynth", 3, "text"),
        ("formats/icdar2015-words", 10, "text"),
    ],
)
def test_public_sets(shared_data, folder, count, level):
    samples = load_dataset(shared_data / folder)
    assert len(samples) == count
    assert all(sample.image.is_file() and getattr(sample, level) for sample in samples)
