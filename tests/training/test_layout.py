import io
import json
import lzma
from pathlib import Path

import pytest

import ocr_tf
from ocr_tf import Block, Cell, Line, Page, Table, Word
from ocr_tf.datasets.layouts import load_layouts
from ocr_tf.errors import InputError
from ocr_tf.formats import write
from ocr_tf.models.folder import open_model
from ocr_tf.training.recipe import load_recipe

RECEIPT = Path(__file__).parents[2] / "data" / "samples" / "receipt.jpg"


def box(left, top, right, bottom):
    return (left, top), (right, top), (right, bottom), (left, bottom)


def line(text, y):
    return Line(
        tuple(Word(t, 1.0, box(20 + 200 * n, y, 120 + 200 * n, y + 20)) for n, t in enumerate(text.split()))
    )


def labelled_page():
    rows = "Quay Tonnes", "North 12"
    cells = tuple(
        Cell(r, c, 1, 1, text, box(200 * c, 195 + 30 * r, 200 * c + 200, 225 + 30 * r))
        for r, row in enumerate(rows)
        for c, text in enumerate(row.split())
    )
    blocks = (
        Block((line("Harbour news", 100),), "heading", 1),
        Block((line(rows[0], 200), line(rows[1], 230)), "table"),
        Block((line("See over", 40),), "margin_note"),
    )
    return Page("scan.png", 1, 600, 400, blocks, tables=(Table(box(0, 195, 400, 255), cells, 1),))


def saved(folder, format, name="scan.xml"):
    write([labelled_page()], stream := io.BytesIO(), format)
    (folder / name).write_bytes(stream.getvalue())


@pytest.mark.parametrize("format", ["page", "alto"])
def test_blocks_roles_and_order_are_read_from_page_and_alto(tmp_path, format):
    saved(tmp_path, format)
    (sample,) = load_layouts(tmp_path)
    assert sample.size == (600, 400)
    assert [(p.block, p.role, p.lines[0][0].text) for p in sample.passages] == [
        (0, "heading", "Harbour"),
        *((1, "table", text) for text in ("Quay", "Tonnes", "North", "12")),
        (2, "margin_note", "See"),
    ]
    if format == "page":
        assert [(p.cell, p.in_head) for p in sample.passages[2:4]] == [
            ((0, 1, 0, 1), True),
            ((1, 0, 1, 0), False),
        ]


def test_labels_without_regions_are_refused(tmp_path):
    (tmp_path / "gt_scan.txt").write_text('0, 0, 50, 20, "word"\n')
    with pytest.raises(InputError, match="no PAGE or ALTO"):
        load_layouts(tmp_path)


def test_a_damaged_file_of_boxes_is_named(tmp_path):
    (path := tmp_path / "pages.jsonl.xz").write_bytes(lzma.compress(json.dumps({"name": "a"}).encode()))
    with pytest.raises(InputError, match=r"pages\.jsonl\.xz"):
        load_layouts(path)


@pytest.mark.slow
def test_the_layout_is_fine_tuned_on_page_files_and_read_with(tmp_path):
    from ocr_tf.training.trainer import train

    (pages := tmp_path / "pages").mkdir()
    for number in range(3):
        saved(pages, "page", f"scan-{number}.xml")
    recipe = load_recipe("fine-tune-layout").with_budget(None, 2)
    recipe = recipe.model_copy(update={"schedule": recipe.schedule.model_copy(update={"batch": 1})})
    train(recipe, tmp_path / "model", data_root=pages)
    folder = open_model(tmp_path / "model")
    assert folder.layout.training[-1]["recipe"] == "fine-tune-layout"
    assert folder.keras_digest("layout") != open_model("latin").keras_digest("layout")
    assert ocr_tf.read(RECEIPT, model=folder.path).text == ocr_tf.read(RECEIPT, model="latin").text
