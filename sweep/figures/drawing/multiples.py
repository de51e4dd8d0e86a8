"""A small plot for each dataset.

They are tiles of one `Axes`: a hundred real ones would take matplotlib ten seconds to lay out.
"""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sweep.figures.drawing.canvas import LETTER, PAGE_WIDTH, new_figure
from sweep.figures.drawing.lettering import axis_name, lettered
from sweep.figures.drawing.marks import gaps_note
from sweep.figures.palette import Look

# Shares of a tile: its panel, and the panel's inner margin. The rest holds the dataset's name.
_WIDE, _TALL, _INSET = 0.93, 0.66, 0.07


def draw_multiples(
    table: pd.DataFrame, *, title: str, x: str, measure: str, looks: Mapping[str, Look]
) -> Figure:
    """Draw a `tabulate` table by dataset, algorithm and `x`, whose values are evenly spaced."""
    names, algorithms = table["dataset"].unique(), table["algorithm"].unique()
    columns = min(len(names), 4 if len(names) <= 24 else 6)
    rows = math.ceil(len(names) / columns)
    legend = {label: looks[label] for label in algorithms}
    height = 0.5 + rows * (1.7 if rows == 1 else 1.05 if len(names) <= 24 else 0.85)
    figure = new_figure([title, gaps_note(table)], PAGE_WIDTH, height, legend)
    axes = figure.subplots()

    xs = np.unique(table[x])
    levels = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(*table["mean"].agg(["min", "max"]))
    along = np.linspace(_INSET, _WIDE - _INSET, len(xs))
    heights = np.linspace(_INSET, _TALL - _INSET, len(levels))
    tile = np.arange(len(names))
    left, bottom = tile % columns, -(tile // columns)

    corners = np.array([(0, 0), (_WIDE, 0), (_WIDE, _TALL), (0, _TALL)])
    panels = [corners + origin for origin in zip(left, bottom, strict=True)]
    axes.add_collection(PolyCollection(panels, facecolors="#F2F2F2", zorder=0))
    letters = int((PAGE_WIDTH - 0.7) / columns / (LETTER * 6.5 / 8)) - 1
    for name, across, up in zip(names, left.tolist(), bottom + _TALL + 0.02, strict=True):
        axes.text(across, up, lettered(name, letters), size=6.5, va="bottom", in_layout=False)

    for label, part in table.groupby("algorithm", sort=False):
        means, missing = (
            part.pivot(index="dataset", columns=x, values=name).loc[names, xs].to_numpy()
            for name in ("mean", "missing_cells")
        )
        points = np.stack(
            [left[:, None] + along, bottom[:, None] + np.interp(means, levels, heights)]
        )
        look = looks[label]
        broken = np.pad(points, [(0, 0), (0, 0), (0, 1)], constant_values=np.nan).reshape(2, -1)
        axes.plot(*broken, **look._asdict(), markersize=2.5, linewidth=0.9)
        axes.plot(*points[:, missing > 0], look.marker, c=look.color, ms=3.2, mfc="white", mew=0.6)

    step = math.ceil(len(xs) / (24 // columns if max(len(f"{v:g}") for v in xs) < 3 else 3))
    x_ticks = (np.arange(columns)[:, None] + along[::step]).ravel()
    y_ticks = (-np.arange(rows)[:, None] + heights[[0, -1]]).ravel()
    axes.set_xticks(x_ticks, [f"{value:g}" for value in xs[::step]] * columns)
    axes.set_yticks(y_ticks, [f"{level:.3g}" for level in (levels[0], levels[-1])] * rows)
    axes.set(xlim=(0, columns - 1 + _WIDE), ylim=(1 - rows, 1), xlabel=axis_name(x))
    axes.set_ylabel(lettered(measure, int(12 * height)))
    axes.tick_params(labelsize=6.5, length=2)
    axes.spines[:].set_visible(False)
    return figure
