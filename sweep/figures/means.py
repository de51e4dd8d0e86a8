"""From a `tabulate` table to the `Plot` that shows its means."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from sweep.analysis.cube_access import is_absent, spelled
from sweep.analysis.measures import Limits
from sweep.analysis.switches import SWITCH_WORDS
from sweep.figures.drawing.plot import NO_LOOK, Look, Panel, Plot, Series
from sweep.figures.naming import axis_name, gaps_note, value_name

Bars = Literal["interval", "sd"]

_BAR_NOTES = {
    "interval": "Bars: 95% interval over datasets.",
    "sd": "Bars: one standard deviation.",
}


def plot_means(
    kind: Literal["lines", "dots"],
    table: pd.DataFrame,
    *,
    title: str,
    x: str,
    measure: str,
    looks: Mapping[Any, Look],
    hue: str = "algorithm",
    col: str | None = None,
    row: str | None = None,
    bars: Bars | None = None,
    limits: Limits | None = None,
    note: str = "",
    with_lone_legend: bool = True,
    **options: Any,
) -> Plot:
    """Means with error bars, which end at the `limits`. Further `options` are the `Plot`'s.

    `looks` has one for each value of `hue`. There is a panel for each value of `col` and `row`.
    """
    # An interval needs two datasets; failing that, the spread over seeds is all there is.
    bars = bars or ("interval" if table["low"].notna().any() else "sd")
    if bars == "sd":
        table = _with_spread(table, limits or Limits())

    def series(label: Any, rows: pd.DataFrame) -> Series:
        places = rows[x].to_numpy(float) if kind == "lines" else names_of(x, rows[x])
        return series_of(value_name(hue, label), looks[label], places, rows)

    panels, columns = facets(table, col, row)
    legend = {value_name(hue, label): looks[label] for label in table[hue].unique()}
    if kind == "dots":
        legend = {name: look._replace(linestyle="none") for name, look in legend.items()}
    has_bars = (table["high"] > table["low"]).any()
    is_level = table[x].isna() & table["mean"].notna()
    if kind == "lines" and is_level.any() and not options.get("apart"):
        note = f"{note} Level lines have no {x}.".lstrip()
    notes = [note, _BAR_NOTES[bars] if has_bars else "", gaps_note(table)]
    return Plot(
        kind,
        [title, " ".join(filter(None, notes))],
        [Panel(name, [series(*each) for each in split(part, hue)]) for name, part in panels],
        axis_name(x),
        measure,
        legend if hue != x and (with_lone_legend or len(legend) > 1) else {},
        columns,
        **options,
    )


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
        part = part.sort_values([y, x], ascending=[False, True])
        return [
            series_of(spelled(label), NO_LOOK, names_of(x, rows[x]), rows)
            for label, rows in split(part, y)
        ]

    panels, columns = facets(table, col, row)
    return Plot(
        "tiles",
        [title, f"Tiles: {measure}. {gaps_note(table, 'Starred tiles')}"],
        [Panel(name, tiles(part)) for name, part in panels],
        axis_name(x),
        measure,
        columns=columns,
        y_label=axis_name(y),
    )


def series_of(name: str, look: Look, x: np.ndarray, rows: pd.DataFrame) -> Series:
    mean, low, high = (rows[column].to_numpy(float) for column in ("mean", "low", "high"))
    return Series(name, look, x, mean, low, high, rows["missing_cells"].to_numpy() > 0)


def names_of(name: str, values: pd.Series) -> np.ndarray:
    def is_unclear_alone(value: object) -> bool:
        return is_absent(value) or value in SWITCH_WORDS.values()

    return np.array(
        [value_name(name, v) if is_unclear_alone(v) else spelled(v) for v in values], object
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
