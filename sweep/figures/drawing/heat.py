"""Means over two numbers, as coloured tiles."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from sweep.figures.drawing.canvas import Panels, new_figure
from sweep.figures.drawing.lettering import axis_name, lettered
from sweep.figures.drawing.marks import gaps_note


def draw_heat(
    table: pd.DataFrame,
    *,
    title: str,
    x: str,
    y: str,
    measure: str,
    col: str | None = None,
    row: str | None = None,
) -> Figure:
    """Draw a `tabulate` table, with one colour scale for all panels."""
    panels = Panels(table, col, row)
    xs, ys = np.unique(table[x]), np.unique(table[y])
    panel_height = min(max(0.25 * len(ys), 0.8), 2.2)
    height = 0.5 + panels.rows * (0.45 + panel_height)
    figure = new_figure([title, gaps_note(table, "Starred tiles")], panels.width, height, {})
    # Each tile shows its number if there is room for it.
    tile_width = (panels.width - 1.6) / panels.columns / len(xs)
    numbered = tile_width > 0.3 and panel_height / len(ys) > 0.13
    shades = Normalize(table["mean"].min(), table["mean"].max())
    for axes, part in panels.lay_out(figure, axis_name(x), axis_name(y), margin=1.6):
        means = part.pivot(index=y, columns=x, values="mean").reindex(index=ys, columns=xs)
        edges = np.arange(len(xs) + 1) - 0.5, np.arange(len(ys) + 1) - 0.5
        tiles = axes.pcolormesh(*edges, means.to_numpy(), norm=shades, cmap="cividis")
        _write_on_tiles(axes, part.dropna(subset="mean"), x, xs, y, ys, shades, numbered)
        for axis, values, most in ((axes.xaxis, xs, 7), (axes.yaxis, ys, 12)):
            step = math.ceil(len(values) / most)
            axis.set_ticks(range(0, len(values), step), [f"{v:g}" for v in values[::step]])
    bar = figure.colorbar(tiles, ax=figure.axes, aspect=10 * height, pad=0.02)
    bar.set_label(lettered(measure, int(12 * height)))
    return figure


def _write_on_tiles(
    axes: Axes,
    rows: pd.DataFrame,
    x: str,
    xs: np.ndarray,
    y: str,
    ys: np.ndarray,
    shades: Normalize,
    numbered: bool,
) -> None:
    places = zip(xs.searchsorted(rows[x]), ys.searchsorted(rows[y]), strict=True)
    for place, mean, missing in zip(places, rows["mean"], rows["missing_cells"], strict=True):
        if text := f"{mean:.2f}" * numbered + "*" * (missing > 0):
            colour = "white" if shades(mean) < 0.55 else "black"
            axes.text(*place, text, ha="center", va="center", c=colour, size=7, in_layout=False)
