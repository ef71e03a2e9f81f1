"""Running jobs in other processes, or on a Dask cluster."""
