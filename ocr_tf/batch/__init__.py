"""Reading many files in order. `run` carries out a `plan`, on this machine or on a Dask `cluster`."""
