"""A figure with what a reader needs beside it, and what the standard figures share."""

from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from sweep.analysis.study import Study


class Chart(NamedTuple):
    title: str
    caption: str
    table: pd.DataFrame
    """The numbers that the figure shows."""
    figure: Figure


def heading(title: str, study: Study, held: dict[str, Any], algorithms: list[str]) -> str:
    """The title with the settings that the figure holds fixed, so that it can stand alone."""
    settings = study.describe(held, algorithms)
    return f"{title} ({settings})" if settings else title


def is_blank(table: pd.DataFrame) -> bool:
    return not table["mean"].notna().any()
