"""`ocr-tf read`, with a reader that reports each page's width in place of its text."""

import json
import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pikepdf
import pypdfium2 as pdfium
import pytest
import typer
from PIL import Image
from typer.testing import CliRunner

from ocr_tf import Block, Line, Page, PageWarning, Reader, Word
from ocr_tf.batch.ledger import LEDGER
from ocr_tf.cli.read import read
from ocr_tf.files import atomic_path
from ocr_tf.options import ReadOptions

app = typer.Typer()
app.command()(read)
UNLUCKY_WIDTH = 13


class WidthReader:
    def __init__(self, model, *, engine, threads, language_model):
        self.threads, self.calls = threads, []

    def _check(self, options):
        """It knows every character."""

    def read_with(self, image, options):
        self.calls.append(options)
        height, width = image.pixels.shape[:2]
        if width == UNLUCKY_WIDTH:
            raise RuntimeError("out of\nluck")
        word = Word(f"w{width}", 1.0, ((0, 0), (width, 0), (width, height), (0, height)))
        return Page(image.source, image.number, width, height, (Block((Line((word,)),)),))


@pytest.fixture(autouse=True)
def readers(monkeypatch, tmp_path, in_process):
    started = []

    def start(*arguments, **options):
        started.append(WidthReader(*arguments, **options))
        return started[-1]

    monkeypatch.setattr("ocr_tf.reader.Reader", start)
    monkeypatch.chdir(tmp_path)
    return started


def image(name, *widths, format=None):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    first, *rest = [Image.new("L", (width, 20), 255) for width in widths]
    first.save(name, format, **({"save_all": True, "append_images": rest} if rest else {}))
    return name


def run(*arguments, status=0, stdin=None):
    result = CliRunner().invoke(app, arguments, input=stdin, catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def files(folder):
    found = (path for path in Path(folder).rglob("*") if path.is_file() and path.name != LEDGER)
    return sorted(str(path.relative_to(folder)) for path in found)


def test_a_folder_is_read_in_name_order_and_by_content():
    image("in/b.pdf", 21, 22), image("in/a.PNG", 20), image("in/c", 23, format="JPEG")
    image("in/.hidden.png", 1), image("in/deeper/d.png", 2), Path("in/notes.txt").write_text("BMW")
    rows = map(json.loads, run("in", "--format", "json", "--jobs", "3").stdout.splitlines())
    assert [(row["source"], row["page"], row["text"]) for row in rows] == [
        ("in/a.PNG", 1, "w20"),
        ("in/b.pdf", 1, "w21"),
        ("in/b.pdf", 2, "w22"),
        ("in/c", 1, "w23"),
    ]


def test_each_failure_gets_a_line_and_the_batch_goes_on():
    Path("empty.png").touch(), Path("nothing").mkdir()
    result = run("nothing", "missing.png", "empty.png", image("a.tif", 20, UNLUCKY_WIDTH, 22), status=1)
    assert result.stdout == "w20\n\f\nw22\n"
    assert result.stderr.splitlines() == [
        "ocr-tf: nothing: the folder holds no images or PDFs",
        "ocr-tf: missing.png: no such file or directory",
        "ocr-tf: empty.png: the file is empty",
        "ocr-tf: a.tif, page 2: reading failed with RuntimeError: out of luck",
    ]


def test_decoders_add_no_lines_of_their_own(capfd):
    Image.radial_gradient("L").save("a.tif", compression="tiff_lzw")
    with Path("a.tif").open("r+b") as file:
        file.seek(20)
        file.write(b"\xff" * 50)
    assert len(run("a.tif", status=1).stderr.splitlines()) == 1
    assert capfd.readouterr().err == ""


def test_stdin_and_pages():
    data = Path(image("a.pdf", 20, 21, 22)).read_bytes()
    assert run("-", "--pages", "2-", stdin=data).stdout.split() == ["w21", "w22"]
    assert run("-", "--format", "pdf", stdin=data).stdout_bytes.startswith(b"%PDF")


def test_one_page_gets_all_cores_and_a_batch_a_core_for_each_page(readers):
    run(image("a.tif", 20, 21), "--pages", "1", "--crop", "--allow", "0123")
    run("a.tif", "--jobs", "2")
    assert [reader.threads for reader in readers] == [None, 1]
    assert readers[0].calls == [ReadOptions(pages="1", crop=True, allow="0123")]


def test_each_image_gets_its_lexicon(readers):
    Path("words").mkdir()
    Path("words/voc_a.txt").write_text("one"), Path("words/voc_b.txt").write_text("one\ntwo")
    run(image("a.png", 20), image("b.png", 20), "--lexicon", "words", "--jobs", "1")
    assert [len(call.lexicon) for call in readers[0].calls] == [1, 2]


def test_outputs_do_not_collide():
    names = ["a/x.png", "b/x.png", "a/y.png", "a/y.jpg", "a/z.png"]
    run(*(image(name, 20 + i) for i, name in enumerate(names)), "a/z.png", "--output", "out")
    assert {name: Path("out", name).read_text() for name in files("out")} == {
        "a/x.png.txt": "w20\n",
        "b/x.png.txt": "w21\n",
        "y.png.txt": "w22\n",
        "y.jpg.txt": "w23\n",
        "z.txt": "w24\n",
    }


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        ("json", ["a.json", "b.json"]),
        ("tsv", ["a.tsv", "b.tsv"]),
        ("hocr", ["a.hocr", "b.hocr"]),
        ("alto", ["a.xml", "b.xml"]),
        ("page", ["a.xml", "b.p0001.xml", "b.p0002.xml"]),
        ("pdf", ["a.pdf", "b.pdf"]),
    ],
)
def test_skip_existing_resumes(format, expected, readers):
    arguments = image("a.png", 20), image("b.tif", 21, 22), "--format", format, "--output", "out"
    run(*arguments)
    Path("out", expected[-1]).unlink()
    run(*arguments, "--skip-existing")
    assert files("out") == expected
    assert len(readers[1].calls) == (1 if format == "page" else 2)


@pytest.mark.parametrize(("output", "written"), [("out", "out/b.txt"), ("out/all.txt", "out/all.txt")])
def test_an_output_that_lacks_a_page_is_kept_but_not_skipped(output, written, readers):
    arguments = image("a.png", 20), image("b.tif", 21, UNLUCKY_WIDTH), "--output", output, "--skip-existing"
    run(*arguments, status=1)
    assert Path(written).read_text().split()[-1] == "w21"
    image("b.tif", 21, 22)
    run(*arguments)
    assert Path(written).read_text().split()[-2:] == ["w21", "w22"]
    assert len(readers[1].calls) == (2 if output == "out" else 3)
    run(*arguments)
    assert len(readers) == 2
    assert [path.name for path in Path("out").glob(".*")] == [LEDGER]


def test_allowing_only_unknown_characters_fails_once(monkeypatch):
    monkeypatch.setattr("ocr_tf.reader.Reader", Reader)
    result = run(image("a.tif", 20, 21, 22), "--allow", "شم", status=2)
    assert result.stderr == "ocr-tf: --allow: the model knows none of the characters 'شم'\n"


def test_one_file_takes_its_format_from_its_suffix_and_survives_a_failed_run():
    run(image("a.png", 20), image("b.png", 21), "--output", "all.json")
    run("missing.png", "gone.png", "--output", "all.json", status=1)
    assert [json.loads(row)["text"] for row in Path("all.json").read_text().splitlines()] == ["w20", "w21"]


def test_drawings():
    run(image("a.png", 20), "--draw", "seen/one.jpg")
    run("a.png", image("b.tif", 21, 22), "--draw", "seen")
    assert files("seen") == ["a.png", "b.p0001.png", "b.p0002.png", "one.jpg"]


def test_an_output_that_cannot_be_written():
    Path("out/a.txt").mkdir(parents=True)
    result = run(image("a.png", 20), image("b.png", 21), "--output", "out", status=1)
    assert result.stderr == "ocr-tf: out/a.txt: cannot be written: is a directory\n"
    assert files("out") == ["b.txt"]


@pytest.mark.parametrize(
    "arguments",
    [
        "a.pdf --output a.pdf",
        "a.pdf --output link.pdf",
        "a.pdf --format pdf --output .",
        "b.png --draw .",
        "a.pdf a.p0001.png --draw a.png",
        "a.pdf b.png --format alto",
        "b.png --skip-existing",
        "b.png --skip-existing --output /dev/null",
        "b.png --overwrite",
        "b.png --output letter.docx",
        "a.pdf --output a.pdf --overwrite",
        "b.png --output c.png --draw c.png",
        "b.png --layout --format json",
        "b.png --characters",
        "b.png --pages 0",
        "b.png --dpi nan",
        "b.png --page-mb 0",
        "b.png --page-seconds 0",
        "b.png --page-mb 99 --scheduler 127.0.0.1:1",
        "b.png --format docx",
    ],
)
def test_wrong_usage_reads_nothing(arguments, readers):
    image("a.pdf", 20), image("b.png", 21), Path("link.pdf").symlink_to("a.pdf")
    assert run(*arguments.split(), status=2).stdout == ""
    assert readers == []


def start_process(*arguments, **streams):
    code = f"import ocr_tf.reader, runpy; test = runpy.run_path({__file__!r})"
    code += "; ocr_tf.reader.Reader = test['WidthReader']; test['app']()"
    return subprocess.Popen(
        [sys.executable, "-c", code, *arguments],
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},  # So that the workers are forks, with our reader.
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
        # A test run in the background would pass on its deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


@pytest.mark.skipif(sys.platform != "linux", reason="needs signals and forks")
@pytest.mark.parametrize("ending", ["closed pipe", "Ctrl-C"])
def test_ends_quietly(ending):
    # More output than a pipe holds, so the batch cannot finish first.
    with start_process(*[image("a.png", 20)] * 2000, "--format", "json") as process:
        assert json.loads(process.stdout.readline())["text"] == "w20"
        if ending == "Ctrl-C":
            process.send_signal(signal.SIGINT)
            process.stdout.read()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 130 if ending == "Ctrl-C" else 141)


def test_an_interrupted_output_leaves_no_part_behind(monkeypatch):
    read_with = WidthReader.read_with

    def interrupted(self, image, options):
        if image.number == 2:
            raise KeyboardInterrupt
        return read_with(self, image, options)

    monkeypatch.setattr(WidthReader, "read_with", interrupted)
    run(image("a.png", 20), image("b.tif", 21, 22), "--output", "out", status=130)
    assert files("out") == ["a.txt"]


def test_skipped_subfolders_are_told():
    image("in/a.png", 20), image("in/deeper/b.png", 21)
    assert "1 subfolder is skipped; read --recursive" in run("in").stderr
    image("flat/a.png", 20), Path("flat/out").mkdir()
    assert run("flat", "--output", "flat/out").stderr == ""


@pytest.mark.parametrize("inputs", [["in"], ["in/a.png", "in/x", "in/y"]])
def test_recursive_mirrors_the_tree(inputs):
    names = ["a.png", "x/a.png", "x/deep/b.png", "x/deep/b.jpg", "x/.hidden/c.png", "y/a.png"]
    for width, name in enumerate(names, 20):
        image(f"in/{name}", width)
    Path("in/x/deep/up").symlink_to("..")
    assert run(*inputs, "--recursive", "--output", "out").stderr == ""
    assert {name: Path("out", name).read_text().strip() for name in files("out")} == {
        "a.txt": "w20",
        "x/a.txt": "w21",
        "x/deep/b.png.txt": "w22",
        "x/deep/b.jpg.txt": "w23",
        "y/a.txt": "w25",
    }


def test_recursive_does_not_read_its_own_results():
    image("in/x/a.png", 20)
    for _ in range(2):
        run("in", "--recursive", "--format", "pdf", "--output", "in/out")
    assert files("in") == ["out/x/a.pdf", "x/a.png"]


def test_redo_ocr_replaces_the_layer_that_is_otherwise_left():
    run(image("a.png", 200), "--output", "once.pdf")
    assert "once.pdf, page 1: warning: left alone" in run("once.pdf", "--output", "twice.pdf").stderr
    assert run("once.pdf", "--dpi", "600", "--redo-ocr", "--output", "anew.pdf").stderr == ""
    with pdfium.PdfDocument("anew.pdf") as pdf:
        assert pdf[0].get_textpage().get_text_range().split() == ["w400"]


@pytest.mark.parametrize(
    "flags",
    [
        "--redo-ocr",
        "--redo-ocr --output a.pdf --region 0,0,9,9",
        "--region 1,2,3",
        "--region 9,0,9,5",
        "--region=-1,0,9,5",
    ],
)
def test_a_wrong_region_or_redo_is_refused(flags):
    assert flags[:8] in run(image("a.png", 20), *flags.split(), status=2).stderr


@pytest.mark.parametrize("part", ["--pages 1", "--region 0,0,9,9"])
@pytest.mark.parametrize("output", ["out", "all.txt"])
def test_an_output_of_a_part_is_complete_only_for_that_part(part, output, readers):
    arguments = image("a.tif", 20, 21), "--output", output, "--skip-existing"
    for flags, runs in ((part, 1), (part, 1), ("--pages 2", 2), ("", 3), ("", 3), (part, 3)):
        run(*arguments, *flags.split())
        assert len(readers) == runs
    assert [path.name for path in Path().rglob(".*")] == [LEDGER]


def test_a_part_with_a_failed_page_is_read_again(readers):
    for _ in range(2):
        run(
            image("a.tif", 20, UNLUCKY_WIDTH, 22),
            "--pages",
            "1-2",
            "--output",
            "out",
            "--skip-existing",
            status=1,
        )
    assert len(readers) == 2


def test_a_searchable_pdf_gets_the_pictures_that_were_read(monkeypatch):
    def replace_input(report, page):
        if page.source == "a.tif":
            image("a.tif", 30, 31, 32)

    monkeypatch.setattr("ocr_tf.batch.report.Report.warn", replace_input)
    CliRunner().invoke(app, [image("a.tif", 20, 21), image("b.png", 40), "--output", "all.pdf"])
    with pikepdf.open("all.pdf") as pdf:
        widths = [picture.Width for page in pdf.pages for picture in page.Resources.XObject.values()]
    assert widths in ([20, 21, 40], [20, 40])


def test_only_a_dead_runs_partial_file_is_cleared():
    with atomic_path(Path("out/live.txt")) as live:
        for name in (".partial-0123456789ab.txt", ".partial-mine.txt"):
            Path("out", name).touch()
        run(image("a.png", 20), "--output", "out")
        assert files("out") == sorted([live.name, ".partial-mine.txt", "a.txt"])


def contents():
    return {name: Path(name).read_bytes() for name in files(".")}


@pytest.mark.parametrize(
    "arguments",
    [
        "--format text --output a.png b.png",
        "--draw a.png b.png",
        "--output a.pdf b.pdf",
        "a.png --format pdf --output .",
        "a.png --output .",
        "a.png --output a.txt --skip-existing",
        "a.png --format text --output letter.docx",
    ],
)
def test_a_strangers_file_is_replaced_only_with_overwrite(arguments, readers):
    for name in ("a.png", "b.png", "a.pdf", "b.pdf"):
        image(name, 20)
    Path("a.txt").write_text("notes"), Path("letter.docx").write_text("PK")
    before = contents()
    assert "--overwrite" in run(*arguments.split(), status=2).stderr
    assert (contents(), readers) == (before, [])
    run(*arguments.split(), "--overwrite")
    assert sum(content != before[name] for name, content in contents().items()) == 1
    run(*arguments.split())


def test_a_wildcard_spares_our_own_searchable_pdfs_too():
    run(image("in/a.png", 20), image("in/b.png", 21), "--format", "pdf", "--output", ".")
    assert "another input" in run("--output", "a.pdf", "b.pdf", status=2).stderr


def test_a_named_file_is_replaced():
    Path("out.txt").write_text("notes")
    for name, width in (("a.png", 20), ("b.png", 21)):
        run(image(name, width), "--output", "out.txt", "--draw", "seen.png")
        run(name, "--output", "out.pdf")
    assert Path("out.txt").read_text() == "w21\n"


@pytest.mark.parametrize(("lexicon", "output"), [("a.txt", "a.txt"), ("a.txt", "."), ("w", "w/voc_a.txt")])
def test_the_lexicon_is_never_replaced(lexicon, output):
    Path("w").mkdir(), Path("w/voc_a.txt").write_text("one"), Path("a.txt").write_text("one")
    result = run(image("a.png", 20), "--lexicon", lexicon, "--output", output, "--overwrite", status=2)
    assert "is an input" in result.stderr


@pytest.mark.parametrize("flags", ["--format pdf --output in", "--draw in", "--output in/all.pdf"])
def test_the_same_command_works_again_with_its_outputs_among_its_inputs(flags, readers):
    image("in/a.jpg", 20), image("in/b.tif", 21, 22)
    run("in", *flags.split())
    after_one = files("in")
    run("in", *flags.split())
    assert (files("in"), len(readers[1].calls)) == (after_one, 3)


@pytest.mark.parametrize("flags", [[], ["--skip-existing"]])
def test_another_inputs_output_is_neither_taken_nor_replaced(flags):
    run(image("jan/scan.png", 20), "--output", "out")
    result = run(image("feb/scan.png", 21), image("feb/z.png", 22), "--output", "out", *flags, status=1)
    assert "feb/scan.png is not read: out/scan.txt: was made from another input" in result.stderr
    assert [Path("out", name).read_text() for name in files("out")] == ["w20\n", "w22\n"]


def test_two_piped_documents_are_not_one_input():
    first, second = (Path(image("a.png", width)).read_bytes() for width in (20, 21))
    for document, status in ((first, 0), (first, 0), (second, 2)):
        run("-", "--output", "out", stdin=document, status=status)


@pytest.mark.parametrize("output", ["out", "all.txt"])
def test_a_replaced_input_is_read_again_even_with_its_size_and_date(output):
    run(image("a.bmp", 19), "--output", output)
    before = Path("a.bmp").stat()
    os.utime(image("a.bmp", 20), ns=(before.st_atime_ns, before.st_mtime_ns))
    run("a.bmp", "--output", output, "--skip-existing")
    assert Path("a.bmp").stat().st_size == before.st_size
    assert next(Path().rglob("*.txt")).read_text() == "w20\n"


@pytest.mark.parametrize("output", ["all.txt", "all.pdf"])
def test_a_joint_output_follows_its_inputs(output, readers):
    image("b.pdf", 20), image("c.pdf", 21)
    for names in ("b.pdf", "b.pdf c.pdf", "b.pdf c.pdf", "c.pdf"):
        run(*names.split(), "--output", output, "--skip-existing")
    assert [len(reader.calls) for reader in readers] == [1, 2, 1]


def test_a_corrected_output_is_kept(readers):
    run(image("a.png", 20), "--output", "out")
    Path("out/a.txt").write_text("corrected")
    run("a.png", "--output", "out", "--skip-existing")
    assert "has been changed" in run("a.png", "--output", "out", status=2).stderr
    run(image("a.png", 21), "--output", "out", "--skip-existing", status=2)
    assert (Path("out/a.txt").read_text(), len(readers)) == ("corrected", 1)


def test_another_format_or_strictness_is_not_skipped(monkeypatch, readers):
    read_with, warning = WidthReader.read_with, PageWarning("no_words", "ink", ((0, 0),) * 4)
    monkeypatch.setattr(WidthReader, "read_with", lambda *a: replace(read_with(*a), warnings=(warning,)))
    arguments = image("a.png", 20), "--output", "out", "--skip-existing", "--format"
    run(*arguments, "alto"), run(*arguments, "page"), run(*arguments, "page")
    assert (len(readers), "PcGts" in Path("out/a.xml").read_text()) == (2, True)
    run(*arguments, "page", "--strict", status=1)


@pytest.mark.parametrize("flags", ["--allow 01", "--dpi 99", "--lexicon words.txt", "--draw seen"])
def test_an_option_takes_effect_despite_skip_existing(flags, readers):
    Path("words.txt").write_text("one")
    for more in ("", flags, f"{flags} --jobs 1"):
        run(image("a.png", 20), "--output", "out", "--skip-existing", *more.split())
    assert len(readers) == 2


def test_the_ledger_moves_with_its_folder_tells_no_names_and_stays_short(readers):
    for width in range(20, 140):
        run(image("old/private/secret.png", width), "--output", "old/out")
    Path("old").rename("new")
    ledger = Path("new/out", LEDGER).read_text()
    assert "secret" not in ledger and "private" not in ledger and ledger.count("\n") < 100
    Path("new/out", LEDGER).write_text(f"{ledger}\n[cut")
    run(image("new/private/secret.png", 20), "--output", "new/out")
    run("new/private/secret.png", "--output", "new/out", "--skip-existing")
    assert len(readers) == 121


def test_a_file_that_appears_during_the_run_is_kept(monkeypatch):
    monkeypatch.setattr("ocr_tf.batch.report.Report.warn", lambda *_: Path("a.txt").write_text("notes"))
    run(image("a.png", 20), "--output", ".", status=1)
    assert Path("a.txt").read_text() == "notes"


def test_stale_tables_go_but_not_a_strangers(monkeypatch):
    def tables(pages, warn):
        return [(page, None) for page in pages if page.width > 20]

    monkeypatch.setattr("ocr_tf.formats.tables.whole_tables", tables)
    monkeypatch.setattr("ocr_tf.formats.csv.write_csv", lambda _, stream: stream.write(b"a,b"))
    flags = "--format", "csv", "--output", "out"
    run(image("a.tif", 21, 22, 23), *flags)
    Path("out/a.t0002.csv").unlink()
    run("a.tif", *flags, "--skip-existing")
    assert files("out") == ["a.csv", "a.t0002.csv", "a.t0003.csv"]
    Path("out/a.t0009.csv").write_text("mine")
    run(image("a.tif", 21, 22), *flags)
    assert files("out") == ["a.csv", "a.t0002.csv", "a.t0009.csv"]
    run(image("feb/a.tif", 21), *flags, "--overwrite")
    assert files("out") == ["a.csv", "a.t0009.csv"]
    run(image("feb/a.tif", 20), *flags)
    assert files("out") == ["a.t0009.csv"]


def test_stale_pages_go_but_not_those_that_were_not_asked_for():
    flags = "--format", "page", "--output", "out", "--draw", "out"
    run(image("a.tif", 20, 21, 22), *flags)
    run(image("a.tif", 20, 21), *flags, "--pages", "1")
    assert files("out") == ["a.p0001.png", "a.p0001.xml", "a.p0002.png", "a.p0002.xml"]
    run(image("a.tif", 20), *flags)
    assert files("out") == ["a.png", "a.xml"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs modes")
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o400])
def test_a_replaced_file_keeps_its_mode_and_is_never_more_open(mode):
    Path("a.txt").touch(), Path("a.txt").chmod(mode)
    with atomic_path(Path("a.txt")) as partial:
        assert partial.stat().st_mode & 0o077 == mode & 0o077
    run(image("a.png", 20), "--output", "a.txt")
    assert Path("a.txt").stat().st_mode & 0o777 == mode


@pytest.mark.skipif(sys.platform != "linux", reason="needs descriptors and forks")
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "link"])
def test_a_log_behind_stdout_is_appended_to(name):
    Path("log").write_text("earlier\n"), Path("link").symlink_to("/dev/stdout")
    with (
        Path("log").open("a") as log,
        start_process(image("a.png", 20), "--output", name, stdout=log) as child,
    ):
        assert child.wait() == 0
    assert Path("log").read_text() == "earlier\nw20\n"


@pytest.mark.skipif(sys.platform != "linux", reason="needs signals and forks")
@pytest.mark.parametrize("ending", ["SIGTERM", "SIGHUP"])
def test_a_signal_leaves_no_copy_of_a_piped_document(ending, monkeypatch, tmp_path):
    (temporary := tmp_path / "tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    arguments = "-", *[image("a.png", 20)] * 2000, "--format", "json"
    with Path("a.png").open("rb") as document, start_process(*arguments, stdin=document) as process:
        process.stdout.readline()
        assert files(temporary)
        process.send_signal(number := getattr(signal, ending))
        assert (process.communicate()[1], process.returncode) == (b"", -number)
    assert not list(temporary.iterdir())
