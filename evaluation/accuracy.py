"""Measure a model with default settings on the dev splits, and print the table of docs/accuracy.md.

    python evaluation/accuracy.py DATA
    python evaluation/accuracy.py DATA --model cyrillic --lines russian

DATA holds NAME/dev for each set of the table; those that are missing are passed over.
"""

import argparse
import re
import unicodedata
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import editdistance
import numpy as np
import shapely

import ocr_tf
from ocr_tf.batch.run import available_cores
from ocr_tf.datasets import Sample, load_dataset
from ocr_tf.models.card import describe
from ocr_tf.models.folder import open_model

Results = list[tuple[Sample, ocr_tf.Page]]

_TYPOGRAPHY = str.maketrans("“”„«»‘’‚`–—⸗¬", '"""""\'\'\'\'----')
_CENTRE_SLACK = 2
_LINES_ON_A_PAGE, _LEADING, _MARGIN = 20, 12, 60


def plain(text: str) -> str:
    """Without the differences that transcribers do not agree on."""
    text = " ".join(unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).replace("''", '"').split())
    return re.sub(" ?([\u4e00-\u9fff]) ?", r"\1", text)


def bare_words(text: str) -> list[str]:
    stripped = (re.sub(r"^[\W_]+|[\W_]+$", "", word) for word in plain(text).casefold().split())
    return [word for word in stripped if word]


def word_f1(results: Results) -> float:
    """Right words equal a true one, case and outer punctuation aside, and have their centre in its box."""
    right = total = 0
    for sample, page in results:
        regions = [(shapely.Polygon(r.quad).convex_hull, r) for r in sample.words or sample.lines]
        dont_care = [box for box, region in regions if region.ignore]
        unfound = [(box, word) for box, r in regions if not r.ignore for word in bare_words(r.text)]
        total += len(unfound)
        for word in page.words:
            box = shapely.Polygon(word.quad).convex_hull
            if any(2 * box.intersection(other).area > box.area for other in dont_care):
                continue
            for text in bare_words(word.text):
                total += 1
                near = (t for t in unfound if t[1] == text and t[0].distance(box.centroid) <= _CENTRE_SLACK)
                if match := next(near, None):
                    unfound.remove(match)
                    right += 1
    return 200 * right / total


def cer(results: Results) -> float:
    pairs = [(plain(sample.text or ""), plain(page.text)) for sample, page in results]
    return 100 * sum(editdistance.eval(*pair) for pair in pairs) / sum(len(truth) for truth, _ in pairs)


def accuracy(results: Results) -> float:
    """Crops whose letters and digits are right, case aside."""

    def letters(text: str) -> str:
        return "".join(filter(str.isalnum, plain(text).casefold()))

    return 100 * sum(letters(s.text or "") == letters(page.text) for s, page in results) / len(results)


FIGURES: dict[str, Callable[[Results], float]] = {
    "born-digital": word_f1,
    "funsd": word_f1,
    "sroie": word_f1,
    "icdar2015": word_f1,
    "books": cer,
    "words": accuracy,
    "uw3": cer,
}
CROPS = ("words", "uw3")


def stacked_into_pages(lines: list[Sample]) -> list[Sample]:
    """For scripts of which only cropped lines are at hand, so that the detector is measured too."""
    pages: list[Sample] = []
    for start in range(0, len(lines), _LINES_ON_A_PAGE):
        chosen = lines[start : start + _LINES_ON_A_PAGE]
        crops = [line.pixels() for line in chosen]
        width = max(crop.shape[1] for crop in crops)
        rows = [
            np.pad(c, ((0, _LEADING), (0, width - c.shape[1]), (0, 0)), constant_values=255) for c in crops
        ]
        image = np.pad(np.vstack(rows), ((_MARGIN,) * 2, (_MARGIN,) * 2, (0, 0)), constant_values=255)
        pages.append(Sample(f"page {len(pages)}", image, text="\n".join(line.text or "" for line in chosen)))
    return pages


def read_samples(reader: ocr_tf.Reader, samples: list[Sample], crop: bool) -> Results:
    with ThreadPoolExecutor(available_cores()) as pool:
        pages = pool.map(lambda sample: reader.read(sample.pixels(), crop=crop).pages[0], samples)
        return list(zip(samples, pages, strict=True))


def trials(
    data: Path, lines: str | None
) -> Iterator[tuple[str, Callable[[Results], float], list[Sample], bool]]:
    """Each row's name, figure and samples, and whether those are crops."""
    if lines:
        samples = load_dataset(data / lines / "dev")
        yield lines, cer, samples, True
        yield f"{lines} stacked into pages", cer, stacked_into_pages(samples), False
        return
    for name, figure in FIGURES.items():
        if (data / name / "dev").is_dir():
            yield name, figure, load_dataset(data / name / "dev"), name in CROPS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--model", default="latin", help="a shipped model or a model folder")
    parser.add_argument("--lines", metavar="NAME", help="measure on this set of cropped lines instead")
    parser.add_argument("--card", action="store_true", help="also record the scores in the model's folder")
    arguments = parser.parse_args()
    names = [arguments.lines] if arguments.lines else list(FIGURES)
    if not any((arguments.data / name / "dev").is_dir() for name in names):
        parser.error(f"{arguments.data} holds no dev split of {', '.join(names)}")

    reader, scores = ocr_tf.Reader(arguments.model, threads=1), {}
    print("| Set | Figure | Value |\n|---|---|---|")
    for name, figure, samples, crop in trials(arguments.data, arguments.lines):
        value = round(figure(read_samples(reader, samples, crop)), 2)
        scores[f"{name}, our own dev split"] = {figure.__name__: value}
        print(f"| {name} | {figure.__name__} | {value} |", flush=True)
    if arguments.card:
        describe(replace(open_model(arguments.model), scores=scores))


if __name__ == "__main__":
    main()
