"""A figure with what a reader needs beside it, and what the standard figures share."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from sweep.analysis.holding import Held
from sweep.analysis.study import Study
from sweep.figures.drawing.plot import Plot


class Chart(NamedTuple):
    title: str
    caption: str
    table: pd.DataFrame
    """The numbers that the figure shows."""
    plot: Plot
    repeats: str = ""
    """A figure with the same facts on this grid. If it is drawn, the report omits this one."""

    def with_short_title(self) -> "Chart":
        """The notes on the plot go to the caption, where a paper would have them too."""
        title, *notes = self.plot.heading
        caption = " ".join(filter(None, [self.caption, *map(str.strip, notes)]))
        return self._replace(caption=caption, plot=replace(self.plot, heading=[title]))


def heading(title: str, study: Study, held: Held, algorithms: Iterable[str], **changes: Any) -> str:
    """The title with the settings that the figure holds fixed, so that it can stand alone."""
    settings = study.describe(held, algorithms, **changes)
    return f"{title} ({settings})" if settings else title


def is_blank(table: pd.DataFrame) -> bool:
    return not table["mean"].notna().any()


def only_if_several(table: pd.DataFrame, column: str) -> str | None:
    """The column as a facet, unless it would make a single panel."""
    return column if table[column].nunique() > 1 else None
