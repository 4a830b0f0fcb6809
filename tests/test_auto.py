"""The default model on pages of our own making, in DejaVu and from the shipped samples."""

import io
import json
import pickle
import shutil
import weakref
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageFilter

import ocr_tf
from ocr_tf import auto
from ocr_tf.formats import Format, write
from ocr_tf.geometry import box_quads
from ocr_tf.models.folder import open_model, open_shipped
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.pipeline.routing import surer
from ocr_tf.pipeline.tuning import Tuning

SAMPLES = Path(__file__).parents[1] / "data" / "samples"
LINES = {
    "latin": "Le château est fermé jusqu'à jeudi",
    "cyrillic": "Поезд отправляется в восемь часов",
    "greek": "Το πλοίο φεύγει αύριο το πρωί",
}


def stacked(*images):
    page = Image.new("RGB", (max(i.width for i in images), sum(i.height for i in images)), "white")
    for number, image in enumerate(images):
        page.paste(image, (0, sum(above.height for above in images[:number])))
    return page


@pytest.fixture
def loaded(monkeypatch):
    """The models that auto opens."""
    names, open_recognizer = [], auto.open_recognizer

    def watched(folder, *settings):
        names.append(folder.path.name)
        return open_recognizer(folder, *settings)

    monkeypatch.setattr(auto, "open_recognizer", watched)
    return names


def test_one_page_mixes_scripts_and_each_word_names_its_own(reader, printed):
    (page,) = reader.read(printed("\n".join(LINES.values()))).pages
    assert [line.text for line in page.lines] == list(LINES.values())
    assert [{word.script for word in line.words} for line in page.lines] == [{script} for script in LINES]
    assert page.warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        "Їхній потяг від'їжджає із Києва",
        "Ђаци су јуче љуштили јабуке и шљиве",
        "Ще се върнем в България след обяд",
        "Откройте файл report в папке Downloads",
        "Вона працює з Google і Microsoft тут",
        "The word спасибо is said every day",
    ],
)
def test_cyrillic_languages_and_lines_that_mix_them_with_latin(text, reader, printed):
    assert reader.read(printed(text)).text == text


@pytest.mark.parametrize("model", ["cyrillic", "chinese", "fraktur"])
def test_a_sample_page_needs_no_flag(model, reader):
    (page,) = reader.read(SAMPLES / f"{model}.png").pages
    assert page.text == (SAMPLES / f"{model}.txt").read_text("utf-8").strip()
    assert model in {word.script for word in page.words}


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_turned_page_in_another_script_is_stood_upright(turns, reader, printed):
    text = "Поезд отправляется в восемь часов\nБилеты продаются только на вокзале"
    assert reader.read(np.rot90(np.array(printed(text)), turns).copy()).text == text


def test_a_word_of_look_alikes_follows_its_page(reader, printed):
    text = "Поезд отправляется в восемь часов\nБилеты продаются только на вокзале\nКАССА"
    assert reader.read(printed(text)).text.split() == text.split()


def test_a_model_is_loaded_once_and_only_when_needed(loaded, printed):
    reader = ocr_tf.Reader()
    reader.read(printed("The harbour opens at seven\nand closes before midnight"))
    assert loaded == ["latin"]
    reader.read(printed("\n".join(LINES.values())))
    for _ in range(2):
        reader.read(SAMPLES / "fraktur.png")
    assert loaded == ["latin", "identifier", "fraktur"]


@pytest.mark.parametrize("text", ["הרכבת יוצאת בשמונה בבוקר", "ყველა მატარებელი გადის დილით"])
def test_a_script_that_no_model_reads_gives_a_warning_and_no_text(text, reader, printed):
    (page,) = reader.read(printed(f"The timetable for Monday\n{text}")).pages
    assert page.text == "The timetable for Monday"
    assert {warning.kind for warning in page.warnings} == {"unreadable_line"}
    assert all(warning.quad[0][1] > page.words[0].quad[2][1] for warning in page.warnings)


def test_a_narrowed_choice_warns_of_the_scripts_that_it_leaves_out(loaded, printed):
    image = stacked(printed(LINES["cyrillic"], size=30), Image.open(SAMPLES / "chinese.png"))
    (page,) = ocr_tf.read(image, model="auto:latin,cyrillic").pages
    assert page.lines[0].text == LINES["cyrillic"] and "".join(line.text for line in page.lines[1:]).isascii()
    assert {warning.kind for warning in page.warnings} == {"unreadable_line"}
    assert "chinese" not in loaded


@pytest.mark.parametrize("name", ["auto:", "auto:latin,klingon", "auto:chargrid"])
def test_a_choice_that_auto_does_not_have_is_refused(name):
    with pytest.raises(ocr_tf.ModelError, match="auto chooses among latin, cyrillic"):
        ocr_tf.Reader(name)


def test_latin_is_one_recognizer_for_three_scripts(loaded, printed):
    (page,) = ocr_tf.Reader("latin").read(printed("\n".join(LINES.values()))).pages
    assert [line.text for line in page.lines] == list(LINES.values()) and loaded == []


def test_allow_may_name_the_letters_of_any_of_its_models(reader, printed):
    assert reader.read(printed("поезд ждёт утра"), allow="поездждёутра").text == "поезд ждёт утра"
    with pytest.raises(ocr_tf.InputError, match="knows none"):
        reader.read(printed("word"), allow="שלום")


@pytest.mark.parametrize("name", ["greek", "auto", "latin-large", "latin-gru"])
def test_a_folder_wins_over_a_name_that_is_new_but_not_inside_auto(name, tmp_path, monkeypatch, printed):
    shutil.copytree(open_shipped("cyrillic").path, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    assert open_model(name).path == Path(name)
    assert ocr_tf.Reader().read(printed(LINES["greek"])).text == LINES["greek"]


def test_what_holds_one_model_says_so_when_asked_for_auto():
    with pytest.raises(ocr_tf.ModelError, match="this takes one, such as latin"):
        open_model("auto")


def test_scripts_go_to_json_and_back_and_older_json_has_none(reader, printed):
    document, stream = reader.read(printed(LINES["greek"])), io.BytesIO()
    write(document.pages, stream, Format.JSON, characters=True)
    assert ocr_tf.load_json(io.BytesIO(stream.getvalue())) == document
    record = json.loads(stream.getvalue())
    assert {word.pop("script") for word in record["words"]} == {"greek"}
    assert {word.script for word in ocr_tf.load_json(io.StringIO(json.dumps(record))).pages[0].words} == {
        None
    }


@pytest.mark.parametrize("model", [None, "auto:greek", "greek"])
def test_a_reader_can_be_pickled(model, printed):
    content = pickle.dumps(ocr_tf.Reader(model, threads=1))
    assert len(content) < 1000
    assert pickle.loads(content).read(printed(LINES["greek"])).text == LINES["greek"]


def test_a_pickled_reader_finds_its_folder_from_elsewhere(tmp_path, monkeypatch, printed):
    shutil.copytree(open_shipped("greek").path, tmp_path / "mine")
    with monkeypatch.context() as patch:
        patch.chdir(tmp_path)
        content = pickle.dumps(ocr_tf.Reader("mine"))
    assert pickle.loads(content).read(printed(LINES["greek"])).text == LINES["greek"]


def test_chinese_and_latin_share_a_page(reader, printed):
    chinese = (SAMPLES / "chinese.txt").read_text("utf-8").split()
    page = stacked(printed(LINES["latin"], size=30), Image.open(SAMPLES / "chinese.png"))
    assert reader.read(page).text.split() == [*LINES["latin"].split(), *chinese]


def test_short_cells_of_look_alike_shapes_follow_their_table(reader, printed):
    rows = [("Товар", "Цена", "Код"), ("Сахар", "89", "Склад"), ("Мука", "60", "Полка"), ("Сок", "99", "Зал")]
    page = Image.new("RGB", (660, 260), "white")
    for row, cells in enumerate(rows):
        for column, text in enumerate(cells):
            page.paste(printed(text, margin=8), (20 + 220 * column, 20 + 56 * row))
    assert reader.read(page).text.split() == [text for cells in rows for text in cells]


def test_a_lone_russian_word_of_look_alike_shapes_is_cyrillic(reader, printed):
    assert reader.read(printed("Москва", margin=4), crop=True).text == "Москва"


def test_a_crop_in_an_unread_script_keeps_its_warning(reader, printed):
    (page,) = reader.read(printed("ברוכים הבאים", margin=4), crop=True).pages
    assert (page.text, [warning.kind for warning in page.warnings]) == ("", ["unreadable_line"])


def test_several_foreign_words_in_one_latin_line_are_each_read(reader, printed):
    text = "The door said закрыто and the menu said καλημέρα to us"
    assert reader.read(printed(text)).text == text


def test_a_region_in_an_unread_script_is_marked_and_not_empty(reader, printed):
    image = printed("הרכבת יוצאת בשמונה בבוקר", margin=4)
    (line,) = reader.recognize(image, [box_quads(np.array([0, 0, *image.size]))])
    assert [(word.text, word.confidence) for word in line.words] == [("\ufffd", 0)]


def test_a_dropped_reader_frees_its_models_at_once():
    reader = ocr_tf.Reader()
    router = weakref.ref(reader._predictor.recognizer)
    del reader
    assert router() is None


@pytest.mark.parametrize(
    "text", ["Happy", "Photo", "MAYA", "TAXI", "Pace", "copy", "Москва", "АПТЕКА", "ΠΡΟΓΡΑΜΜΑΤΑ", "ΦΑΡΜΑΚΕΙΟ"]
)
@pytest.mark.parametrize("blur", [0, 1.2])
def test_a_lone_word_is_read_in_the_script_that_it_is_spelt_for(text, blur, reader, printed):
    image = printed(text, margin=4).filter(ImageFilter.GaussianBlur(blur))
    assert reader.read(image, crop=True).text == text


@pytest.mark.parametrize("model", ["auto", "auto:latin-large"])
def test_rows_of_signs_make_no_receipt_foreign(model, printed):
    text = "**** Thank You ****\n################\nTotal 221.80\n%%%%%%%% @@@@@@@@\nCash 250.00"
    words = ocr_tf.read(printed(text).filter(ImageFilter.GaussianBlur(1)), model=model).pages[0].words
    assert {word.script for word in words} == {"latin"}
    assert {"Thank", "You", "221.80", "250.00"} <= {word.text for word in words}


def test_the_large_model_alone_does_not_vouch_for_a_few_letters():
    def reading(text, confidence, legibility):
        return [DecodedWord(text, confidence, 0.5, np.zeros((1, 4, 2)), [], legibility)]

    smudge = reading("i", 0.2, 0.1)
    assert surer(smudge, reading("it", 0.9, 0.9), 1, Tuning())[0].legibility == pytest.approx(0.5)
    assert surer(smudge, reading("itinerary", 0.9, 0.9), 1, Tuning())[0].legibility == 0.9
    assert surer(smudge, reading("it", 0.22, 0.9), 1.2, Tuning()) is smudge


@pytest.mark.parametrize(
    "text",
    [
        "Здесь слово θάλασσα означает море",
        "Η λέξη пожалуйста είναι ρωσική",
        "ΚΑΦΕΝΕΙΟ\nΝΕΡΟ 0,50\nΦΕΤΑ 3,20\nΣΥΝΟΛΟ 3,70\nΜΕΤΡΗΤΑ 5,00",
        "ΕΞΟΔΟΣ ΚΙΝΔΥΝΟΥ\nEXIT",
        "Стоянка для автомобилей\nTAXI",
        "Она је рекла да је воз отишао",
    ],
)
def test_two_other_scripts_in_a_line_and_pages_of_look_alikes(text, reader, printed):
    assert reader.read(printed(text)).text.split() == text.split()


@pytest.mark.parametrize("model", ["auto", "cyrillic"])
@pytest.mark.parametrize("text", ["Поезд ברוכים отправляется утром"])
def test_letters_that_cyrillic_lacks_bring_a_warning(text, model, printed):
    (page,) = ocr_tf.read(printed(text), model=model).pages
    assert page.warnings
