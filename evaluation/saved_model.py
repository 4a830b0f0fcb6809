"""Measure an export's `serving_default` on the dev splits, for the SavedModel column of docs/accuracy.md.

    ocr-tf export served
    python evaluation/saved_model.py DATA served/1

DATA holds NAME/dev for the sets that are scored by word F1; those that are missing are passed over.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import tensorflow as tf
from figures import FIGURES, word_f1

from ocr_tf.datasets import Region, Sample, load_dataset


def served(signature: Callable[..., dict[str, tf.Tensor]], sample: Sample) -> Sample:
    outputs = signature(images=tf.io.encode_png(sample.pixels(), compression=1)[None])
    first = {name: values[0].numpy() for name, values in outputs.items()}
    if first["error"]:
        raise SystemExit(f"{sample.name}: {first['error'].decode()}")
    words = zip(first["quads"], first["texts"], strict=True)
    return Sample(sample.name, words=[Region(quad, text.decode()) for quad, text in words])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("export", type=Path, help="one version of a SavedModel")
    arguments = parser.parse_args()
    splits = {name: arguments.data / name / "dev" for name, figure in FIGURES.items() if figure is word_f1}
    if not any(split.is_dir() for split in splits.values()):
        parser.error(f"{arguments.data} holds no dev split of {', '.join(splits)}")
    if not tf.saved_model.contains_saved_model(arguments.export):
        parser.error(f"{arguments.export} holds no SavedModel; name a version's folder, such as served/1")

    model = tf.saved_model.load(arguments.export)
    print("| Set | Word F1 |\n|---|---|")
    for name, split in splits.items():
        if split.is_dir():
            results = [(s, served(model.signatures["serving_default"], s)) for s in load_dataset(split)]
            print(f"| {name} | {word_f1(results):.2f} |", flush=True)


if __name__ == "__main__":
    main()
