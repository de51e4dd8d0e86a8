"""A figure in the house style: a heading, a grid of panels and a legend."""

import io
import math
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
import matplotlib.style
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sweep.figures.drawing.lettering import fonts, lettered, naming, widest
from sweep.figures.palette import Look

PAGE_WIDTH = 7.0
"""In inches, as are all sizes here: the text width of a two-column paper."""

LETTER, LINE = 0.068, 0.14

_STYLE = {
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 8.5,
    "axes.axisbelow": True,
    "font.size": 8,
    "grid.color": "#E4E4E4",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "savefig.dpi": 200,
    "svg.hashsalt": "sweep",
}


def house_style() -> AbstractContextManager[None]:
    """Our settings for as long as we draw; the user's come back afterwards."""
    return mpl.style.context(["default", {**_STYLE, "font.family": fonts()}])


class StyledFigure(Figure):
    """Keeps its style when saved later, and shows in a notebook without pyplot."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with house_style():
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=120)
        return image.getvalue()


def new_figure(
    heading: list[str], width: float, height: float, legend: Mapping[str, Look]
) -> Figure:
    """A figure with `height` left for panels between the heading's lines and the legend."""
    text = "\n".join(lettered(line, int(width / LETTER) - 8, 4) for line in heading if line)
    names = [lettered(name, 44) for name in legend]
    entry_width = LETTER * max(map(widest, names), default=0) + 0.65
    legend_rows = math.ceil(len(names) / max(1, int(width / entry_width)))
    legend_lines = legend_rows * max((name.count("\n") + 1.3 for name in names), default=0)
    height += LINE * (text.count("\n") + 2 + legend_lines)

    figure = StyledFigure(figsize=(width, height), layout="constrained")
    figure.suptitle(text, x=0.1 / width, ha="left", fontsize=8.5, linespacing=1.35)
    if legend:
        handles = [Line2D([], [], **look._asdict()) for look in legend.values()]
        columns = math.ceil(len(names) / legend_rows)
        figure.legend(handles, names, loc="outside lower center", ncols=columns, handlelength=3)
    return figure


class Panels:
    """One panel for each value of `col` and `row` in a table. A lone facet wraps into rows."""

    def __init__(self, table: pd.DataFrame, col: str | None, row: str | None) -> None:
        self._table = table
        rows, columns = (table[name].unique().tolist() if name else [None] for name in (row, col))
        self._keys = [
            {name: value for name, value in ((row, r), (col, c)) if name}
            for r in rows
            for c in columns
        ]
        count = len(self._keys)
        if len(rows) > 1 and len(columns) > 1:
            self.columns = len(columns)
        else:
            self.columns = 2 if count == 4 else min(count, 3)
        self.rows = math.ceil(count / self.columns)
        self.width = max(PAGE_WIDTH, 1.9 * self.columns)

    def lay_out(
        self, figure: Figure, x_label: str, y_label: str, *, margin: float = 0.6
    ) -> Iterator[tuple[Axes, pd.DataFrame]]:
        """Add the panels, on shared scales, and give each with its rows of the table.

        `margin` is the width that the labels on the left will take.
        """
        grid = figure.subplots(self.rows, self.columns, sharex=True, sharey=True, squeeze=False)
        letters = int((self.width - margin) / self.columns / LETTER) - 4
        tall = int(figure.get_figheight() / (self.rows + 0.5) / LETTER) - 4
        for spare in grid.flat[len(self._keys) :]:
            spare.remove()
        for place, (axes, key) in enumerate(zip(grid.flat, self._keys, strict=False)):
            title = ", ".join(naming(name, value) for name, value in key.items())
            axes.set_title(lettered(title, letters, 3))
            if place + self.columns >= len(self._keys):
                axes.set_xlabel(lettered(x_label, letters))
                axes.tick_params(labelbottom=True)
            if place % self.columns == 0:
                axes.set_ylabel(lettered(y_label, tall))
            part = self._table
            for name, value in key.items():
                part = part[part[name] == value]
            yield axes, part
