"""Means against a number, joined by lines."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from sweep.figures.drawing.canvas import Panels, new_figure
from sweep.figures.drawing.lettering import axis_name, naming
from sweep.figures.drawing.marks import Bars, bars_note, draw_means, fitting_bars, gaps_note
from sweep.figures.palette import Look

_LOG_RATIO = 16
"""An axis whose values span this factor is logarithmic."""


def draw_lines(
    table: pd.DataFrame,
    *,
    title: str,
    x: str,
    measure: str,
    hue: str,
    looks: Mapping[Any, Look],
    col: str | None = None,
    row: str | None = None,
    bars: Bars | None = None,
    beyond: str | None = None,
    on_grid: bool = True,
) -> Figure:
    """Draw a `tabulate` table.

    Rows without an x stand apart on the right, at a tick called `beyond`. If x is measured rather
    than set, it is not `on_grid`.
    """
    bars = bars or fitting_bars(table)
    panels, series = Panels(table, col, row), table[hue].unique().tolist()
    figure = new_figure(
        [title, f"{bars_note(bars)} {gaps_note(table)}"],
        panels.width,
        0.4 + panels.rows * (2.6 if panels.rows == 1 else 2.0),
        {naming(hue, label): looks[label] for label in series},
    )
    scale = Scale(table[x], on_grid=on_grid)
    for axes, part in panels.lay_out(figure, axis_name(x), measure):
        for label, rows in part.sort_values(x).groupby(hue, sort=False):
            # Side by side, so that error bars do not hide each other.
            nudge = (series.index(label) - (len(series) - 1) / 2) * min(0.012, 0.05 / len(series))
            if beyond is None:
                rows = rows.dropna(subset=x)
            places, joined = scale.places(rows[x], nudge), rows[x].notna().to_numpy()
            look = looks[label]
            axes.plot(places[joined], rows["mean"][joined], color=look.color, ls=look.linestyle)
            draw_means(axes, places, rows, look, bars, upright=True)
        scale.mark(axes, beyond)
        axes.grid(axis="y")
    return figure


class Scale:
    """An x axis for these values: linear or logarithmic, with a tick at each if they fit."""

    def __init__(self, values: pd.Series, *, on_grid: bool = True) -> None:
        self._values = np.unique(values.dropna().to_numpy(float))
        low, high = self._values[[0, -1]] if self._values.size else (0.0, 0.0)
        self._log = low > 0 and high / low >= _LOG_RATIO
        self._on_grid = on_grid
        self._low, self._span = self._straight(low), self._straight(high) - self._straight(low)

    def places(self, values: pd.Series, nudge: float) -> np.ndarray:
        """Where to draw the values, moved by a share of the axis if they lie on a grid."""
        straight = self._straight(values.to_numpy(float))
        straight = np.where(np.isnan(straight), self._apart, straight)
        return self._curved(straight + nudge * self._on_grid * (self._span or 1))

    def mark(self, axes: Axes, beyond: str | None = None) -> None:
        if self._log:
            logarithmic_x(axes, self._span)
        ticks = self._roomy_ticks() if self._on_grid else []
        names = [f"{tick:g}" for tick in ticks]
        if beyond:
            ticks, names = [*ticks, self._curved(self._apart)], [*names, beyond]
            axes.axvline(self._curved(self._apart - 0.15 * (self._span or 1)), c="#BBB", lw=0.6)
        if ticks:
            axes.set_xticks(ticks, names)
            axes.minorticks_off()
        if self._on_grid and not self._span and not self._log:
            axes.set_xlim(self._low - 0.3, self._low + 0.5 if beyond else self._low + 0.3)

    @property
    def _apart(self) -> float:
        return self._low + self._span + 0.3 * (self._span or 1)

    def _roomy_ticks(self) -> list[float]:
        ticks: list[float] = []
        for value in self._values:
            room = 0.035 * (len(f"{value:g}") + 1) * self._span
            if not ticks or self._straight(value) - self._straight(ticks[-1]) >= room:
                ticks.append(value)
        return ticks

    def _straight(self, values: Any) -> Any:
        return np.log10(values) if self._log else values

    def _curved(self, values: Any) -> Any:
        return 10**values if self._log else values


def logarithmic_x(axes: Axes, decades: float) -> None:
    """A log scale with plain numbers, and enough of them on a short axis."""
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 2.2 else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
