"""Running on Dask's workers, which have none of the user's files."""
