"""Chargrid-OCR (Reisswig et al., 2019): a whole page's characters and words from one network."""
