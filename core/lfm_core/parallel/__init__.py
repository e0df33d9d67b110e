"""Where the work runs: threads, a Dask cluster, and the processors that may be used."""
