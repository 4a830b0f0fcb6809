"""Synthetic lines, pages, forms, receipts and scenes, with exact labels."""

from ocr_tf.synth.augment import Augmentation
from ocr_tf.synth.synthesiser import KINDS, Synthesiser

__all__ = ["KINDS", "Augmentation", "Synthesiser"]
