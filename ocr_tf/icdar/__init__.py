"""Entering the ICDAR Robust Reading challenges: submissions, their checker, and reports of the scores."""

from ocr_tf.icdar.portal import Problem, check_submission
from ocr_tf.icdar.report import write_report
from ocr_tf.icdar.submission import write_submission

__all__ = ["Problem", "check_submission", "write_report", "write_submission"]
