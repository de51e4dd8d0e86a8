"""Means with their error bars, and the words that say what they rest on."""

from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ccalgs.output.plurals import counted
from sweep.figures.palette import Look

Bars = Literal["interval", "sd"]


def fitting_bars(table: pd.DataFrame) -> Bars:
    """An interval needs two datasets; failing that, the spread over seeds is all there is."""
    return "interval" if table["low"].notna().any() else "sd"


def bars_note(bars: Bars) -> str:
    return "Bars: " + ("one standard deviation." if bars == "sd" else "95% interval over datasets.")


def gaps_note(table: pd.DataFrame, marked: str = "Hollow points") -> str:
    """Own up to every mean that lacks cells, and to every one that is absent.

    >>> table = pd.DataFrame({"datasets": [3, 2, 0], "missing_cells": [0, 5, 15]})
    >>> gaps_note(table)
    'Hollow points lack cells, and rest on as few as 2 datasets. No result for 1 of 3 points.'
    """
    notes = []
    short = table["datasets"][(table["datasets"] > 0) & (table["missing_cells"] > 0)]
    if len(short):
        notes.append(
            f"{marked} lack cells, and rest on as few as {counted(short.min(), 'dataset')}."
        )
    if absent := (table["datasets"] == 0).sum():
        notes.append(f"No result for {absent:,} of {counted(len(table), 'point')}.")
    return " ".join(notes)


def draw_means(
    axes: Axes, places: np.ndarray, rows: pd.DataFrame, look: Look, bars: Bars, *, upright: bool
) -> None:
    """Mark each row's mean at its place along x if `upright`, else along y."""
    mean = rows["mean"].to_numpy()
    ends = (mean - rows["sd"], mean + rows["sd"]) if bars == "sd" else (rows["low"], rows["high"])
    segments = axes.vlines if upright else axes.hlines
    segments(places, *ends, color=look.color, linewidth=0.8)
    short = rows["missing_cells"].to_numpy() > 0
    for chosen, face in ((~short, look.color), (short, "white")):
        if chosen.any():
            points = (places[chosen], mean[chosen])[:: 1 if upright else -1]
            axes.plot(*points, look.marker, color=look.color, markerfacecolor=face, zorder=3)
