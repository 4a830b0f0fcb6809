"""The ICDAR Robust Reading protocols, the word recognition rate, and character and word error rates."""

from ocr_tf.metrics.evaluation import PROTOCOLS, Evaluation, evaluate

__all__ = ["PROTOCOLS", "Evaluation", "evaluate"]
