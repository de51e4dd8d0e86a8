"""Points with error bars: joined into lines over a number, or beside names."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import ScaledTranslation

from sweep.figures.drawing.layout import Space
from sweep.figures.drawing.plot import Plot, Series, all_values
from sweep.figures.drawing.text import letter_width, line_height, widest, wrap_label

_LOG_RATIO = 16
"""An axis whose values span this factor is logarithmic."""
_SHIFT, _MOST_SHIFT = 0.03, 0.14
"""Inches between neighbouring series, and over all of them: enough to tell error bars apart."""


def draw_points(
    axes: Axes, series: Series, places: np.ndarray, *, upright: bool, joined: bool
) -> list[Artist]:
    """Mark each value at its place along x if `upright`, and else along y."""

    def coordinates(chosen: Any) -> tuple[np.ndarray, ...]:
        return (places[chosen], series.values[chosen])[:: 1 if upright else -1]

    style = series.style if joined else series.style._replace(linestyle="none")
    name = wrap_label(series.name, 200, 1)  # for a legend of the caller's own
    artists: list[Artist] = [*axes.plot(*coordinates(...), **style._asdict(), label=name, zorder=3)]
    if (has_bar := series.high > series.low).any():
        segments = axes.vlines if upright else axes.hlines
        ends = series.low[has_bar], series.high[has_bar]
        artists.append(segments(places[has_bar], *ends, color=style.color, linewidth=0.8))
    if series.flagged.any():
        hollow = style._replace(linestyle="none")._asdict()
        artists += axes.plot(*coordinates(series.flagged), **hollow, mfc="white", zorder=3)
    return artists


def only(series: Series, chosen: np.ndarray) -> Series:
    names = ("x", "values", "low", "high", "flagged")
    return series._replace(**{name: getattr(series, name)[chosen] for name in names})


def lines_space(plot: Plot, width: float) -> Space:
    return Space(4.3 * line_height(), 0.6, 2.3 if len(plot.panels) <= 3 else 1.6)


def draw_lines(plot: Plot, panels: Sequence[Axes]) -> None:
    scale = _Scale(all_values(series.x for series in plot.all_series()), plot.log_x)
    for axes, panel in zip(panels, plot.panels, strict=True):
        step = min(_SHIFT, _MOST_SHIFT / max(1, len(panel.series))) * plot.on_grid
        for place, series in enumerate(panel.series):
            shift = step * (place - (len(panel.series) - 1) / 2)
            _draw_series(axes, series, scale.apart if plot.apart else None, shift)
        scale.mark(axes, plot)


def _draw_series(axes: Axes, series: Series, apart: float | None, shift: float) -> None:
    series = only(series, np.argsort(series.x))
    if series.faint:
        axes.scatter(series.x, series.values, 7, series.style.color, alpha=0.35, linewidths=0)
        return
    has_x = ~np.isnan(series.x)
    along, without = only(series, has_x), only(series, ~has_x)
    artists = draw_points(axes, along, along.x, upright=True, joined=True) if has_x.any() else []
    if apart is not None and len(without.x):
        places = np.full(len(without.x), apart)
        artists += draw_points(axes, without, places, upright=True, joined=False)
    elif np.isfinite(without.values).any():
        face = "white" if without.flagged[0] else series.style.color
        name = wrap_label(series.name, 200, 1)
        axes.axhline(without.values[0], 0.02, 0.98, **series.style._asdict(), mfc=face, label=name)
    # The shift is on paper only, so that the artists keep the true numbers.
    moved = axes.transData + ScaledTranslation(shift, 0, axes.figure.dpi_scale_trans)
    for artist in artists:
        artist.set_transform(moved)


class _Scale:
    """An x axis for these values: linear or logarithmic, with a tick at each if they fit."""

    def __init__(self, values: np.ndarray, log: bool | None) -> None:
        self._values = values
        low, high = values[[0, -1]] if values.size else (0.0, 0.0)
        self._log = low > 0 and (high / low >= _LOG_RATIO if log is None else log)
        self._low, self._span = self._straight(low), self._straight(high) - self._straight(low)
        self.apart = self._at(1.3)

    def mark(self, axes: Axes, plot: Plot) -> None:
        if self._log:
            logarithmic_x(axes, self._span)
        elif not plot.on_grid:  # matplotlib's own choice crowds long numbers
            axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        if not plot.on_grid:
            return
        inches = axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi
        ticks = self._roomy_ticks(inches / (1.6 if plot.apart else 1.15))
        names = [f"{tick:g}" for tick in ticks]
        if plot.apart:
            ticks, names = [*ticks, self.apart], [*names, plot.apart]
            axes.axvline(self._at(1.15), color="#BBBBBB", linewidth=0.6)
        axes.set_xticks(ticks, names)
        axes.xaxis.set_minor_locator(NullLocator())
        if self._span:
            axes.set_xlim(self._at(-0.08), self._at(1.45 if plot.apart else 1.08))
        else:
            axes.set_xlim(self._at(-1.0), self._at(2.0 if plot.apart else 1.0))

    def _at(self, share: float) -> float:
        """The value at this share of the way from the lowest to the highest."""
        straight = self._low + share * (self._span or 1)
        return 10**straight if self._log else straight

    def _roomy_ticks(self, inches: float) -> list[float]:
        ticks: list[float] = []
        for value in self._values:
            letters = (len(f"{value:g}") + len(f"{ticks[-1]:g}")) / 2 + 0.6 if ticks else 0
            room = letters * letter_width("xtick.labelsize") / inches * self._span
            if not ticks or self._straight(value) - self._straight(ticks[-1]) >= room:
                ticks.append(value)
        return ticks

    def _straight(self, values: Any) -> Any:
        return np.log10(values) if self._log else values


def logarithmic_x(axes: Axes, decades: float) -> None:
    """A log scale with plain numbers, and enough of them on a short axis."""
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 2.2 else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: _plain(value)))
    axes.xaxis.set_minor_locator(NullLocator())


def _plain(value: float) -> str:
    """A tick's number, without the mathematical type that is slow to set up.

    >>> _plain(500), _plain(1e8), _plain(2e5)
    ('500', '10⁸', '2×10⁵')
    """
    if value < 1e4:
        return f"{value:g}"
    digit, exponent = f"{value:.0e}".split("e")
    power = "10" + str(int(exponent)).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return power if digit == "1" else f"{digit}×{power}"


def dots_space(plot: Plot, width: float) -> Space:
    names = _names(plot, width)
    text = line_height("ytick.labelsize") * max(name.count("\n") + 1 for name in names)
    lane = 0.09 if len(names) <= 8 else 0.06  # few lines can afford more room
    pitch = max(text + 0.05, min(lane * len(_lanes(plot)) + 0.04, 0.6))
    margin = letter_width("ytick.labelsize") * max(map(widest, names))
    return Space(margin, max(0.5, text * len(names)), max(0.5, pitch * len(names)))


def draw_dots(plot: Plot, panels: Sequence[Axes]) -> None:
    names, lanes = _names(plot, _width_for(panels)), _lanes(plot)
    places = {name: place for place, name in enumerate(plot.xs())}
    for axes, panel in zip(panels, plot.panels, strict=True):
        for series in panel.series:
            lane = (lanes.index(series.name) + 0.5) / len(lanes) - 0.5 if lanes else 0.0
            heights = np.array([places[name] for name in series.x]) + 0.8 * lane
            draw_points(axes, series, heights, upright=False, joined=False)
        _stripe(axes, len(names))
        axes.set_yticks(range(len(names)), names)
        axes.set_ylim(len(names) - 0.5, -0.5)
        axes.tick_params(axis="y", length=0)
        if plot.log_values:
            values = all_values(series.values for series in plot.all_series())
            logarithmic_x(axes, np.log10(values[-1] / values[0]))
        else:
            axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        axes.grid(mpl.rcParams["axes.grid"], axis="x")
        axes.grid(False, axis="y")


def _width_for(panels: Sequence[Axes]) -> float:
    """The figure's inches or, if it also holds axes of the caller's own, those of one column."""
    figure, grid = panels[0].figure, panels[0].get_gridspec()
    columns = grid.ncols if grid and len(figure.axes) > len(panels) else 1
    return figure.bbox.width / figure.dpi / columns


def _names(plot: Plot, width: float) -> list[str]:
    share = 0.5 if len(plot.panels) == 1 else 0.3
    letters = min(52, share * min(width, 7.0) / letter_width("ytick.labelsize"))
    return [wrap_label(name, letters, 2 if letters > 24 else 3) for name in plot.xs()]


def _lanes(plot: Plot) -> list[str]:
    """The series that share a line, each at a height of its own."""
    return plot.names() if plot.legend else []


def _stripe(axes: Axes, lines: int) -> None:
    corners = np.array([(0, -0.5), (1, -0.5), (1, 0.5), (0, 0.5)])
    stripes = PolyCollection(
        [corners + np.array([0, line]) for line in range(0, lines, 2)],
        facecolors=(0.5, 0.5, 0.5, 0.09),
        transform=axes.get_yaxis_transform(),
        zorder=0,
    )
    axes.add_collection(stripes, autolim=False)
