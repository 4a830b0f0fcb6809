"""Readers of labelled data sets, which recognise the format from the files."""

from ocr_tf.datasets.loading import load_dataset

__all__ = ["load_dataset"]
