"""Headings and legends that are measured, and made to fit the width that there is."""

import math
from collections.abc import Callable, Mapping, Sequence

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Text

from sweep.figures.drawing.lettering import lettered, points
from sweep.figures.drawing.plot import Look

_LEGEND_SHARE = 0.4
"""A legend taller than this share of its figure gets smaller type, unless the caller set it."""
_SMALLEST_POINTS = 6.0
_LONGEST_NAME = 44


def inches(artist: Artist) -> tuple[float, float]:
    box, dpi = artist.get_window_extent(), artist.figure.dpi  # type: ignore[union-attr]
    return box.width / dpi, box.height / dpi


def fit_text(text: Text, lines: Sequence[str], width: float) -> None:
    """Give `text` these lines, each wrapped to `width` inches."""
    letters = width * 72 / (0.5 * float(text.get_fontsize()))
    while True:
        text.set_text("\n".join(lettered(line, letters, 6) for line in lines if line))
        if letters < 8 or inches(text)[0] <= width:
            return
        letters *= 0.92


def fit_legend(
    add: Callable[..., Legend], entries: Mapping[str, Look], width: float, height: float
) -> Legend:
    """Use `add` for a legend in the fewest rows that fit `width`, on a figure of this `height`."""
    size = points("legend.fontsize")
    may_shrink = mpl.rcParams["legend.fontsize"] == mpl.rcParamsDefault["legend.fontsize"]
    while True:
        legend = _widest_that_fits(add, entries, width, size)
        too_tall = inches(legend)[1] > _LEGEND_SHARE * height
        if not (too_tall and may_shrink and size > _SMALLEST_POINTS):
            return legend
        legend.remove()
        size = max(_SMALLEST_POINTS, size - 0.5)


def _widest_that_fits(
    add: Callable[..., Legend], entries: Mapping[str, Look], width: float, size: float
) -> Legend:
    handles = [Line2D([], [], **look._asdict()) for look in entries.values()]
    # Start from an estimate that errs on the wide side, so that few layouts are tried.
    narrowest_entry = (0.5 * min(map(len, entries)) + 3) * size / 72
    rows = math.ceil(len(entries) / max(1, int(width / narrowest_entry)))
    columns, letters = math.ceil(len(entries) / rows), float(_LONGEST_NAME)
    while True:
        lines = math.ceil(2 * _LONGEST_NAME / letters)
        names = [lettered(name, letters, lines) for name in entries]
        legend = add(handles, names, ncols=columns, fontsize=size)
        if inches(legend)[0] <= width or letters < 8:
            return legend
        legend.remove()
        if columns > 1:
            columns = math.ceil(len(entries) / math.ceil(len(entries) / (columns - 1)))
        else:
            letters *= 0.85
