"""Many small plots on the same scales.

They are tiles of one `Axes`: a hundred real ones would take matplotlib ten seconds to lay out.
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sweep.figures.drawing.layout import PAGE_WIDTH, new_figure
from sweep.figures.drawing.plot import Plot, Style, all_values
from sweep.figures.drawing.text import letter_width, wrap_label

# Shares of a tile: its panel, and the panel's inner margin. The rest holds the panel's title.
_WIDE, _TALL, _INSET = 0.93, 0.7, 0.05


def draw_multiples(plot: Plot) -> Figure:
    """The values of x are evenly spaced, whatever they are."""
    count = len(plot.panels)
    columns = min(count, 4 if count <= 16 else 5 if count <= 30 else 6)
    rows = math.ceil(count / columns)
    pitch = 1.6 if rows == 1 else 1.1 if count <= 30 else 0.85
    height = 0.5 + rows * pitch
    figure = new_figure(PAGE_WIDTH, height)
    figure.set_figheight(height + figure.add_heading_and_legend(plot))
    axes = figure.subplots()

    xs = all_values(series.x for series in plot.all_series())
    extremes = all_values(series.values for series in plot.all_series())[[0, -1]]
    levels = MaxNLocator(5 if pitch > 1 else 4, steps=[1, 2, 5, 10]).tick_values(*extremes)
    along = np.linspace(_INSET, _WIDE - _INSET, len(xs))
    heights = np.linspace(_INSET, _TALL - _INSET, len(levels))
    origins = [np.array([tile % columns, -(tile // columns)]) for tile in range(count)]

    corners = np.array([(0, 0), (_WIDE, 0), (_WIDE, _TALL), (0, _TALL)])
    backgrounds = [corners + origin for origin in origins]
    axes.add_collection(PolyCollection(backgrounds, facecolors="#F2F2F2", zorder=0))
    rules = [[(x, y + h), (x + _WIDE, y + h)] for x, y in origins for h in heights]
    axes.add_collection(LineCollection(rules, colors="white", linewidths=0.6, zorder=0.5))
    letters = (PAGE_WIDTH - 0.7) / columns / letter_width() / 0.8
    strokes: dict[tuple[Style, bool], list[np.ndarray]] = defaultdict(list)
    flagged: dict[Style, list[np.ndarray]] = defaultdict(list)
    for panel, origin in zip(plot.panels, origins, strict=True):
        title = wrap_label(panel.title, letters)
        axes.text(
            origin[0], origin[1] + _TALL + 0.02, title, size=6.5, va="bottom", in_layout=False
        )
        for series in panel.series:
            places = along[xs.searchsorted(series.x)], np.interp(series.values, levels, heights)
            points = np.column_stack(places) + origin
            strokes[series.style, series.faint] += [points, np.full((1, 2), np.nan)]
            flagged[series.style].append(points[series.flagged])
    for (style, faint), pieces in strokes.items():
        weight = {"linewidth": 0.3, "alpha": 0.35, "markersize": 0, "zorder": 1} if faint else {}
        line: dict[str, Any] = style._asdict() | {"linewidth": 0.9, "markersize": 2.5} | weight
        axes.plot(*np.concatenate(pieces).T, **line)
    for style, pieces in flagged.items():
        axes.plot(*np.concatenate(pieces).T, style.marker, c=style.color, ms=3.2, mfc="w", mew=0.6)

    step = math.ceil(len(xs) / (25 // columns if max(len(f"{x:g}") for x in xs) < 3 else 3))
    x_ticks = (np.arange(columns)[:, None] + along[::step]).ravel()
    y_ticks = (-np.arange(rows)[:, None] + heights).ravel()
    axes.set_xticks(x_ticks, [f"{x:g}" for x in xs[::step]] * columns)
    axes.set_yticks(y_ticks, [f"{level:.4g}" for level in levels] * rows)
    axes.set(
        xlim=(0, columns - 1 + _WIDE), ylim=(1 - rows, _TALL + 0.26 / pitch), xlabel=plot.x_label
    )
    axes.set_ylabel(wrap_label(plot.measure, 12 * height))
    axes.tick_params(labelsize=6.5, length=2)
    axes.spines[:].set_visible(False)
    axes.grid(False)
    return figure
