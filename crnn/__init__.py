"""Recognizers: networks, alphabet, CTC and lexicon decoding."""
