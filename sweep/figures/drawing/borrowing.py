"""Drawing in the caller's axes, with a heading and a legend that stay within the figure."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox, ScaledTranslation

from sweep.figures.drawing.canvas import label_axes
from sweep.figures.drawing.fitting import fit_legend, fit_text, inches
from sweep.figures.drawing.lettering import line_height
from sweep.figures.drawing.plot import Plot

_EDGE = 0.04
"""Inches kept free along the figure's sides."""
_LEAST_SIDE = 0.3


def figure_of(axes: Axes) -> Figure:
    """The whole figure, also if the axes are in a subfigure."""
    return axes.figure.figure


def letter_borrowed(plot: Plot, panels: Sequence[Axes]) -> None:
    """The first of the drawn panels gets the heading, and the last has the legend below it."""
    for axes in panels:
        width, height = inches(axes)
        label_axes(axes, plot, width, 0.7 * height)
    _settle(panels)
    for axes, panel in zip(panels, plot.panels, strict=True):
        lines = [*plot.heading, panel.title] if axes is panels[0] else [panel.title]
        fit_text(axes.set_title("", fontsize="small"), lines, inches(axes)[0])
    floor = panels[-1].get_tightbbox().y0  # type: ignore[union-attr]
    if plot.legend:
        _add_legend_below(panels[-1], plot)
    _settle(panels, floor)


def _add_legend_below(axes: Axes, plot: Plot) -> None:
    figure, below = figure_of(axes), axes.xaxis.get_tightbbox() or axes.bbox
    drop = ScaledTranslation(0, (below.y0 - axes.bbox.y0) / figure.dpi, figure.dpi_scale_trans)
    add = partial(
        axes.legend,
        loc="upper right",
        bbox_to_anchor=(1, 0),
        bbox_transform=axes.transAxes + drop,
        borderaxespad=0.2,
    )
    # Ending where the axes do, it may also use the room below the labels on their left.
    left = max(_EDGE * figure.dpi, (axes.yaxis.get_tightbbox() or axes.bbox).x0)
    width = (axes.bbox.x1 - left) / figure.dpi - 0.05
    fit_legend(add, plot.legend, width, inches(axes)[1] / 0.8)


def _settle(panels: Sequence[Axes], floor: float | None = None) -> None:
    """Let the figure's layout make room. If it has none, the axes give up room of their own."""
    figure = figure_of(panels[0])
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    for axes in panels:
        page = figure.bbox.padded(-_EDGE * figure.dpi)
        one_title = axes.bbox.y1 + 2 * line_height("axes.titlesize") * figure.dpi
        lowest = floor if floor is not None and axes is panels[-1] else page.y0
        if not (figure.get_constrained_layout() or figure.get_tight_layout()):
            room = Bbox.from_extents(
                page.x0, max(page.y0, lowest), page.x1, min(page.y1, one_title)
            )
            _shrink_into(axes, room)


def _shrink_into(axes: Axes, room: Bbox) -> None:
    taken, box = axes.get_tightbbox() or axes.bbox, axes.bbox
    least = _LEAST_SIDE * figure_of(axes).dpi
    x1, y1 = box.x1 - max(0, taken.x1 - room.x1), box.y1 - max(0, taken.y1 - room.y1)
    x0 = min(box.x0 + max(0, room.x0 - taken.x0), x1 - least)
    y0 = min(box.y0 + max(0, room.y0 - taken.y0), y1 - least)
    position = Bbox.from_extents(x0, y0, x1, y1).transformed(axes.figure.transSubfigure.inverted())
    in_layout = axes.get_in_layout()
    axes.set_position(position)
    axes.set_in_layout(in_layout)  # set_position would keep it out of a later tight_layout
