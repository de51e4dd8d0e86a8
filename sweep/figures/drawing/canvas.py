"""A figure of our own: a heading, a grid of panels and a legend. Sizes are in inches."""

import io
import math
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from sweep.figures.drawing.fitting import fit_legend, fit_text, inches
from sweep.figures.drawing.lettering import letter_width, lettered, line_height
from sweep.figures.drawing.plot import Plot

PAGE_WIDTH = 7.0
"""The text width of a two-column paper."""

_EDGE = 0.08
_NARROWEST_PANEL, _NARROWEST_WRAPPED_PANEL = 1.0, 1.6

Size = tuple[float, float]


class Needs(NamedTuple):
    """The room that a kind of plot takes."""

    margin: float
    """For the labels to the left of the panels."""
    least_height: float
    """Of one panel, to be legible."""
    good_height: float


class Sheet(Figure):
    """Its heading and legend adapt when it is resized, and a notebook shows it without pyplot."""

    _plot: Plot | None = None
    _legend: Legend | None = None

    def letter(self, plot: Plot, height: float) -> float:
        """Add the heading and the legend for a figure of this height; return what they take."""
        self._plot, self._settings = plot, mpl.rcParams.copy()
        self._heading = self.suptitle("", ha="left", fontsize="medium", linespacing=1.35)
        self._heading_text = ""
        self._fit(plot, height, with_legend=bool(plot.legend))
        return sum(inches(part)[1] + 0.12 for part in (self._heading, self._legend) if part)

    def set_size_inches(self, *args: Any, **kwargs: Any) -> None:
        width = self.get_figwidth()
        super().set_size_inches(*args, **kwargs)
        if self._plot and self.get_figwidth() != width:
            with mpl.rc_context(self._settings):
                self._fit(self._plot, self.get_figheight(), self._legend in self.legends)

    def _fit(self, plot: Plot, height: float, with_legend: bool) -> None:
        width = self.get_figwidth() - 2 * _EDGE
        if self._heading.get_text() == self._heading_text:  # or else the caller has changed it
            self._heading.set_x(_EDGE / self.get_figwidth())
            fit_text(self._heading, plot.heading, width)
            self._heading_text = self._heading.get_text()
        if with_legend:
            if self._legend:
                self._legend.remove()
            add = partial(self.legend, loc="outside lower center")
            self._legend = fit_legend(add, plot.legend, width, height)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def new_sheet(plot: Plot, width: float, height: float) -> Sheet:
    """A figure with `height` left between its heading and its legend."""
    sheet = _blank(width, height)
    sheet.set_figheight(height + sheet.letter(plot, math.inf))
    return sheet


def new_panels(plot: Plot, needs: Needs, size: Size | None) -> list[Axes]:
    """A figure with a labelled panel for each of the plot's.

    It has the given `size`, unless the panels would be illegible; with none, it fills a page.
    """
    count, width = len(plot.panels), size[0] if size else PAGE_WIDTH
    fitting = max(1, int((width - needs.margin) / _NARROWEST_WRAPPED_PANEL))
    columns = plot.columns or min(
        fitting, 2 if count == 4 else 4 if count in (7, 8) else min(count, 3)
    )
    rows = math.ceil(count / columns)
    narrowest = _NARROWEST_PANEL if size else _NARROWEST_WRAPPED_PANEL
    width = max(width, needs.margin + columns * narrowest)

    panel_width = (width - needs.margin) / columns
    letters = panel_width / letter_width("axes.titlesize")
    titles = [lettered(panel.title, letters, 3) for panel in plot.panels]
    title_lines = max(title.count("\n") + 1.6 if title else 0.6 for title in titles)
    labels = rows * title_lines * line_height("axes.titlesize") + 3 * line_height()
    if plot.shared == "none":
        labels += (rows - 1) * 1.5 * line_height()
    if size:
        sheet = _blank(width, size[1])
        least = sheet.letter(plot, size[1]) + labels + rows * needs.least_height
        sheet.set_figheight(max(size[1], least))
    else:
        sheet = new_sheet(plot, width, labels + rows * needs.good_height)

    of_values = "all" if plot.kind == "tiles" else plot.shared
    sharing = (of_values, "all") if plot.kind == "dots" else ("all", of_values)
    grid = sheet.subplots(rows, columns, sharex=sharing[0], sharey=sharing[1], squeeze=False)  # type: ignore[call-overload]
    for spare in grid.flat[count:]:
        spare.remove()
    panels = list(grid.flat[:count])
    panel_height = (sheet.get_figheight() - labels) / rows if size else needs.good_height + 0.3
    for place, (axes, title) in enumerate(zip(panels, titles, strict=True)):
        axes.set_title(title)
        is_lowest = place + columns >= count
        if is_lowest:
            axes.tick_params(labelbottom=True)
        label_axes(axes, plot, panel_width * is_lowest, panel_height * (place % columns == 0))
    return panels


def label_axes(axes: Axes, plot: Plot, width: float, height: float) -> None:
    """Name each axis whose length is given."""
    across, up = {
        "dots": (plot.measure, ""),
        "tiles": (plot.x_label, plot.y_label),
    }.get(plot.kind, (plot.x_label, plot.measure))
    if width:
        axes.set_xlabel(lettered(across, width / letter_width("axes.labelsize"), 3))
    if height:
        axes.set_ylabel(lettered(up, max(12, height / letter_width("axes.labelsize")), 3))


def all_values(arrays: Iterable[np.ndarray]) -> np.ndarray:
    """The distinct numbers among them, in order."""
    values = np.unique(np.concatenate(list(arrays)).astype(float))
    return values[np.isfinite(values)]


def _blank(width: float, height: float) -> Sheet:
    sheet = Sheet(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(sheet)  # for measuring text; it still saves to any format
    return sheet
