"""The stages of reading: finding words, chaining them into lines, and recognising the lines."""
