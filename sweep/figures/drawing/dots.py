"""Means against names, one line of the figure for each, so that long names stay readable."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sweep.figures.drawing.canvas import LETTER, LINE, Panels, new_figure
from sweep.figures.drawing.lettering import lettered, naming, widest
from sweep.figures.drawing.marks import Bars, bars_note, draw_means, fitting_bars, gaps_note
from sweep.figures.palette import Look


def draw_dots(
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
) -> Figure:
    """Draw a `tabulate` table, with the names in column `x` running down the page."""
    bars = bars or fitting_bars(table)
    panels = Panels(table, col, row)
    series = table[hue].unique().tolist()
    lanes = 1 if hue == x else len(series)
    places = {name: place for place, name in enumerate(table[x].unique())}
    names = [lettered(name, 52 if panels.columns == 1 else 30) for name in places]
    lines = max(name.count("\n") + 1 for name in names)
    pitch = max(LINE * lines + 0.05, min(0.065 * lanes + 0.04, 0.6))
    margin = LETTER * max(map(widest, names))
    panels.width = max(panels.width, margin + 1.5 * panels.columns)
    figure = new_figure(
        [title, f"{bars_note(bars)} {gaps_note(table)}"],
        panels.width,
        0.4 + panels.rows * (0.45 + max(0.5, pitch * len(places))),
        {} if hue == x else {naming(hue, s): looks[s]._replace(linestyle="none") for s in series},
    )
    for axes, part in panels.lay_out(figure, measure, "", margin=margin):
        for label, rows in part.groupby(hue, sort=False):
            lane = (series.index(label) + 0.5) / lanes - 0.5 if lanes > 1 else 0.0
            heights = rows[x].map(places).to_numpy(float) + 0.8 * lane
            draw_means(axes, heights, rows, looks[label], bars, upright=False)
        for place in range(0, len(names), 2):
            axes.axhspan(place - 0.5, place + 0.5, color="#F4F4F4", linewidth=0, zorder=0)
        axes.set_yticks(range(len(names)), names)
        axes.set_ylim(len(names) - 0.5, -0.5)
        axes.tick_params(axis="y", length=0)
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        axes.grid(axis="x")
    return figure
