"""The ICDAR Robust Reading protocols, word F1, the word recognition rate, CER and WER."""

from ocr_tf.metrics.evaluation import PROTOCOLS, Evaluation, evaluate

__all__ = ["PROTOCOLS", "Evaluation", "evaluate"]
