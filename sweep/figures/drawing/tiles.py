"""Values over two sets of names, as coloured tiles with one scale for all panels."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from sweep.figures.drawing.layout import Space
from sweep.figures.drawing.plot import Plot, Series, all_values
from sweep.figures.drawing.text import letter_width, widest, wrap_label

_MOST_ROWS_NAMED = 24
_ROOM_FOR_A_NUMBER = 0.28


def tiles_space(plot: Plot, width: float) -> Space:
    rows = _rows(plot)
    height = max(0.5, 0.22 * min(len(rows), _MOST_ROWS_NAMED))
    return Space(0.4 + letter_width() * max(map(widest, rows)), height, height)


def draw_tiles(plot: Plot, panels: Sequence[Axes]) -> None:
    xs, ys, figure = plot.xs(), plot.names(), panels[0].figure
    shades = Normalize(*all_values(series.values for series in plot.all_series())[[0, -1]])
    tile_width = panels[0].get_position().width * figure.bbox.width / figure.dpi / len(xs)
    numbered = tile_width > _ROOM_FOR_A_NUMBER and len(ys) <= _MOST_ROWS_NAMED
    edges = np.arange(len(xs) + 1) - 0.5, np.arange(len(ys) + 1) - 0.5
    for axes, panel in zip(panels, plot.panels, strict=True):
        values = np.full((len(ys), len(xs)), np.nan)
        for series in panel.series:
            row, columns = ys.index(series.name), [xs.index(x) for x in series.x]
            values[row, columns] = series.values
            _write_on_tiles(axes, series, row, columns, shades, numbered)
        tiles = axes.pcolormesh(*edges, values, norm=shades, cmap="Blues")
        step = math.ceil(len(xs) / 7)
        axes.set_xticks(range(0, len(xs), step), [wrap_label(x, 5) for x in xs[::step]])
        step = math.ceil(len(ys) / _MOST_ROWS_NAMED)
        axes.set_yticks(range(0, len(ys), step), _rows(plot)[::step])
        axes.set_ylim(len(ys) - 0.5, -0.5)
        axes.grid(False)
    if not numbered:
        bar = figure.colorbar(tiles, ax=list(panels), aspect=30, pad=0.02)
        bar.set_label(wrap_label(plot.measure, 30))


def _rows(plot: Plot) -> list[str]:
    return [wrap_label(name, 36, 1) for name in plot.names()]


def _write_on_tiles(
    axes: Axes, series: Series, row: int, columns: list[int], shades: Normalize, numbered: bool
) -> None:
    texts = series.texts or [f"{value:.2f}" for value in series.values]
    for column, value, text, flagged in zip(
        columns, series.values, texts, series.flagged, strict=True
    ):
        if not np.isnan(value) and (shown := text * numbered + "*" * int(flagged)):
            colour = "white" if shades(value) > 0.6 else "black"
            axes.text(
                column, row, shown, ha="center", va="center", c=colour, size=7, in_layout=False
            )
