"""From a `tabulate` table to the `Plot` that shows its means, and the words on it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from ccalgs.output.plurals import counted
from sweep.analysis.coordinates import (
    CONDITIONS,
    SWITCH_WORDS,
    coordinates_along,
    format_label,
    is_absent,
    labels,
    listed_parameters,
)
from sweep.analysis.designs import is_sampled, scales_of, with_bin_centres
from sweep.analysis.measures import Limits, in_words
from sweep.analysis.pooling import TIE, SeedMeans
from sweep.analysis.summaries import column_for
from sweep.analysis.tabulating import tabulate
from sweep.figures.drawing.plot import NO_STYLE, Panel, Plot, Series, Style

Bars = Literal["interval", "sd"]

_BAR_NOTES = {
    "interval": "Bars: 95% interval over draws.",
    "sd": "Bars: one standard deviation of single runs to either side.",
}
_AXIS_NAMES = {
    "M": "M, query sets per voter",
    "p": "p, error rate",
    "k": "k, seats",
    "t": "t, query set size",
    "m": "m, candidates",
    "n": "n, voters",
    "questions a voter": "questions per voter",
    "progress": "share of the budget spent",
}
_SPEAK_FOR_THEMSELVES = (
    "algorithm",
    "dataset",
    "family",
    "group",
    "model",
    "rule",
    "noise",
    "noise_family",
    "noise_rule",
)
_FEWEST_BINS, _MOST_BINS = 3, 8


def plot_means(
    kind: Literal["lines", "dots"],
    table: pd.DataFrame,
    *,
    title: str,
    x: str,
    measure: str,
    styles: Mapping[Any, Style],
    hue: str = "algorithm",
    col: str | None = None,
    row: str | None = None,
    bars: Bars | None = None,
    limits: Limits | None = None,
    note: str = "",
    with_lone_legend: bool = True,
    points: pd.DataFrame | None = None,
    **options: Any,
) -> Plot:
    """Means with error bars, which end at the `limits`. Further `options` are the `Plot`'s.

    `styles` has one for each value of `hue`. There is a panel for each value of `col` and `row`.
    `points` are single datasets, drawn faintly behind the means.
    """
    # An interval needs two draws; failing that, the spread over seeds is all there is.
    bars = bars or ("interval" if table["low"].notna().any() else "sd")
    if bars == "sd":
        table = _with_spread(table, limits or Limits())

    def series(label: Any, rows: pd.DataFrame) -> Series:
        places = rows[x].to_numpy(float) if kind == "lines" else names_of(x, rows[x])
        return series_of(value_name(hue, label), styles[label], places, rows)

    panels, columns = facets(table, col, row)
    drawn = [Panel(name, [series(*each) for each in split(part, hue)]) for name, part in panels]
    if points is not None:
        note = f"Small points are datasets, and lines join the means of bins of {x}. {note}".strip()
        behind = dict(facets(points, col, row)[0])
        for panel in (panel for panel in drawn if panel.title in behind):
            faint = split(behind[panel.title], hue)
            panel.series.extend(series(*each)._replace(faint=True) for each in faint)
    legend = {value_name(hue, label): styles[label] for label in table[hue].unique()}
    if kind == "dots":
        legend = {name: style._replace(linestyle="none") for name, style in legend.items()}
    has_bars = (table["high"] - table["low"] > TIE).any()
    is_level = table[x].isna() & table["mean"].notna()
    if kind == "lines" and is_level.any() and not options.get("apart"):
        note = f"{note} Level lines have no {x}.".lstrip()
    notes = [note, _BAR_NOTES[bars] if has_bars else "", gaps_note(table)]
    return Plot(
        kind,
        [title, " ".join(filter(None, notes))],
        drawn,
        axis_name(x),
        measure,
        legend if hue != x and (with_lone_legend or len(legend) > 1) else {},
        columns,
        **options,
    )


def tabulate_along(
    values: xr.DataArray | SeedMeans, keys: list[str], x: str
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """`tabulate`, and options for `plot_means`. A sampled `x` gives points with a trend."""
    if not is_sampled(values, x):
        return tabulate(values, keys), {}
    scales = scales_of(values, x)
    bins = np.clip(round(np.sqrt((scales != "").sum()) * 0.7), _FEWEST_BINS, _MOST_BINS)
    table = tabulate(with_bin_centres(values, [x], bins), keys)  # type: ignore[type-var]
    points = tabulate(values, list(dict.fromkeys([*(key for key in keys if key != x), "dataset"])))
    exact = dict(zip(labels(values, "dataset"), labels(values, x), strict=True))
    points[column_for(x)] = points["dataset"].map(exact)
    points = points.dropna(subset=column_for(x))
    for key in map(column_for, set(keys) - {x}):  # datasets that lack a key are in no mean
        points = points[points[key].isin(table[key])]
    return table, {"points": points, "on_grid": False, "log_x": "linear" not in scales}


def _with_spread(table: pd.DataFrame, limits: Limits) -> pd.DataFrame:
    """Bars of one standard deviation. A table's own columns of limits override these."""
    least, most = table.get("_least", limits.low), table.get("_most", limits.high)
    low, high = table["mean"] - table["sd"], table["mean"] + table["sd"]
    is_within = table["mean"].between(least, most)
    return table.assign(
        low=low.mask(is_within, np.maximum(low, least)),
        high=high.mask(is_within, np.minimum(high, most)),
    )


def plot_tiles(
    table: pd.DataFrame, *, title: str, x: str, y: str, measure: str, col: str, row: str
) -> Plot:
    """A tile for each mean, over two numbers that grow to the right and upwards."""

    def tiles(part: pd.DataFrame) -> list[Series]:
        return [
            series_of(format_label(label), NO_STYLE, names_of(x, rows[x]), rows)
            for label, rows in split(part, y)
        ]

    panels, columns = facets(table, col, row)
    across, down = table[x].drop_duplicates(), table[y].drop_duplicates()
    return Plot(
        "tiles",
        [title, f"Tiles: {measure}. {gaps_note(table, 'Starred tiles')}"],
        [Panel(name, tiles(part)) for name, part in panels],
        axis_name(x),
        measure,
        columns=columns,
        y_label=axis_name(y),
        order=(
            list(names_of(x, across.sort_values())),
            list(map(format_label, sorted(down)[::-1])),
        ),
    )


def series_of(name: str, style: Style, x: np.ndarray, rows: pd.DataFrame) -> Series:
    mean, low, high = (rows[column].to_numpy(float) for column in ("mean", "low", "high"))
    return Series(name, style, x, mean, low, high, rows["missing_cells"].to_numpy() > 0)


def names_of(name: str, values: pd.Series) -> np.ndarray:
    def is_unclear_alone(value: object) -> bool:
        return is_absent(value) or value in SWITCH_WORDS.values()

    return np.array(
        [value_name(name, v) if is_unclear_alone(v) else format_label(v) for v in values], object
    )


def split(table: pd.DataFrame, column: str) -> Iterator[tuple[Any, pd.DataFrame]]:
    """The rows for each value of a column, in order of first appearance."""
    return iter(table.groupby(column, sort=False, dropna=False))


def facets(
    table: pd.DataFrame, col: str | None, row: str | None
) -> tuple[list[tuple[str, pd.DataFrame]], int | None]:
    """Each panel's title and rows, and how many panels stand side by side; a lone facet wraps."""
    panels, counts = [("", table)], []
    for name in filter(None, (row, col)):
        values = table[name].unique().tolist()
        counts.append(len(values))
        panels = [
            (", ".join(filter(None, [title, value_name(name, v)])), part[part[name].isin([v])])
            for title, part in panels
            for v in values
        ]
    return panels, counts[1] if len(counts) == 2 and min(counts) > 1 else None


def axis_name(name: str) -> str:
    return _AXIS_NAMES.get(name) or in_words(name)


def value_name(name: str, label: object) -> str:
    """What to call one value of a coordinate. A column with a leading underscore is wording.

    >>> value_name("group", "polis"), value_name("p", 0.1), value_name("beta", float("nan"))
    ('polis', 'p = 0.1', 'beta n/a')
    """
    if is_absent(label):
        # "No shuffle" would read as shuffle = false.
        return f"no {name}" if name in CONDITIONS else f"{name} n/a"
    if name in _SPEAK_FOR_THEMSELVES or name.startswith("_"):
        return str(label)
    return f"{name} = {format_label(label)}"


def pooling_note(values: xr.DataArray | SeedMeans, named: list[str], x: str) -> str:
    """The kinds of datasets that one mean mixes, apart from what the figure has `named` already."""
    if "dataset" in named:
        return ""
    table = pd.DataFrame(
        {name: labels(values, name) for name in coordinates_along(values, "dataset")}
    )
    shown = [name for name in dict.fromkeys(named) if name in table]
    table = table.dropna(subset=shown).assign(_all=0)
    if is_sampled(values, x):  # a mean is then over a bin of its values
        shown.remove(x)

    def mixed(rows: pd.DataFrame, names: Iterable[str], *within: str) -> list[str]:
        pools = rows.groupby(list({"_all", *shown, *within}))
        others = (name for name in names if name in rows and name != x)
        return [name for name in others if (pools[name].nunique() > 1).any()]

    parameters = ["n", "m", *listed_parameters(values, "dataset")]
    names = mixed(table, ["group", "model", *CONDITIONS])
    names += mixed(table[table["model"] != ""], parameters, "group", "model")
    note = f"Averaged over {', '.join(names)}." if names else ""
    if x in shown and x in parameters and "model" not in names:
        shown.remove(x)
        note += f" The models differ along {x}." * bool(mixed(table, ["model"]))
    return note.strip()


def gaps_note(table: pd.DataFrame, marked: str = "Hollow points") -> str:
    """Own up to every mean that lacks cells, and to every one that is absent.

    >>> table = pd.DataFrame({"datasets": [3, 2, 0], "missing_cells": [0, 5, 15]})
    >>> gaps_note(table)
    'Hollow points lack cells, and rest on as few as 2 datasets. No result for 1 of 3 points.'
    """
    notes = []
    short = table["datasets"][(table["datasets"] > 0) & (table["missing_cells"] > 0)]
    if len(short):
        notes.append(
            f"{marked} lack cells, and rest on as few as {counted(short.min(), 'dataset')}."
        )
    if absent := (table["datasets"] == 0).sum():
        notes.append(f"No result for {absent:,} of {counted(len(table), 'point')}.")
    return " ".join(notes)
