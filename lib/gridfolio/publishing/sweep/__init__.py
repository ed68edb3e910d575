"""Sweeps: a study at every point of a grid of parameters, on a Dask cluster."""
