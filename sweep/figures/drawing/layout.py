"""A heading, a grid of panels and a legend, placed by constrained layout. Sizes are in inches."""

import io
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from sweep.figures.drawing.plot import Plot, Style
from sweep.figures.drawing.text import letter_width, line_height, points, wrap_label

PAGE_WIDTH = 7.0
"""The text width of a two-column paper."""

_EDGE = 0.08
_NARROWEST_PANEL, _NARROWEST_WRAPPED_PANEL = 1.0, 1.6
_LONGEST_NAME = 44
_LEGEND_SHARE = 0.4
"""A legend taller than this share of its figure gets smaller type, unless the caller set it."""
_SMALLEST_POINTS = 6.0

Size = tuple[float, float]
AnyFigure = TypeVar("AnyFigure", bound=Figure)


class Space(NamedTuple):
    """The room that a kind of plot takes."""

    margin: float
    """For the labels to the left of the panels."""
    least_height: float
    """Of one panel, to be legible."""
    good_height: float


class PlotFigure(Figure):
    """Its legend adapts when it is resized, and a notebook shows it without pyplot."""

    _entries: Mapping[str, Style] = {}

    def add_heading_and_legend(self, plot: Plot, height: float = math.inf) -> float:
        """Return the inches that they take, in a figure of this height."""
        # Matplotlib wraps only at spaces, so longer words are broken beforehand.
        letters = self.get_figwidth() / letter_width()
        lines = (
            " ".join(wrap_label(word, letters, 6) for word in line.split(" "))
            for line in plot.heading
            if line
        )
        parts: list[Artist] = []
        if text := "\n".join(lines).replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"):
            parts.append(self.suptitle(text, x=0.012, ha="left", size="medium", wrap=True))
        self._entries, self._settings = plot.legend, mpl.rcParams.copy()
        if plot.legend:
            parts.append(self._add_legend(height))
        return sum(_inches(part)[1] + 0.12 for part in parts)

    def set_size_inches(self, *args: Any, **kwargs: Any) -> None:
        width = self.get_figwidth()
        super().set_size_inches(*args, **kwargs)
        if self._entries and self.get_figwidth() != width and self._legend in self.legends:
            self._legend.remove()
            with mpl.rc_context(self._settings):
                self._add_legend(self.get_figheight())

    def _add_legend(self, height: float) -> Legend:
        add = partial(self.legend, loc="outside lower center")
        self._legend = _fit_legend(add, self._entries, self.get_figwidth() - 2 * _EDGE, height)
        return self._legend

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def new_figure(width: float, height: float) -> PlotFigure:
    figure = PlotFigure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)  # for measuring text; it still saves to any format
    return with_truetype_fonts(figure)


def with_truetype_fonts(figure: AnyFigure) -> AnyFigure:
    """Have its files embed TrueType fonts: publishers refuse matplotlib's default, Type 3.

    Matplotlib has only a global setting for that, which is not ours to change.
    """
    vars(figure).setdefault("savefig", partial(_save, figure))
    return figure


def _save(figure: Figure, fname: Any, **options: Any) -> None:
    # PdfPages embeds its fonts when it closes, by the settings that hold then.
    fonts: dict = {} if isinstance(fname, PdfPages) else {"pdf.fonttype": 42, "ps.fonttype": 42}
    with mpl.rc_context(fonts):
        type(figure).savefig(figure, fname, **options)


def new_panels(plot: Plot, space: Space, size: Size | None) -> list[Axes]:
    """A figure with a labelled panel for each of the plot's.

    It has the given `size`, unless the panels would be illegible; with none, it fills a page.
    """
    count, width = len(plot.panels), size[0] if size else PAGE_WIDTH
    fitting = max(1, int((width - space.margin) / _NARROWEST_WRAPPED_PANEL))
    columns = plot.columns or min(
        fitting, 2 if count == 4 else 4 if count in (7, 8) else min(count, 3)
    )
    rows = math.ceil(count / columns)
    narrowest = _NARROWEST_PANEL if size else _NARROWEST_WRAPPED_PANEL
    width = max(width, space.margin + columns * narrowest)

    panel_width = (width - space.margin) / columns
    letters = panel_width / letter_width("axes.titlesize")
    titles = [wrap_label(panel.title, letters, 3) for panel in plot.panels]
    title_lines = max(title.count("\n") + 1.6 if title else 0.6 for title in titles)
    labels = rows * title_lines * line_height("axes.titlesize") + 3 * line_height()
    if plot.shared == "none":
        labels += (rows - 1) * 1.5 * line_height()
    figure = new_figure(width, size[1] if size else 1)
    taken = labels + figure.add_heading_and_legend(plot, size[1] if size else math.inf)
    if size:
        figure.set_figheight(max(size[1], taken + rows * space.least_height))
    else:
        figure.set_figheight(taken + rows * space.good_height)

    of_values = "all" if plot.kind == "tiles" else plot.shared
    sharing = (of_values, "all") if plot.kind == "dots" else ("all", of_values)
    grid = figure.subplots(rows, columns, sharex=sharing[0], sharey=sharing[1], squeeze=False)  # type: ignore[call-overload]
    for spare in grid.flat[count:]:
        spare.remove()
    panels = list(grid.flat[:count])
    panel_height = (figure.get_figheight() - taken) / rows + 0.3
    for place, (axes, title) in enumerate(zip(panels, titles, strict=True)):
        axes.set_title(title)
        is_lowest = place + columns >= count
        if is_lowest:
            axes.tick_params(labelbottom=True)
        _label_axes(axes, plot, panel_width * is_lowest, panel_height * (place % columns == 0))
    return panels


def label_given_axes(plot: Plot, panels: Sequence[Axes]) -> None:
    """The first of the caller's axes gets the heading, and the last has the legend below it."""
    last, figure = panels[-1], with_truetype_fonts(figure_of(panels[-1]))
    if figure.get_layout_engine() is None:
        figure.set_layout_engine("constrained")
    for axes, panel in zip(panels, plot.panels, strict=True):
        width, height = _inches(axes)
        _label_axes(axes, plot, width, 0.7 * height)
        lines = [*plot.heading, panel.title] if axes is panels[0] else [panel.title]
        letters = 1.3 * width / letter_width()  # in small type
        wrapped = (wrap_label(line, letters, 6) for line in lines if line)
        axes.set_title("\n".join(wrapped), fontsize="small")
    if plot.legend:
        drop = ((last.xaxis.get_tightbbox() or last.bbox).y0 - last.bbox.y0) / figure.dpi
        below_labels = last.transAxes + ScaledTranslation(0, drop, figure.dpi_scale_trans)
        add = partial(
            last.legend,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=below_labels,
            borderaxespad=0.2,
        )
        _fit_legend(add, plot.legend, width, height)


def figure_of(axes: Axes) -> Figure:
    """The whole figure, also if the axes are in a subfigure."""
    return axes.figure.figure


def _label_axes(axes: Axes, plot: Plot, width: float, height: float) -> None:
    """Name each axis whose length is given."""
    across, up = {
        "dots": (plot.measure, ""),
        "tiles": (plot.x_label, plot.y_label),
    }.get(plot.kind, (plot.x_label, plot.measure))
    if width:
        axes.set_xlabel(wrap_label(across, width / letter_width("axes.labelsize"), 3))
    if height:
        axes.set_ylabel(wrap_label(up, max(12, height / letter_width("axes.labelsize")), 3))


def _fit_legend(
    add: Callable[..., Legend], entries: Mapping[str, Style], width: float, height: float
) -> Legend:
    """Use `add` for a legend in the fewest rows that fit `width`: matplotlib does not wrap one."""
    handles = [Line2D([], [], **style._asdict()) for style in entries.values()]
    size = points("legend.fontsize")
    may_shrink = mpl.rcParams["legend.fontsize"] == mpl.rcParamsDefault["legend.fontsize"]
    rows = 1
    while True:
        letters = min(_LONGEST_NAME, width * 72 / (0.55 * size) - 6)
        names = [wrap_label(name, letters, 3) for name in entries]
        legend = add(handles, names, ncols=math.ceil(len(names) / rows), fontsize=size)
        wide, tall = _inches(legend)
        if wide > width and rows < len(names):
            rows = max(rows + 1, int(rows * wide / width))
        elif tall > _LEGEND_SHARE * height and may_shrink and size > _SMALLEST_POINTS:
            rows, size = 1, max(_SMALLEST_POINTS, size - 1)
        else:
            return legend
        legend.remove()


def _inches(artist: Artist) -> Size:
    box, dpi = artist.get_window_extent(), artist.figure.dpi  # type: ignore[union-attr]
    return box.width / dpi, box.height / dpi
