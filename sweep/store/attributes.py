"""The tables among a cube's attributes, which are dicts and can yet be saved as netCDF."""

import json
from collections.abc import Callable
from numbers import Number
from typing import Any

import numpy as np


# xarray lets only texts, numbers and arrays into a netCDF attribute, and goes by their class.
@Number.register
class Table(dict[str, str]):
    """A dict that becomes JSON text when a netCDF library turns it into an array."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(json.dumps(self).encode(), dtype)

    def __array_function__(self, function: Callable[..., Any], *call: Any) -> Any:
        """SciPy's netCDF 3 writer takes no array of text, so it gets the text's bytes."""
        if function is not np.atleast_1d:
            return NotImplemented
        return np.frombuffer(json.dumps(self).encode(), np.int8)
