"""What is to be drawn, as plain data."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np


class Style(NamedTuple):
    color: str
    marker: str
    linestyle: str = "-"


NO_STYLE = Style("", "")
"""That of tiles, which their values colour."""


class Series(NamedTuple):
    """The points of one colour in one panel, or one row of tiles."""

    name: str
    style: Style
    x: np.ndarray
    """Numbers along lines, and names otherwise."""
    values: np.ndarray
    low: np.ndarray
    high: np.ndarray
    flagged: np.ndarray
    """These points are drawn hollow, and these tiles starred."""
    texts: Sequence[str] = ()
    """What to write on the tiles, if not their values."""
    faint: bool = False
    """Single datasets behind a mean: small points, or thin lines."""


class Panel(NamedTuple):
    title: str
    series: list[Series]


@dataclass(frozen=True)
class Plot:
    kind: Literal["lines", "dots", "tiles", "multiples", "ranks"]
    heading: list[str]
    """The title, and then notes on how to read the plot."""
    panels: list[Panel]
    x_label: str
    measure: str
    """What the values are."""
    legend: Mapping[str, Style] = field(default_factory=dict)
    columns: int | None = None
    """Panels in a row; None to wrap them as fits."""
    shared: Literal["all", "row", "none"] = "all"
    """Which panels have the same scale of values."""
    y_label: str = ""
    """What the rows of tiles are."""
    order: tuple[list[str], list[str]] | None = None
    """The columns and rows of tiles, if not in order of first appearance."""
    apart: str = ""
    """The tick at which points without an x stand. With none, they become level lines."""
    on_grid: bool = True
    """Whether x was set, and deserves a tick at each value, rather than measured."""
    log_x: bool | None = None
    """None leaves it to the values."""
    log_values: bool = False
    spans: Sequence[tuple[float, float]] = ()
    """The ranks that each bar joins."""

    def all_series(self) -> Iterator[Series]:
        return (series for panel in self.panels for series in panel.series)

    def names(self) -> list[str]:
        """The series' names, in order of first appearance."""
        if self.order:
            return self.order[1]
        return list(dict.fromkeys(series.name for series in self.all_series()))

    def letters(self) -> set[str]:
        """Those of all its words."""
        words = [*self.heading, self.measure, self.x_label, self.y_label, *self.legend]
        words += [*(panel.title for panel in self.panels), *self.names(), *map(str, self.xs())]
        return set("".join(words))

    def xs(self) -> list:
        """The values of x, in order of first appearance."""
        if self.order:
            return self.order[0]
        return list(dict.fromkeys(x for series in self.all_series() for x in series.x.tolist()))


def all_values(arrays: Iterable[np.ndarray]) -> np.ndarray:
    """The distinct numbers among them, in order."""
    values = np.unique(np.concatenate(list(arrays)).astype(float))
    return values[np.isfinite(values)]
