"""Has the workers of a Dask cluster do the heavy work of a run. Dask is imported only for that."""
