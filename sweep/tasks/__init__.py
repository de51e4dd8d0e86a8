"""From missing cells to blocks of trials, and those through a Dask cluster."""
