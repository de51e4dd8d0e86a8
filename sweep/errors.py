"""The sweep's own error. Bad input raises `ccalgs.InputError`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import ccalgs

if TYPE_CHECKING:
    import xarray as xr

_LINES_SHOWN = 10


class CellsFailedError(RuntimeError):
    """Some cells failed. The others are stored, and the next run retries these.

    Parameters
    ----------
    message : str
        How many cells failed, and why.
    cube : xarray.Dataset
        The whole cube, with status 3 in those cells. It is kept as the attribute ``cube``.

    Examples
    --------
    >>> import tempfile, sweep
    >>> def broken(oracle, k, rng):
    ...     raise ValueError("not yet")
    >>> config = {
    ...     "grid": {"algorithm": ["greedy", broken], "k": 2, "M": 1, "seed": 1},
    ...     "datasets": [{"model": "parties", "n": 100, "m": 30}],
    ... }
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     try:
    ...         sweep.run(config, folder, workers=1, plots=False, progress=False)
    ...     except sweep.CellsFailedError as error:
    ...         print(error.cube.status.values.ravel())
    [1 3]
    """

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


def indented(lines: Sequence[str]) -> str:
    """The first few of a list that could be long."""
    more = [f"and {len(lines) - _LINES_SHOWN:,} more"] if len(lines) > _LINES_SHOWN else []
    return "\n".join(f"  {line}" for line in [*lines[:_LINES_SHOWN], *more])
