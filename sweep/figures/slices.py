"""A figure of any slice of the cube."""

import math
from collections.abc import Mapping

import xarray as xr
from matplotlib.figure import Figure

from ccalgs import InputError
from sweep.analysis.conditions import coordinates, select
from sweep.analysis.cube_access import distinct, labels, spelled
from sweep.analysis.relative import relative_score
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import tabulate
from sweep.figures.drawing.canvas import house_style
from sweep.figures.drawing.dots import draw_dots
from sweep.figures.drawing.lines import draw_lines
from sweep.figures.palette import algorithm_looks, value_looks
from sweep.figures.standard.chart import is_blank
from sweep.grid.axes import SETTING_AXES

_MEASURES = {"cc": "CC score", "relative": "relative CC score", "queries": "questions asked"}
_MOST_PANELS, _MOST_SERIES, _MOST_NAMES = 48, 30, 400


def plot(
    cube: xr.Dataset,
    x: str,
    y: str | None = None,
    *,
    hue: str = "algorithm",
    col: str | None = None,
    row: str | None = None,
    where: Mapping[str, object] | None = None,
    to: str | None = None,
) -> Figure:
    """Draw means with their 95% intervals, for any slice of the cube.

    Datasets and seeds are averaged as in `summarize`. Any other setting that is not shown is held
    at one value, the nearest to the paper's, and named in the title.

    Parameters
    ----------
    x, hue, col, row
        What goes along the axis, sets the colour, and splits the figure into panels: a dimension,
        or a coordinate along ``dataset`` such as ``group`` or ``m``. Names, unlike numbers, run
        down the page. If none of these is ``algorithm``, each algorithm gets a panel.
    y
        ``"cc"``, ``"relative"`` or ``"queries"``. By default ``"cc"``, unless `to` is given.
    where
        The value, or list of values, to keep for a coordinate: ``{"M": 3, "group": "polis"}``.
    to
        The baseline of ``y="relative"``, as in `relative_score`. `where` does not hide it.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook and has ``savefig``; pyplot does not know of it.
    """
    study, where = Study(cube), dict(where or {})
    y = y or ("cc" if to is None else "relative")
    values = select(_measured(study, y, to, where), where)
    algorithms = labels(values, "algorithm")
    if "algorithm" not in (x, hue, col, row) and len(algorithms) > 1:
        if col and row:
            raise InputError("algorithms cannot be averaged: show them, or choose one with where")
        col, row = (col, "algorithm") if col else ("algorithm", row)
    keys = list(dict.fromkeys(name for name in (row, col, hue, x) if name))
    _check_roles(values, x, hue, col, row)

    held = study.typical(
        *keys, **{axis: labels(values, axis) for axis in ("algorithm", *SETTING_AXES)}
    )
    for axis in held.keys() & where.keys():
        if values.sizes[axis] > 1:
            raise InputError(f"where keeps several values of {axis}; show it, or keep only one")
    table = tabulate(at(values, held), keys)
    if is_blank(table):
        raise InputError("no cell of this slice is done; `sweep status` says why")

    narrowed = [name for name in where if name not in (*keys, *SETTING_AXES, "algorithm")]
    settings = [
        algorithms[0] if "algorithm" not in keys else "",
        study.describe(held, algorithms),
        *(f"{name} = {' or '.join(map(spelled, distinct(values, name)))}" for name in narrowed),
    ]
    by_name = isinstance(table[x].iloc[0], str)
    with house_style():
        return (draw_dots if by_name else draw_lines)(
            table,
            title=", ".join(filter(None, settings)),
            x=x,
            measure=f"score relative to {to}" if to else _MEASURES[y],
            hue=hue,
            looks=algorithm_looks(study.roster)
            if hue == "algorithm"
            else value_looks(table[hue].unique().tolist()),
            col=col,
            row=row,
        )


def _measured(study: Study, y: str, to: str | None, where: dict[str, object]) -> xr.DataArray:
    if y not in _MEASURES:
        raise InputError.unknown("measure", y, _MEASURES)
    if y != "relative":
        if to is not None:
            raise InputError(f"a baseline applies only to y = relative; y is {y}")
        return study.cube[y]
    if to is not None or "algorithm" not in where:
        return relative_score(study.cube, to)
    # An algorithm that is not drawn needs no baseline.
    drawn = labels(select(study.cube, {"algorithm": where["algorithm"]}), "algorithm")
    baselines = (study.roster.complete(study.roster[label]) for label in drawn)
    needed = {*drawn, *(entry.label for entry in baselines if entry)}
    return relative_score(select(study.cube, {"algorithm": needed}))


def _check_roles(values: xr.DataArray, x: str, hue: str, col: str | None, row: str | None) -> None:
    named = [name for name in (x, hue, col, row) if name is not None]
    for name in named:
        if name not in coordinates(values):
            raise InputError.unknown("coordinate", name, coordinates(values))
        if not distinct(values, name):
            raise InputError(f"no dataset of this slice has a value of {name}")
    facets = [name for name in (col, row) if name]
    by_name = isinstance(distinct(values, x)[0], str)
    if x in facets or (col and col == row) or (x == hue and not by_name):
        raise InputError(f"{col if col and col == row else x} cannot play two parts in one figure")
    limits = [(facets, _MOST_PANELS, "panels"), ([x] * by_name, _MOST_NAMES, "lines")]
    for names, most, things in [*limits, ([hue] * (hue != x), _MOST_SERIES, "colours")]:
        if (count := math.prod(len(distinct(values, name)) for name in names)) > most:
            raise InputError(
                f"{' and '.join(names)} would take {count:,} {things}, and a figure holds {most}; "
                "keep fewer with where"
            )
