"""Writing the cube, or its means, in the format that a file's name asks for."""

import importlib.util
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from ccalgs import InputError
from ccalgs.output.atomic import draft_of
from sweep.analysis.cells import NOT_ASKED, UNWANTED, check_cube, has_unwanted, reading_here
from sweep.analysis.conditions import select
from sweep.analysis.coordinates import as_dimensions, with_switches_in_words
from sweep.analysis.measures import score_names
from sweep.export.files import csv_chunks, write_netcdf_cube, write_netcdf_summary, write_parquet
from sweep.export.latex import latex_table, wide_table
from sweep.export.rows import cell_tables, summary_of
from sweep.grid.axes import AXES
from sweep.store.folder import destination

_LIBRARIES = {".csv": (), ".parquet": ("pyarrow",), ".nc": ("h5netcdf", "h5py"), ".tex": ()}


def export_cube(
    cube: xr.Dataset,
    file: str | os.PathLike[str],
    *,
    summary: bool = False,
    where: Mapping[str, object] | None = None,
    metric: str | Sequence[str] | None = None,
    by: str | Sequence[str] | None = None,
    rows: str | Sequence[str] | None = None,
    columns: str | Sequence[str] | None = None,
) -> int:
    """Write the cube's cells, or their means, for another program.

    The file appears whole or not at all, and a cube of any size is written in bounded memory.

    Parameters
    ----------
    cube : xarray.Dataset
        A cube from `open_cube`, or any selection of its cells.
    file : str or path-like
        Its name ends in ``.csv``, ``.parquet``, ``.nc`` (netCDF) or, for a summary, ``.tex``
        (a booktabs table). Parquet and netCDF need the extra ``ccalgs[export]``. It may be an
        ``s3://`` URL.
    summary : bool, default False
        Write the means over datasets and seeds, for each group, algorithm and setting.
    where : mapping, optional
        The value, or list of values, to keep for a coordinate: ``{"M": 3, "group": "polis"}``.
        Unlike ``cube.sel``, it does not hide the baseline of a relative score.
    metric : str or sequence of str, optional
        What a summary holds, from ``"cc"``, ``"queries"``, ``"relative"`` and the cube's metrics
        and records. By default all but ``"anytime"``, which adds a row for each ``progress``. A
        LaTeX table has ``"cc"`` and the metrics, and a wide one ``"cc"``.
    by : str or sequence of str, optional
        The coordinates along ``dataset`` that a summary keeps apart, or ``"dataset"`` itself.
        By default ``"group"``, and ``exposure`` and ``unseen`` if they vary. A LaTeX table also
        keeps apart the values of each parameter that a model was given a list of. A sampled
        parameter is cut into quarters.
    rows, columns : str or sequence of str, optional
        What goes down and across a wide LaTeX table, such as ``"algorithm"``, the default for
        `rows`, and ``"M"``. A paired axis moves along, and whatever else varies splits it into
        blocks. The best algorithm is in bold, and so is each whose interval from `compare` against
        it includes 0.

    Returns
    -------
    int
        How many rows, or cells, were written.

    Raises
    ------
    ccalgs.InputError
        If the format, a name or a value is unknown, a library is missing, the store is damaged,
        or the file cannot be written.

    Examples
    --------
    After ``sweep run demo``:

    >>> import sweep
    >>> cube = sweep.open_cube("outputs/demo")
    >>> sweep.export_cube(cube, "means.tex", summary=True, where={"M": 3, "p": 0})
    14
    """
    is_wide = bool(rows or columns)
    summary = summary or is_wide
    suffix = check_request(
        Path(file), summary=summary, shapes_summary=bool(metric or by), is_wide=is_wide
    )
    check_cube(cube)
    with (
        reading_here(),
        destination(file) as path,
        draft_of(path.expanduser(), make_folder=True) as draft,
    ):
        if is_wide:
            across = _names(columns) or []
            down = _names(rows) or ["algorithm"] * ("algorithm" not in across)
            means = summary_of(
                with_switches_in_words(cube),
                where or {},
                _names(metric) or ["cc"],
                _names(by),
                splits_parameters=True,
                also_by=[*down, *across],
            )
            return _write_latex(*wide_table(means, down, across), draft)
        if summary:
            return _write_summary(cube, where or {}, _names(metric), _names(by), draft, suffix)
        return _write_cells(cube, where or {}, draft, suffix)


def check_request(path: Path, *, summary: bool, shapes_summary: bool, is_wide: bool) -> str:
    """Refuse what cannot be written, before any work; return the format's suffix."""
    if (suffix := path.suffix.lower()) not in _LIBRARIES:
        raise InputError(f"{path}: the name must end in .csv, .parquet, .nc or .tex")
    if is_wide and suffix != ".tex":
        raise InputError(f"{path}: rows and columns lay out a LaTeX table, which ends in .tex")
    if suffix == ".tex" and not summary:
        raise InputError(f"{path}: a LaTeX table holds means; add --summary (summary=True)")
    if shapes_summary and not summary:
        raise InputError("metric and by say what a summary holds; add --summary (summary=True)")
    for library in _LIBRARIES[suffix]:
        if importlib.util.find_spec(library) is None:
            raise InputError(f'{path}: writing it needs {library}: pip install "ccalgs[export]"')
    return suffix


def _names(given: str | Sequence[str] | None) -> list[str] | None:
    return [given] if isinstance(given, str) else list(dict.fromkeys(given or ())) or None


def _write_cells(cube: xr.Dataset, where: Mapping[str, object], path: Path, suffix: str) -> int:
    if lacking := {"committee", "queries", "upper_bound", "time_limited"} - set(cube.data_vars):
        raise InputError(f"expected a whole cube; this one lacks {', '.join(sorted(lacking))}")
    cells = select(as_dimensions(cube, *AXES), where)
    wanted = int((cells.status != UNWANTED).sum()) if has_unwanted(cells) else cells.status.size
    if not wanted:
        raise InputError(NOT_ASKED)
    if suffix == ".nc":
        scalars = [axis for axis in AXES if axis not in cube.dims]
        write_netcdf_cube(cells.squeeze(scalars), path)
    else:
        _write_tables(cell_tables(cells), path, suffix)
    return wanted


def _write_summary(
    cube: xr.Dataset,
    where: Mapping[str, object],
    measures: Sequence[str] | None,
    by: Sequence[str] | None,
    path: Path,
    suffix: str,
) -> int:
    if suffix == ".tex":
        cube, measures = with_switches_in_words(cube), measures or score_names(cube)
        means = summary_of(cube, where, measures, by, splits_parameters=True)
        return _write_latex(*latex_table(means), path)
    summary = summary_of(cube, where, measures, by)
    if suffix == ".nc":
        write_netcdf_summary(summary, path)
    else:
        _write_tables([summary.table], path, suffix)
    return len(summary.table)


def _write_latex(text: str, rows: int, path: Path) -> int:
    path.write_bytes(text.encode())
    return rows


def _write_tables(tables: Iterable[pd.DataFrame], path: Path, suffix: str) -> None:
    if suffix == ".parquet":
        write_parquet(tables, path)
    else:
        with path.open("wb") as file:
            file.writelines(csv_chunks(tables))
