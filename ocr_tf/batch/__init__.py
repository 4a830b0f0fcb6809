"""Reading many files in order, here (`local`) or on Dask (`cluster`). `run` ties the parts together."""
