"""A figure of any slice of the cube."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from ccalgs import InputError
from sweep.analysis.cells import NOT_ASKED, check_cube, only_at
from sweep.analysis.conditions import coordinates, select
from sweep.analysis.coordinates import (
    VARIANT_AXES,
    coordinates_along,
    distinct,
    format_label,
    is_absent,
    labels,
    labels_without,
    listed_parameters,
    listed_values,
    with_switches_in_words,
)
from sweep.analysis.designs import is_sampled
from sweep.analysis.holding import Held, at
from sweep.analysis.measures import (
    check_metric,
    in_words,
    limits_of,
    number_records,
    questions_so_far,
)
from sweep.analysis.relative import relative_score
from sweep.analysis.study import Study
from sweep.analysis.summaries import column_for
from sweep.analysis.tabulating import tabulate
from sweep.figures.drawing.plot import Plot, Style
from sweep.figures.drawing.rendering import draw, draw_into
from sweep.figures.drawing.text import fonts
from sweep.figures.means import plot_means, pooling_note, tabulate_along
from sweep.figures.palette import styles_without, value_styles
from sweep.grid.axes import SETTING_AXES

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
    ax: Axes | Sequence[Axes] | None = None,
    title: str | bool = True,
) -> Figure:
    """Draw means with their 95% intervals, for any slice of the cube.

    Datasets and seeds are averaged as in `summarize`. Any other setting that is not shown is held
    at one value, the nearest to the paper's, and named in the title. So are the groups and the
    models' parameters that are averaged over. Fonts, lines, colour cycle and size follow
    matplotlib's current settings; the figure grows only if it would be illegible. Its PDFs embed
    TrueType fonts, never Type 3.

    Parameters
    ----------
    cube : xarray.Dataset
        A cube from `open_cube`, or any selection of its cells.
    x : str
        What goes along the axis: a dimension, a coordinate along ``dataset`` such as ``group``
        or a model's parameter, or a listed parameter of the algorithms or voter models such as
        ``beta``. An algorithm without that parameter is a level line. Names, unlike numbers, run
        down the page. A sampled parameter gives a point for each dataset, and each model's trend.
        ``"queries"`` or a record places each M, or each step of ``"anytime"``, at its mean.
    y : str, optional
        ``"cc"``, ``"relative"``, ``"queries"``, or a metric or record of the cube. By default
        ``"anytime"`` if ``progress`` is shown, else ``"relative"`` with `to` and ``"cc"`` without.
    hue : str, default "algorithm"
        What sets the colour; the choices are those of `x`.
    col, row : str, optional
        What splits the figure into panels. Algorithms are never averaged: if nothing else tells
        them apart, each gets a panel.
    where : mapping, optional
        The value, or list of values, to keep for a coordinate: ``{"M": 3, "group": "polis"}``.
    to : str, optional
        The algorithm that scores, or the metric `y`, are relative to, as in `relative_score`.
        `where` does not hide it.
    ax : matplotlib.axes.Axes or sequence of them, optional
        Where to draw, with one for each panel. The legend goes below the last; a figure with no
        layout engine gets the constrained one, which makes room for it.
    title : str or bool, default True
        True names the settings that are held, and explains the marks. False leaves that to the
        caption of a paper.

    Returns
    -------
    matplotlib.figure.Figure
        That of `ax`, or a new one, which shows in a notebook though pyplot does not know of it.

    Raises
    ------
    ccalgs.InputError
        If a name or value is unknown, no cell of the slice is done, `ax` does not match the
        panels, or there would be over 48 panels, 30 colours or 400 names.

    Examples
    --------
    After ``sweep run demo``:

    >>> import sweep
    >>> cube = sweep.open_cube("outputs/demo")
    >>> figure = sweep.plot(cube, x="M", y="relative", col="p", where={"group": "parties"})
    >>> [axes.get_title() for axes in figure.axes]
    ['p = 0', 'p = 0.1']
    """
    spec = _in_callers_colours(slice_plot(cube, x, y, hue, col, row, where, to, title))
    with mpl.rc_context(_fonts_for(spec)):
        if ax is None:
            return draw(spec, tuple(mpl.rcParams["figure.figsize"]))
        return draw_into(spec, _checked_axes(ax, len(spec.panels)))


def slice_plot(
    cube: xr.Dataset,
    x: str,
    y: str | None = None,
    hue: str = "algorithm",
    col: str | None = None,
    row: str | None = None,
    where: Mapping[str, object] | None = None,
    to: str | None = None,
    title: str | bool = True,
) -> Plot:
    """What `plot` draws."""
    check_cube(cube)
    study, where = Study(with_switches_in_words(cube)), dict(where or {})
    y = y or ("anytime" if "progress" in (x, hue, col, row) else "relative" if to else "cc")
    values = select(_measured(study, y, to, where), where)
    cost = x if x in ("queries", *number_records(study.cube)) else None
    if cost:  # the points of a line are then those of another axis
        x = "progress" if y == "anytime" and cost == "queries" else "M"
    values, col, row = _with_variants_apart(values, x, hue, col, row)
    if _joins_models(values, x, hue, col, row) and not (col and row):
        col, row = (col, "model") if col else ("model", row)
    keys = list(dict.fromkeys(name for name in (row, col, hue, x) if name))
    _check_roles(values, None if cost else x, hue, col, row)
    held, values = _held(study, values, keys, where)
    if (asked := study.asked(values)) is not None:
        if not asked.any():
            raise InputError(NOT_ASKED)
        values = only_at(values, asked.any(list(held)))
    table, options = tabulate_along(at(values, held), keys, x)
    if not table["mean"].notna().any():
        raise InputError("no cell of this slice is done; `sweep status` says why")
    if "progress" in keys:  # nothing is missing before an algorithm's first checkpoint
        table = table[(table["datasets"] > 0) | (table["progress"] == 1)]
    if cost:
        costs = at(_cost_of(values, study.cube, cost, x), held)
        table, x = table.assign(**{cost: tabulate(costs, keys)["mean"]}), cost
        table = table.drop_duplicates(
            [*(column_for(n) for n in (hue, col, row) if n), cost, "mean"]
        )
        options["on_grid"] = False

    by_name = not cost and isinstance(distinct(values, x)[0], str)
    x, hue, col, row = column_for(x), column_for(hue), *(n and column_for(n) for n in (col, row))
    for name in {hue, col, row} & set(table):
        table[name] = _without_nan(table[name])
        if "points" in options:
            options["points"][name] = _without_nan(options["points"][name])
    _check_size(table, [name for name in (col, row) if name], x if by_name else None, hue, x)
    notes = [
        _baselines_note(study, labels(values, "algorithm")) if y == "relative" and not to else "",
        pooling_note(values, [*keys, *where], x),
    ]
    if hue == "algorithm":
        styles = styles_without(study.algorithms, values, keys)
    else:
        styles = value_styles(table[hue].unique().tolist(), in_order=is_sampled(values, hue))
    measure = {"relative": "score", "anytime": "score so far"}.get(y, y)
    spec = plot_means(
        "dots" if by_name else "lines",
        table,
        title=_settings_in_words(study, values, held, keys, where),
        x=x,
        measure=f"{measure} relative to {to}" if to else in_words(y),
        hue=hue,
        styles=styles,
        col=col,
        row=row,
        limits=limits_of(values),
        note=" ".join(filter(None, notes)),
        **options,
    )
    if isinstance(title, str):
        return dataclasses.replace(spec, heading=[title])
    return spec if title else dataclasses.replace(spec, heading=[])


def _with_variants_apart(
    values: xr.DataArray, x: str, hue: str, col: str | None, row: str | None
) -> tuple[xr.DataArray, str | None, str | None]:
    """Add panels wherever algorithms, or voter models, would otherwise be averaged."""
    of_noise = [name for name in (x, hue, col, row) if name in listed_parameters(values, "noise")]
    if of_noise and "noise" not in (x, hue, col, row):
        listed = listed_values(values, "noise")
        places = [i for i, each in enumerate(listed) if each.keys() >= set(of_noise)]
        values = values.isel(noise=places) if places else values
    for axis in VARIANT_AXES:
        shown = [name for name in (x, hue, col, row) if name]
        is_held = axis == "noise" and not set(shown) & set(coordinates_along(values, axis))
        if not (is_held or axis in shown or _tell_apart(values, shown, axis)):
            if col and row:
                things = "algorithms" if axis == "algorithm" else "voter models"
                raise InputError(
                    f"{things} cannot be averaged: show them, or choose one with where"
                )
            col, row = (col, axis) if col else (axis, row)
    return values, col, row


def _joins_models(values: xr.DataArray, x: str, *others: str | None) -> bool:
    """Whether a trend along a sampled `x` would run from one model's elections to another's."""
    if not is_sampled(values, x):
        return False
    shown = [name for name in others if name in ("dataset", "group", "model")]
    table = pd.DataFrame({name: labels(values, name) for name in (x, "model", *shown)}).dropna()
    return table.assign(_all=0).groupby(["_all", *shown])["model"].nunique().max() > 1


def _held(
    study: Study, values: xr.DataArray, keys: list[str], where: dict[str, object]
) -> tuple[Held, xr.DataArray]:
    """The settings that are not shown; and the values, at the end of their progress if need be."""
    shown = [*keys, *["noise"] * bool(set(keys) & set(coordinates_along(values, "noise")))]
    choices = {axis: labels(values, axis) for axis in ("algorithm", *SETTING_AXES)}
    held = study.typical(*shown, **choices)
    for axis in {*held, "progress"} & where.keys() - set(keys):
        if values.sizes[axis] > 1:
            raise InputError(f"where keeps several values of {axis}; show it, or keep only one")
    if "progress" in values.dims and "progress" not in keys:
        values = values.isel(progress=[-1])
    return held, values


def _cost_of(values: xr.DataArray, cube: xr.Dataset, cost: str, along: str) -> xr.DataArray:
    """The queries, or a record, of the very runs that have these values."""
    costs = questions_so_far(cube.queries, cube) if along == "progress" else cube[cost]
    costs = at(costs, {}, **{str(axis): labels(values, str(axis)) for axis in values.dims})
    costs = costs.variable.where(values.variable.notnull()).transpose(*values.dims)
    return values.copy(data=costs.data)


def _settings_in_words(
    study: Study, values: xr.DataArray, held: Held, keys: list[str], where: dict[str, object]
) -> str:
    def kept(name: str) -> str:
        words = (format_label(label) or "none" for label in distinct(values, name))
        return f"{name} = {' or '.join(words)}"

    def only(axis: str) -> str:
        is_named = axis in keys or axis in held
        return "" if is_named else ", ".join(dict.fromkeys(labels_without(values, keys, axis)))

    narrowed = [name for name in where if name not in (*keys, *SETTING_AXES, "algorithm")]
    settings = study.describe(held, labels(values, "algorithm"))
    return ", ".join(filter(None, [*map(only, VARIANT_AXES), settings, *map(kept, narrowed)]))


def _measured(study: Study, y: str, to: str | None, where: dict[str, object]) -> xr.DataArray:
    check_metric(study.cube, y, "relative", "queries")
    if to is not None:
        if y in ("cc", "queries"):
            raise InputError(f"a baseline applies only to y = relative, or a metric; y is {y}")
        return relative_score(study.cube, to, metric="cc" if y == "relative" else y)
    if y != "relative":
        return study.cube[y]
    # An algorithm that is not drawn needs no baseline.
    choosing = {"algorithm", *coordinates_along(study.cube, "algorithm")}
    chosen = select(study.cube.cc, {name: where[name] for name in where if name in choosing})
    drawn = labels(chosen, "algorithm")
    baselines = (study.algorithms.complete(study.algorithms[label]) for label in drawn)
    needed = {*drawn, *(entry.label for entry in baselines if entry)}
    return relative_score(select(study.cube, {"algorithm": needed}))


def _baselines_note(study: Study, algorithms: list[str]) -> str:
    baselines = (study.algorithms.complete(study.algorithms[label]) for label in algorithms)
    first, *others = {entry.label for entry in baselines if entry}
    return f"Relative to {'each algorithm’s own complete one' if others else first} at p = 0."


def _tell_apart(values: xr.DataArray, shown: list[str], axis: str) -> bool:
    """Whether these coordinates leave no doubt about which label of the axis a point is."""
    if len(set(labels_without(values, shown, axis))) == 1:
        return True
    along = [name for name in shown if name in coordinates_along(values, axis)]
    is_named = bool(set(along) - set(listed_parameters(values, axis)))
    columns = (labels(values, name) for name in along)
    points = {tuple(map(format_label, point)) for point in zip(*columns, strict=True)}
    return is_named and len(points) == values.sizes[axis]


def _without_nan(column: pd.Series) -> pd.Series:
    """NaN cannot be looked up, so a number that does not apply becomes empty text."""
    return column.astype(object).where(column.notna(), "") if column.isna().any() else column


def _check_roles(
    values: xr.DataArray, x: str | None, hue: str, col: str | None, row: str | None
) -> None:
    for name in (name for name in (x, hue, col, row) if name is not None):
        if name not in coordinates(values):
            raise InputError.unknown("coordinate", name, coordinates(values))
        if all(map(is_absent, labels(values, name))):
            owner = values[name].dims[0]
            raise InputError(f"no {owner} of this slice has a value of {name}")
    is_doubled = x is not None and (
        x in (col, row) or (x == hue and not isinstance(distinct(values, x)[0], str))
    )
    if is_doubled or (col and col == row):
        raise InputError(f"{col if col and col == row else x} cannot play two parts in one figure")


def _check_size(
    table: pd.DataFrame, facets: list[str], named: str | None, hue: str, x: str
) -> None:
    for names, most, things in (
        (facets, _MOST_PANELS, "panels"),
        ([named] if named else [], _MOST_NAMES, "lines"),
        ([] if hue == x else [hue], _MOST_SERIES, "colours"),
    ):
        if (count := math.prod(table[name].nunique() for name in names)) > most:
            raise InputError(
                f"{' and '.join(names)} would take {count:,} {things}, and a figure holds {most}; "
                "keep fewer with where"
            )


def _checked_axes(ax: Any, panels: int) -> list[Axes]:
    given = np.ravel(np.array(ax, object)).tolist()
    if not all(isinstance(each, Axes) for each in given):
        raise InputError(f"ax must be matplotlib Axes; got a {type(ax).__name__}")
    if len(given) != panels:
        raise InputError(
            f"this slice has {panels} panels and ax has {len(given)}; give one for each, or show "
            "less with where"
        )
    return given


def _in_callers_colours(spec: Plot) -> Plot:
    """A colour cycle that the caller has set takes the place of our palette."""
    setting = mpl.rcParams["axes.prop_cycle"]
    if setting == mpl.rcParamsDefault["axes.prop_cycle"]:
        return spec
    styles = dict(zip(spec.names(), cycle(setting)))

    def restyled(name: str, style: Style) -> Style:
        theirs = {key: value for key, value in styles[name].items() if key in Style._fields}
        return style._replace(**theirs | {"color": to_hex(theirs.get("color", style.color))})

    panels = [
        panel._replace(series=[s._replace(style=restyled(s.name, s.style)) for s in panel.series])
        for panel in spec.panels
    ]
    legend = {name: restyled(name, style) for name, style in spec.legend.items()}
    return dataclasses.replace(spec, panels=panels, legend=legend)


def _fonts_for(spec: Plot) -> dict[Any, Any]:
    """Other scripts need fonts to fall back on, behind the caller's."""
    if all(map(str.isascii, spec.letters())):
        return {}
    return {"font.family": [*mpl.rcParams["font.family"], *fonts()]}
