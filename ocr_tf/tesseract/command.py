"""`ocr-tf-tesseract`. Like `ocr-tf`, it imports what is heavy only once there is something to read."""

import os
import signal
import sys
from collections.abc import Sequence
from dataclasses import asdict

from ocr_tf import __version__
from ocr_tf.batch.report import tell
from ocr_tf.errors import OcrError
from ocr_tf.tesseract.languages import LANGUAGES, ORIENTATION

_PIPE_CLOSED = 141
# Clients parse the first line, and refuse a version that they do not know.
_VERSION = f"""tesseract 5.3.0
 This is ocr-tf {__version__}, another OCR engine, which takes the arguments of that version of Tesseract."""
_HELP = """Usage:
  ocr-tf-tesseract IMAGE|LIST|stdin OUTPUTBASE|stdout [options] [configs]
  ocr-tf-tesseract --help | --version | --list-langs | --print-parameters

Reads with ocr-tf, and writes the files that Tesseract would.

Options:
  -l LANG[+LANG]     Chooses the model; eng unless given.
  --psm 0            Orientation and script only.
  --psm 1, 3         A page with any layout; the default.
  --psm 2            Orientation and skew only, on stderr.
  --psm 4            One column.
  --psm 5, 6         One block.
  --psm 7-10, 13     One line, word or character.
  --psm 11, 12       Sparse text.
  --oem 0-3          All mean the same here.
  --dpi NUMBER       The image's resolution.
  --loglevel LEVEL   ERROR, FATAL and OFF leave out warnings.
  -c NAME=VALUE      Sets one of the variables that --print-parameters lists.

Configs: txt, tsv, hocr, alto, pdf, makebox, lstmbox, wordstrbox, digits, quiet,
or a file of variables."""


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads would spin.
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
        sys.exit(status)
    except BrokenPipeError:
        # Otherwise Python fails again, and says so, when it flushes stdout at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(_PIPE_CLOSED)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


def run(arguments: Sequence[str]) -> int:
    """The exit status, which as in Tesseract is 1 for every failure."""
    from ocr_tf.tesseract.arguments import parse

    try:
        settings = parse(arguments or ["--help"])
        match settings.question:
            case "--help":
                print(_HELP)
            case "--version":
                print(_VERSION)
            case "--list-langs":
                languages = sorted({*LANGUAGES, ORIENTATION})
                print(f"List of available languages ({len(languages)}):", *languages, sep="\n")
            case "--print-parameters":
                print("Tesseract parameters:")
                for name, value in asdict(settings.variables).items():
                    print(f"{name}\t{int(value) if isinstance(value, bool) else value}\t")
            case _:
                from ocr_tf.tesseract.job import carry_out

                carry_out(settings)
    except OcrError as error:
        tell(error)
        return 1
    except BrokenPipeError:
        raise
    except OSError as error:
        tell(f"{error.filename}: {error.strerror}" if error.filename else error)
        return 1
    return 0
