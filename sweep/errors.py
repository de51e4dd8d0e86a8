"""The sweep's own error. Bad input raises `ccalgs.InputError`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import ccalgs

if TYPE_CHECKING:
    import xarray as xr


class CellsFailedError(RuntimeError):
    """Some cells failed. The others are stored, and in `cube`; the next run retries these."""

    def __init__(self, message: str, cube: "xr.Dataset") -> None:
        super().__init__(message)
        self.cube = cube


@contextmanager
def located(place: str) -> Iterator[None]:
    """Say where the input behind an InputError stands."""
    try:
        yield
    except ccalgs.InputError as error:
        raise ccalgs.InputError(f"{place}: {error}") from None
