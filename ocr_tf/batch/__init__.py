"""Reading many files: what to read (`inputs`), in order (`ordering`), to where (`targets`, `run`)."""
