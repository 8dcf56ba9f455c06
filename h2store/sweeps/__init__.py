"""Solve one plant for many cases, on local workers or a Dask cluster, and keep every finished case."""
