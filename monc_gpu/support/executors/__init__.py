"""Running work side by side: on this machine's threads, or on the workers of a Dask cluster."""
