"""A critical-difference diagram: names on an axis of ranks, with bars that join some of them."""

import math

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sweep.figures.drawing.layout import PAGE_WIDTH, new_figure
from sweep.figures.drawing.plot import Plot
from sweep.figures.drawing.text import wrap_label

_LINE, _BAR = 0.19, 0.075
"""Inches of height for each name, and for each bar."""
_LETTERS = 34


def draw_ranks(plot: Plot) -> Figure:
    """The plot has a series of one value for each name, the lowest first."""
    series = plot.panels[0].series
    on_left, worst = math.ceil(len(series) / 2), len(series)
    top_of_names = _BAR * (len(plot.spans) + 1) + _LINE / 2
    depth = top_of_names + _LINE * (on_left - 0.5)
    figure = new_figure(PAGE_WIDTH, 1)
    figure.set_figheight(depth + 0.5 + figure.add_heading_and_legend(plot))
    axes = figure.subplots()
    for place, each in enumerate(series):
        is_left, (rank,) = place < on_left, each.values
        height = top_of_names + _LINE * (place if is_left else worst - 1 - place)
        end, colour = 1 if is_left else worst, each.style.color
        axes.plot([rank, rank, end], [0, height, height], color=colour, clip_on=False)
        axes.plot(rank, 0, each.style.marker, color=colour, clip_on=False, zorder=4)
        axes.annotate(
            f"{wrap_label(each.name, _LETTERS, 1)} ({rank:.2f})",
            (end, height),
            (-4 if is_left else 4, 0),
            textcoords="offset points",
            ha="right" if is_left else "left",
            va="center",
            annotation_clip=False,
        )
    for place, span in enumerate(plot.spans, start=1):
        level = [_BAR * place + 0.02] * 2
        axes.plot(span, level, "k", linewidth=3, solid_capstyle="round", clip_on=False, zorder=3)
    axes.set(xlim=(1, worst), ylim=(depth, 0), yticks=[], xlabel=plot.measure)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.xaxis.set(ticks_position="top", label_position="top")
    axes.tick_params(pad=5)
    axes.spines[["left", "right", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    return figure
