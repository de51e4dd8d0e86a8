"""Points with their error bars."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from sweep.figures.drawing.lettering import lettered
from sweep.figures.drawing.plot import Series


def draw_points(
    axes: Axes, series: Series, places: np.ndarray, *, upright: bool, joined: bool
) -> list[Artist]:
    """Mark each value at its place along x if `upright`, and else along y."""

    def coordinates(chosen: Any) -> tuple[np.ndarray, ...]:
        return (places[chosen], series.values[chosen])[:: 1 if upright else -1]

    look = series.look if joined else series.look._replace(linestyle="none")
    name = lettered(series.name, 200, 1)  # for a legend of the caller's own
    artists: list[Artist] = [*axes.plot(*coordinates(...), **look._asdict(), label=name, zorder=3)]
    if (has_bar := series.high > series.low).any():
        segments = axes.vlines if upright else axes.hlines
        ends = series.low[has_bar], series.high[has_bar]
        artists.append(segments(places[has_bar], *ends, color=look.color, linewidth=0.8))
    if series.flagged.any():
        hollow = look._replace(linestyle="none")._asdict()
        artists += axes.plot(*coordinates(series.flagged), **hollow, mfc="white", zorder=3)
    return artists


def only(series: Series, chosen: np.ndarray) -> Series:
    names = ("x", "values", "low", "high", "flagged")
    return series._replace(**{name: getattr(series, name)[chosen] for name in names})
