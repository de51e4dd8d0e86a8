"""Values against a number, joined by lines."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from matplotlib.transforms import ScaledTranslation

from sweep.figures.drawing.canvas import Needs, all_values
from sweep.figures.drawing.lettering import letter_width, lettered, line_height
from sweep.figures.drawing.marks import draw_points, only
from sweep.figures.drawing.plot import Plot, Series

_LOG_RATIO = 16
"""An axis whose values span this factor is logarithmic."""
_SHIFT, _MOST_SHIFT = 0.03, 0.14
"""Inches between neighbouring series, and over all of them: enough to tell error bars apart."""


def needs(plot: Plot, width: float) -> Needs:
    return Needs(4.3 * line_height(), 0.6, 2.3 if len(plot.panels) <= 3 else 1.6)


def draw(plot: Plot, panels: Sequence[Axes]) -> None:
    scale = _Scale(all_values(series.x for series in plot.all_series()))
    for axes, panel in zip(panels, plot.panels, strict=True):
        step = min(_SHIFT, _MOST_SHIFT / max(1, len(panel.series))) * plot.on_grid
        for place, series in enumerate(panel.series):
            shift = step * (place - (len(panel.series) - 1) / 2)
            _draw_series(axes, series, scale.apart if plot.apart else None, shift)
        scale.mark(axes, plot)


def _draw_series(axes: Axes, series: Series, apart: float | None, shift: float) -> None:
    series = only(series, np.argsort(series.x))
    has_x = ~np.isnan(series.x)
    along, without = only(series, has_x), only(series, ~has_x)
    artists = draw_points(axes, along, along.x, upright=True, joined=True) if has_x.any() else []
    if apart is not None and len(without.x):
        places = np.full(len(without.x), apart)
        artists += draw_points(axes, without, places, upright=True, joined=False)
    elif np.isfinite(without.values).any():
        face = "white" if without.flagged[0] else series.look.color
        name = lettered(series.name, 200, 1)
        axes.axhline(without.values[0], 0.02, 0.98, **series.look._asdict(), mfc=face, label=name)
    # The shift is on paper only, so that the artists keep the true numbers.
    moved = axes.transData + ScaledTranslation(shift, 0, axes.figure.dpi_scale_trans)
    for artist in artists:
        artist.set_transform(moved)


class _Scale:
    """An x axis for these values: linear or logarithmic, with a tick at each if they fit."""

    def __init__(self, values: np.ndarray) -> None:
        self._values = values
        low, high = values[[0, -1]] if values.size else (0.0, 0.0)
        self._log = low > 0 and high / low >= _LOG_RATIO
        self._low, self._span = self._straight(low), self._straight(high) - self._straight(low)
        self.apart = self._at(1.3)

    def mark(self, axes: Axes, plot: Plot) -> None:
        if self._log:
            logarithmic_x(axes, self._span)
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
