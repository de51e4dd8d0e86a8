"""From a `Plot` to a figure, and to the bytes of a file."""

import io
from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ccalgs import InputError
from sweep.figures.drawing.layout import PAGE_WIDTH, Size, figure_of, label_given_axes, new_panels
from sweep.figures.drawing.marks import dots_space, draw_dots, draw_lines, lines_space
from sweep.figures.drawing.multiples import draw_multiples
from sweep.figures.drawing.plot import Plot
from sweep.figures.drawing.ranks import draw_ranks
from sweep.figures.drawing.text import fonts
from sweep.figures.drawing.tiles import draw_tiles, tiles_space

_SPACE = {"lines": lines_space, "dots": dots_space, "tiles": tiles_space}
_DRAW = {"lines": draw_lines, "dots": draw_dots, "tiles": draw_tiles}

# Without dates, the same figure is the same file.
FORMATS: dict[str, dict] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}

_HOUSE_STYLE = {
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 8.5,
    "axes.titley": 1.0,  # spares the search for a free place
    "figure.dpi": 200,
    "font.size": 8,
    "grid.color": "#E4E4E4",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "svg.hashsalt": "sweep",
}


def format_of(path: Path) -> str:
    if (kind := path.suffix.lower().removeprefix(".")) not in FORMATS:
        raise InputError(f"{path}: a figure's name must end in .png, .pdf or .svg")
    return kind


def draw(plot: Plot, size: Size | None = None) -> Figure:
    """A new figure, by matplotlib's current settings. `size` is as for `new_panels`."""
    if plot.kind == "multiples":
        return draw_multiples(plot)
    if plot.kind == "ranks":
        return draw_ranks(plot)
    panels = new_panels(plot, _SPACE[plot.kind](plot, size[0] if size else PAGE_WIDTH), size)
    _DRAW[plot.kind](plot, panels)
    return figure_of(panels[0])


def draw_into(plot: Plot, panels: Sequence[Axes]) -> Figure:
    """Draw in the caller's axes, one for each panel."""
    _DRAW[plot.kind](plot, panels)
    label_given_axes(plot, panels)
    return figure_of(panels[0])


def render(plot: Plot, formats: Sequence[str]) -> dict[str, bytes]:
    """The plot in the house style, as a file of each format."""
    files = {}
    with mpl.style.context(["default", {**_HOUSE_STYLE, "font.family": fonts()}]):
        figure = draw(plot)
        # Laid out once for all formats: saving would do it for each, with a whole draw beforehand.
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        figure.set_layout_engine(None)
        for name in formats:
            figure.savefig(image := io.BytesIO(), format=name, metadata=FORMATS[name])
            files[name] = image.getvalue()
    return files
