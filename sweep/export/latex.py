r"""A summary as a booktabs table, for ``\input`` within a ``table`` of the user's own."""

import math
from typing import Any

import pandas as pd

from ccalgs import InputError
from ccalgs.output.escaping import latex
from sweep.analysis.cube_access import format_label, is_absent
from sweep.analysis.measures import in_words
from sweep.analysis.pooling import TIE
from sweep.export.rows import SummaryTable
from sweep.grid.axes import SETTING_AXES

_MOST_ROWS = 2_000
_SHORT = r"\rlap{$^\dagger$}"


def latex_table(summary: SummaryTable) -> tuple[str, int]:
    """The text, and its number of rows. A setting with one value goes in a note, not a column."""
    table = _without_repeats(summary)
    if len(table) > _MOST_ROWS:
        raise InputError(
            f"the table would have {len(table):,} rows, and a LaTeX table holds {_MOST_ROWS:,}; "
            "keep fewer with where, such as M=3"
        )
    blocks = summary.keys[: summary.keys.index("algorithm")]
    settings = [axis for axis in SETTING_AXES if table[axis].nunique() > 1]
    has_intervals = {name: _has_interval(table, name).any() for name in summary.measures}
    header, alignment = ["algorithm", *map(_symbol, settings)], "l"
    alignment += "".join("l" if axis == "noise" else "r" for axis in settings)
    for name in summary.measures:
        span = 1 + int(has_intervals[name])
        header.append(rf"\multicolumn{{{span}}}{{{'rc'[span - 1]}}}{{{latex(in_words(name))}}}")
        alignment += r"r@{\enspace}l" if has_intervals[name] else "r"
    width = 1 + len(settings) + len(summary.measures) + sum(has_intervals.values())

    def across(text: str) -> str:
        return rf"\multicolumn{{{width}}}{{l}}{{{text}}} \\"

    lines = [r"% Needs \usepackage{booktabs}.", rf"\begin{{tabular}}{{{alignment}}}", r"\toprule"]
    lines.append(_row(header))
    for values, rows in table.groupby(blocks, sort=False, dropna=False):
        lines += [r"\midrule", across(rf"\emph{{{latex(_block_title(blocks, values))}}}")]
        for row in rows.to_dict("records"):
            cells = [latex(row["algorithm"]), *(_setting(row[axis]) for axis in settings)]
            for name in summary.measures:
                cells += _estimate(row, name, _decimals(table[f"{name}_mean"]))[
                    : 1 + has_intervals[name]
                ]
            lines.append(_row(cells))
    lines.append(r"\bottomrule")
    notes = _notes(table, summary.measures, any(has_intervals.values()))
    lines += [across(rf"\footnotesize {note}") for note in notes]
    return "\n".join([*lines, r"\end{tabular}", ""]), len(table)


def _block_title(names: list[str], values: tuple) -> str:
    return ", ".join(
        value
        if name in ("group", "dataset")
        else f"{name.removeprefix('parameter_')} = {format_label(value)}"
        for name, value in zip(names, values, strict=True)
        if not is_absent(value)
    )


def _without_repeats(summary: SummaryTable) -> pd.DataFrame:
    """An algorithm's copies along a setting that it ignores become one row, the fullest."""
    table, known = summary.table.copy(), summary.study.algorithms
    for axis in SETTING_AXES:
        matters = table["algorithm"].isin(known.using(axis))
        if axis == "noise":
            matters &= summary.table["p"] > 0
        table[axis] = table[axis].astype(object).where(matters)
    fullest = table.sort_values(f"{summary.measures[0]}_missing_cells", kind="stable")
    return fullest.drop_duplicates(summary.keys).sort_index()


def _estimate(row: dict, measure: str, decimals: int) -> list[str]:
    def number(statistic: str) -> str:
        return f"{row[f'{measure}_{statistic}']:,.{decimals}f}".replace(",", "{,}")

    if math.isnan(row[f"{measure}_mean"]):
        return ["--", ""]
    mean = f"${number('mean')}${_SHORT if row[f'{measure}_missing_cells'] else ''}"
    if not _has_interval(row, measure):
        return [mean, ""]
    return [mean, rf"{{\footnotesize $[{number('low')}, {number('high')}]$}}"]


def _has_interval(rows: Any, measure: str) -> Any:
    """One dataset gives none, and datasets that all agree give one without width."""
    return rows[f"{measure}_high"] - rows[f"{measure}_low"] > TIE


def _decimals(means: pd.Series) -> int:
    """Enough for three digits of the largest mean, and at least three for a share."""
    largest = means.abs().max()
    if not 0 < largest < math.inf or 0.1 <= largest < 10:
        return 3
    return min(12, max(0, 2 - math.floor(math.log10(largest))))


def _notes(table: pd.DataFrame, measures: list[str], has_intervals: bool) -> list[str]:
    held = [
        f"{_symbol(axis)} = {_setting(values[0])}"
        for axis in SETTING_AXES
        if len(values := table[axis].dropna().unique()) == 1 and values[0] != "independent"
    ]
    means = "Means over datasets and seeds" + (r", with 95\% intervals." if has_intervals else ".")
    is_short = any(
        (table[f"{name}_mean"].notna() & (table[f"{name}_missing_cells"] > 0)).any()
        for name in measures
    )
    notes = [
        means,
        f"At {', '.join(held)}." * bool(held),
        r"$^\dagger$Lacks some cells." * is_short,
    ]
    return list(filter(None, notes))


def _symbol(axis: str) -> str:
    return axis if axis == "noise" else f"${axis}$"


def _setting(value: object) -> str:
    return "" if pd.isna(value) else latex(format_label(value))


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
