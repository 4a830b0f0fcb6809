"""Standing in for Tesseract: its languages, arguments, page modes and files, and `ocr-tf-tesseract`."""
