"""Evaluating on other machines, through Dask. Only `settings` is loaded without the extra."""
