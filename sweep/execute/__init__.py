"""Computing tasks: the one function that Dask calls, and the clusters that it runs on."""
