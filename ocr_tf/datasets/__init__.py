"""Readers of labelled data sets and of systems' results, which recognise the format from the files."""

from ocr_tf.datasets.loading import load_dataset, load_results
from ocr_tf.samples import Region, Sample

__all__ = ["Region", "Sample", "load_dataset", "load_results"]
