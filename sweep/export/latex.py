r"""A summary as a booktabs table, for ``\input`` within a ``table`` of the user's own."""

import math
from itertools import permutations
from typing import Any

import pandas as pd

from ccalgs import InputError
from ccalgs.output.escaping import latex
from sweep.analysis.coordinates import (
    format_label,
    is_absent,
    labels,
    labels_without,
    truthful_noises,
)
from sweep.analysis.measures import COSTS, in_words
from sweep.analysis.pooling import TIE
from sweep.analysis.summaries import column_for
from sweep.analysis.tabulating import tabulate
from sweep.export.rows import SummaryTable
from sweep.grid.axes import SETTING_AXES

_MOST_ROWS, _MOST_COLUMNS = 2_000, 40
_NAMES = ("group", "dataset", "algorithm", "noise")
"""Coordinates whose values speak for themselves."""
_SHORT = r"\rlap{$^\dagger$}"


def latex_table(summary: SummaryTable) -> tuple[str, int]:
    """The text, and its number of rows. A setting with one value goes in a note, not a column."""
    table = _without_repeats(summary)
    _check_size(len(table), _MOST_ROWS, "rows")
    blocks = summary.keys[: summary.keys.index("algorithm")]
    settings = [axis for axis in _settings(summary) if table[axis].nunique() > 1]
    has_intervals = {name: _has_interval(table, name).any() for name in summary.measures}
    header, alignment = ["algorithm", *map(_symbol, settings)], "l"
    alignment += "".join("l" if axis == "noise" else "r" for axis in settings)
    for name in summary.measures:
        span = 1 + int(has_intervals[name])
        header.append(rf"\multicolumn{{{span}}}{{{'rc'[span - 1]}}}{{{latex(in_words(name))}}}")
        alignment += r"r@{\enspace}l" if has_intervals[name] else "r"

    def cells(row: dict) -> list[str]:
        texts = [latex(row["algorithm"]), *(_setting(row[axis]) for axis in settings)]
        for name in summary.measures:
            texts += _estimate(row, name, _decimals(table[f"{name}_mean"]))[
                : 1 + has_intervals[name]
            ]
        return texts

    body = [
        (_block_title(blocks, values), list(map(cells, rows.to_dict("records"))))
        for values, rows in table.groupby(blocks, sort=False, dropna=False)
    ]
    notes = _notes(table, summary, r", with 95\% intervals" * any(has_intervals.values()))
    return _tabular(alignment, header, body, notes), len(table)


def wide_table(summary: SummaryTable, rows: list[str], columns: list[str]) -> tuple[str, int]:
    """As `latex_table`, with a row and a column for each value of these coordinates."""
    rows, columns = list(map(column_for, rows)), list(map(column_for, columns))
    table, shown = summary.table.copy(), [*rows, *columns]
    for name in shown:
        if name not in (known := [*summary.keys, *summary.parameters]):
            raise InputError.unknown("row or column", name, known)
        if shown.count(name) > 1:
            raise InputError(f"{name} cannot play two parts in one table")
    for name in summary.measures:
        table[f"{name}_is_best"] = _is_best(summary, name)
    table = table[~_is_spare_copy(summary, shown)]
    for axis in {summary.parameters[name] for name in shown if name in summary.parameters}:
        cube = summary.study.cube
        short = dict(zip(labels(cube, axis), labels_without(cube, shown, axis), strict=True))
        table[axis] = table[axis].map(short)

    others = [key for key in summary.keys if key not in shown]
    varying = _without_repeats(summary)
    blocks = [key for key in others if varying[key].nunique(dropna=key not in SETTING_AXES) > 1]
    blocks = [key for key in blocks if table[key].nunique(dropna=False) > 1]
    pairings = _pairings(table, blocks, shown)
    blocks = [key for key in blocks if key not in pairings]
    heads = _combinations(table, columns)
    _check_size(len(heads), _MOST_COLUMNS, "columns")
    body = []
    for name in summary.measures:
        decimals = _decimals(table[f"{name}_mean"])
        for values, part in _combinations(table, blocks):
            measure = [in_words(name)] * (len(summary.measures) > 1)
            title = ", ".join(filter(None, [*measure, _block_title(blocks, values)]))
            lines = []
            for labelled, line in _combinations(part, rows):
                found = dict(_combinations(line, columns))
                texts = (_short_estimate(found.get(head), name, decimals) for head, _ in heads)
                lines.append([*map(_setting, labelled), *texts])
            body.append((title, lines))
    _check_size(count := sum(len(lines) for _, lines in body), _MOST_ROWS, "rows")

    header = [*map(_symbol, rows), *(_column_title(columns, head) for head, _ in heads)]
    has_intervals = any(_has_interval(table, name).any() for name in summary.measures)
    notes = _notes(varying, summary, r", $\pm$ the reach of a 95\% interval" * has_intervals)
    notes += pairings.values()
    if len(summary.measures) == 1:
        notes[0] = f"{latex(in_words(next(iter(summary.measures))))}. {notes[0]}"
    if any(table[f"{name}_is_best"].any() for name in summary.measures):
        notes.append(
            r"Bold: the best, and those that a paired $t$-test at 5\% cannot tell from it."
        )
    return _tabular("l" * len(header), header, body, notes), count


def _is_spare_copy(summary: SummaryTable, shown: list[str]) -> pd.Series:
    """The rows at an M or t that only algorithms that ignore it have, while others use it."""
    table, is_spare = summary.table, pd.Series(False, summary.table.index)
    cases = [key for key in summary.keys if key != "algorithm"]
    for axis in {"M", "t"} - set(shown):
        uses = table["algorithm"].isin(summary.study.algorithms.using(axis))
        here, anywhere = (
            uses.groupby([table[key] for key in keys], dropna=False).transform("any")
            for keys in (cases, [key for key in cases if key != axis])
        )
        is_spare |= anywhere & ~here
    return is_spare


def _pairings(table: pd.DataFrame, blocks: list[str], shown: list[str]) -> dict[str, str]:
    """A note for each axis that has one value for each of a shown one, as t may for k."""
    notes = {}
    for axis, leader in permutations(SETTING_AXES, 2):
        pairs = table[[leader, axis]].drop_duplicates().sort_values(leader)
        if axis in blocks and leader in shown and pairs[leader].is_unique:
            lists = (f"{_symbol(n)} = {', '.join(map(_setting, pairs[n]))}" for n in (axis, leader))
            notes[axis] = "{} for {}, in that order.".format(*lists)
    return notes


def _is_best(summary: SummaryTable, measure: str) -> pd.Series:
    """Whether each row's algorithm is the best at its setting, or not surely worse than that.

    A mean that lacks cells is never the best. With a single draw the interval is over seeds.
    """
    table, values = summary.table, summary.measures[measure]
    is_best = pd.Series(False, table.index)
    has_direction = measure in (*COSTS, "anytime") or "record" not in values.attrs
    if not has_direction or table["algorithm"].nunique() == 1:
        return is_best
    sign, cases = -1 if measure in COSTS else 1, [key for key in summary.keys if key != "algorithm"]
    whole = table[table[f"{measure}_missing_cells"] == 0]
    means = sign * whole[f"{measure}_mean"]
    by_case = means.groupby([whole[key] for key in cases], dropna=False)
    best = by_case.transform("idxmax").map(table["algorithm"])[by_case.transform("size") > 1]
    for label in best.unique():
        leads = values.variable.isel(algorithm=labels(values, "algorithm").index(label))
        leads = (sign * (leads - values.variable)).transpose(*values.dims)
        paired = values.copy(data=leads.data).rename("lead").drop_attrs(deep=False)
        rows = table.loc[best.index[best == label], summary.keys].reset_index()
        over_draws, over_seeds = (
            rows.merge(tabulate(paired, summary.keys, keep_absent=True, over=over)).set_index(
                "index"
            )
            for over in ("dataset", "seed")
        )
        low = over_draws["low"].fillna(over_seeds["low"]).fillna(over_draws["mean"])
        is_best[low.index] = low <= TIE
    return is_best


def _combinations(table: pd.DataFrame, names: list[str]) -> list[tuple[tuple, pd.DataFrame]]:
    """The rows for each combination of these columns: numbers rising, and names as they come."""
    if not names:
        return [((), table)]

    def order(column: pd.Series) -> Any:
        return column if pd.api.types.is_numeric_dtype(column) else pd.factorize(column)[0]

    table = table.sort_values(names, key=order, kind="stable")
    keys = [table[name].astype(object).fillna("") for name in names]
    return list(table.groupby(keys, sort=False))


def _short_estimate(rows: pd.DataFrame | None, measure: str, decimals: int) -> str:
    """From the fullest of an algorithm's copies. It is empty if nobody asked for the cells."""
    if rows is None:
        return ""
    row = rows.loc[rows[f"{measure}_missing_cells"].idxmin()]
    mean, low, high = (row[f"{measure}_{statistic}"] for statistic in ("mean", "low", "high"))
    if math.isnan(mean):
        return "--"
    text = _number(mean, decimals)
    text = rf"$\mathbf{{{text}}}$" if row[f"{measure}_is_best"] else f"${text}$"
    if _has_interval(row, measure):
        text += rf"{{\scriptsize$\,\pm {_number(max(high - mean, mean - low), decimals)}$}}"
    return text + _SHORT * bool(row[f"{measure}_missing_cells"])


def _column_title(names: list[str], values: tuple) -> str:
    return ", ".join(
        _setting(value) if name in _NAMES else f"{_symbol(name)} = {_setting(value) or 'n/a'}"
        for name, value in zip(names, values, strict=True)
    )


def _tabular(
    alignment: str, header: list[str], body: list[tuple[str, list[list[str]]]], notes: list[str]
) -> str:
    """`body` has the title and the rows of each block."""
    width = len(body[0][1][0])

    def across(text: str) -> str:
        return rf"\multicolumn{{{width}}}{{l}}{{{text}}} \\"

    lines = [r"% Needs \usepackage{booktabs}.", rf"\begin{{tabular}}{{{alignment}}}", r"\toprule"]
    lines.append(_row(header))
    for title, rows in body:
        lines += [
            r"\midrule",
            *[across(rf"\emph{{{latex(title)}}}")] * bool(title),
            *map(_row, rows),
        ]
    lines += [r"\bottomrule", *(across(rf"\footnotesize {note}") for note in notes)]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _check_size(count: int, most: int, things: str) -> None:
    if count > most:
        raise InputError(
            f"the table would have {count:,} {things}, and a LaTeX table holds {most:,}; "
            "keep fewer with where, such as M=3"
        )


def _settings(summary: SummaryTable) -> list[str]:
    return summary.keys[summary.keys.index("algorithm") + 1 :]


def _number(value: float, decimals: int) -> str:
    return f"{value:,.{decimals}f}".replace(",", "{,}")


def _block_title(names: list[str], values: tuple) -> str:
    return ", ".join(
        value if name in _NAMES else f"{name.removeprefix('parameter_')} = {format_label(value)}"
        for name, value in zip(names, values, strict=True)
        if not is_absent(value)
    )


def _without_repeats(summary: SummaryTable) -> pd.DataFrame:
    """An algorithm's copies along a setting that it ignores become one row, the fullest."""
    table, known = summary.table.copy(), summary.study.algorithms
    for axis in SETTING_AXES:
        matters = table["algorithm"].isin(known.using(axis))
        if axis == "noise":
            is_truthful = table["noise"].isin(truthful_noises(summary.study.cube))
            matters &= (summary.table["p"] > 0) | ~is_truthful
        table[axis] = table[axis].astype(object).where(matters)
    fullest = table.sort_values(f"{next(iter(summary.measures))}_missing_cells", kind="stable")
    return fullest.drop_duplicates(summary.keys).sort_index()


def _estimate(row: dict, measure: str, decimals: int) -> list[str]:
    def number(statistic: str) -> str:
        return _number(row[f"{measure}_{statistic}"], decimals)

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


def _notes(table: pd.DataFrame, summary: SummaryTable, intervals: str) -> list[str]:
    held = [
        f"{_symbol(axis)} = {_setting(values[0])}"
        for axis in _settings(summary)
        if len(values := table[axis].dropna().unique()) == 1 and values[0] != "independent"
    ]
    means = f"Means over datasets and seeds{intervals}."
    is_short = any(
        (table[f"{name}_mean"].notna() & (table[f"{name}_missing_cells"] > 0)).any()
        for name in summary.measures
    )
    notes = [
        means,
        f"At {', '.join(held)}." * bool(held),
        r"$^\dagger$Lacks some cells." * is_short,
    ]
    return list(filter(None, notes))


def _symbol(axis: str) -> str:
    return (
        f"${axis}$"
        if axis in ("M", "p", "k", "t", "n", "m")
        else latex(axis.removeprefix("parameter_"))
    )


def _setting(value: object) -> str:
    return "" if pd.isna(value) else latex(format_label(value))


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
