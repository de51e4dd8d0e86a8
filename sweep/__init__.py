"""Grids of committee elections: evaluated on Dask, stored in Zarr, analysed with xarray.

The public API is ``__all__``, listed in ``__init__.pyi``; everything else is private.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
