"""Pictures that are read and written a chunk at a time. Dask and Zarr are imported on first use."""
