"""Values against names, which run down the page so that long ones stay readable."""

from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from sweep.figures.drawing.canvas import Needs, all_values
from sweep.figures.drawing.lettering import letter_width, lettered, line_height, widest
from sweep.figures.drawing.lines import logarithmic_x
from sweep.figures.drawing.marks import draw_points
from sweep.figures.drawing.plot import Plot


def needs(plot: Plot, width: float) -> Needs:
    names = _names(plot, width)
    text = line_height("ytick.labelsize") * max(name.count("\n") + 1 for name in names)
    lane = 0.09 if len(names) <= 8 else 0.06  # few lines can afford more room
    pitch = max(text + 0.05, min(lane * len(_lanes(plot)) + 0.04, 0.6))
    margin = letter_width("ytick.labelsize") * max(map(widest, names))
    return Needs(margin, max(0.5, text * len(names)), max(0.5, pitch * len(names)))


def draw(plot: Plot, panels: Sequence[Axes]) -> None:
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
    return [lettered(name, letters, 2 if letters > 24 else 3) for name in plot.xs()]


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
