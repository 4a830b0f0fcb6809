"""Count the warnings on sets of clean pages, and how many of them point at no error.

    python evaluation/false_alarms.py DATA

Where the labels have boxes, a warning is true if it touches a labelled word that was missed or misread. Where
they have none, it is true if it marks a line whose text the page's label lacks. Every other warning counts as
false, even at text that the labels leave out.
"""

import argparse
from pathlib import Path

import shapely
from figures import as_reading, load_split

import ocr_tf
from ocr_tf.datasets import Sample
from ocr_tf.metrics.words import match_words_by_centre, plain


def faulty_places(truth: Sample, page: ocr_tf.Page) -> list[shapely.Polygon]:
    if not truth.words:
        text = plain(truth.text or "")
        return [shapely.Polygon(line.quad) for line in page.lines if plain(line.text).rstrip("-") not in text]
    matching = match_words_by_centre(truth.words, as_reading(truth.name, page).words, plain)
    found = {row for match in matching.matches for row in match.regions}
    return [shapely.Polygon(word.quad) for row, word in enumerate(matching.regions) if row not in found]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--model", default="auto", help="a shipped model or a model folder")
    parser.add_argument("--only", nargs="+", default=["office", "books", "everyday", "languages"])
    arguments = parser.parse_args()
    reader = ocr_tf.Reader(arguments.model)
    print("| Set | Pages | With a warning | With a false one | Warnings | False |\n|---|---|---|---|---|---|")
    for name in arguments.only:
        counts = []
        for truth in load_split(arguments.data / name / "dev"):
            page = reader.read(truth.pixels()).pages[0]
            faults = shapely.STRtree(faulty_places(truth, page) if page.warnings else [])
            false = sum(not len(faults.query(shapely.Polygon(w.quad), "intersects")) for w in page.warnings)
            counts.append((1, bool(page.warnings), bool(false), len(page.warnings), false))
        print("|", " | ".join([name, *(str(sum(column)) for column in zip(*counts, strict=True))]), "|")


if __name__ == "__main__":
    main()
