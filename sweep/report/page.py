"""The report's HTML, and numbers as it prints them."""

import base64
import math
from collections import Counter
from typing import Any, NamedTuple

import jinja2
import pandas as pd

from ccalgs.output.escaping import visible
from ccalgs.output.plurals import counted
from sweep.analysis.cells import STATUSES
from sweep.analysis.coordinates import format_label, labels
from sweep.analysis.findings import all_means
from sweep.analysis.paper import verdicts
from sweep.analysis.paper.claims import paper_claims
from sweep.analysis.paper.verdicts import Claim
from sweep.analysis.study import Study
from sweep.analysis.winning import HOW_TO_GAIN_IDS
from sweep.figures.standard.catalogue import OPENING
from sweep.figures.standard.chart import Chart
from sweep.grid.axes import AXES
from sweep.report.sentences import opening_sentences
from sweep.report.winning_statements import Winners

_NOTHING = "–"
_MOST_ROWS = 400
_STATISTICS = {
    "mean",
    "low",
    "high",
    "sd",
    "asked",
    "required",
    "cc",
    "questions",
    "first",
    "total",
    "mean_rank",
    "max_per_voter",
}


class FormattedMean(NamedTuple):
    value: str
    interval: str = ""


class FormattedTable(NamedTuple):
    """The start of a table, as text."""

    columns: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    left_out: int


class ShownFigure(NamedTuple):
    """What the page keeps of a chart."""

    name: str
    title: str
    caption: str
    numbers: FormattedTable


def report_page(
    study: Study,
    title: str,
    charts: dict[str, Chart],
    pngs: dict[str, bytes],
    winners: Winners | None,
) -> str:
    cube = study.cube
    table, held = all_means(study)
    counts, claims = study.counts, paper_claims(study)
    repeated = {name: chart for name, chart in charts.items() if chart.repeats in charts}
    shown = [
        ShownFigure(name, chart.title, chart.caption, numbers(chart.table))
        for name, chart in charts.items()
        if name not in repeated
    ]
    totals = {name: int(total) for name, total in counts.iloc[:, 1:].sum().items()}
    values = {
        "title": title,
        "sentences": opening_sentences(study, claims),
        "opening": [each for each in shown if each.name in OPENING],
        "illustrations": [each for each in shown if each.name not in OPENING],
        "repeated": repeated,
        "cells": sum(totals.get(name, 0) for name in STATUSES),
        "totals": totals,
        "completeness": numbers(counts),
        "axes": {axis: _extent(axis, labels(cube, axis)) for axis in AXES},
        "settings": study.describe(held, labels(cube, "algorithm")),
        "baseline": study.baseline,
        "findings": [
            (group, p, [_finding(row) for row in rows.itertuples()])
            for (group, p), rows in table.groupby(["group", "p"], sort=False)
        ],
        "winners": winners,
        "claims": [claim for claim in claims if claim.verdict != verdicts.UNTESTED],
        "untested": [claim for claim in claims if claim.verdict == verdicts.UNTESTED],
        "is_judged": any(claim.verdict in verdicts.JUDGED for claim in claims),
        "tally": Counter(claim.verdict for claim in claims),
        "config": str(cube.attrs.get("config", "")).expandtabs(4).splitlines(),
        "versions": cube.attrs.get("versions", {}),
        "has_real_data": "" in labels(cube, "model"),
    }
    images = {name: base64.b64encode(png).decode() for name, png in pngs.items()}
    return _template().render(values, images=images)


def _finding(row: Any) -> dict[str, Any]:
    def support(prefix: str) -> str:
        names = ("datasets", "missing_datasets", "missing_cells")
        datasets, absent, missing_cells = (getattr(row, prefix + name) for name in names)
        return basis(datasets, datasets + absent, missing_cells)

    finding = {
        "algorithm": row.algorithm,
        "M": "" if pd.isna(row.M) else format_label(row.M),
        "cc": estimate(row.mean, row.low, row.high),
        "questions": number(row.questions, 1),
        "basis": support(""),
        "short": row.missing_cells > 0,
    }
    if hasattr(row, "relative_mean"):
        finding["relative"] = estimate(row.relative_mean, row.relative_low, row.relative_high)
        # A relative score also lacks the cells that its baseline lacks.
        if (fewer := support("relative_")) != finding["basis"]:
            finding.update(basis=f"{finding['basis']}; relative: {fewer}", short=True)
    return finding


def _extent(axis: str, values: list) -> str:
    if axis in ("dataset", "seed") or len(values) > 20:
        return f"{len(values):,}"
    return ", ".join(map(format_label, values))


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sweep.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: visible(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        basis=basis,
        counted=counted,
        how_to_gain_ids=HOW_TO_GAIN_IDS,
        number=number,
        percentage=percentage,
        our_value=our_value,
        format_label=format_label,
    )
    return environment.get_template("report.html.jinja")


def number(value: float, decimals: int = 3) -> str:
    """A number with these decimals if it is small, and with fewer if it is large.

    >>> [number(value) for value in (0.91234, 12.345, 1234.5, 7.1e8, 18, math.nan)]
    ['0.912', '12.3', '1,234', '7.1e+08', '18', '–']
    """
    if isinstance(value, int):
        return f"{value:,}"
    if not math.isfinite(value):
        return _NOTHING if math.isnan(value) else "∞"
    if abs(value) >= 1e7:
        return f"{value:.4g}"
    return f"{value:,.{0 if abs(value) >= 100 else 1 if abs(value) >= 10 else decimals}f}"


def percentage(share: float) -> str:
    """Never 0% or 100% by rounding.

    >>> [percentage(share) for share in (0.001, 0.5, 0.999, 1, math.nan)]
    ['1%', '50%', '99%', '100%', '–']
    """
    if math.isnan(share):
        return _NOTHING
    return f"{share if share in (0, 1) else min(max(share, 0.01), 0.99):.0%}"


def estimate(
    value: float, low: float, high: float, decimals: int = 3, unit: str = ""
) -> FormattedMean:
    text = number(value, decimals) + ("" if math.isnan(value) else unit)
    if math.isnan(low) or number(low, decimals) == number(high, decimals):
        return FormattedMean(text)
    return FormattedMean(text, f"{number(low, decimals)} to {number(high, decimals)}")


def our_value(claim: Claim) -> FormattedMean:
    if claim.ours is None:
        return FormattedMean(_NOTHING)
    value, low, high = claim.ours[:3]
    if claim.printed.text.endswith("%"):
        return estimate(value, low, high, 2, "%")
    return estimate(value, low, high, 4 if abs(value) < 0.1 else 3)


def basis(datasets: int, out_of: int | None, missing_cells: int = 0) -> str:
    """How many datasets a mean rests on, and what it lacks.

    >>> basis(18, 18), basis(15, 18, 150)
    ('18', '15 of 18, 150 cells missing')
    """
    text = f"{datasets:,} of {out_of:,}" if out_of and datasets < out_of else f"{datasets:,}"
    return f"{text}, {counted(missing_cells, 'cell')} missing" if missing_cells else text


def numbers(table: pd.DataFrame) -> FormattedTable:
    def texts(name: str, values: list) -> list[str]:
        measured = name in _STATISTICS or " " in name
        return [
            (f"{value:.2g}" if name.startswith("p against") and value > 0 else number(value, 4))
            if isinstance(value, float) and (measured or not math.isfinite(value))
            else format_label(value)
            for value in values
        ]

    columns = [texts(name, table[name].head(_MOST_ROWS).tolist()) for name in table]
    return FormattedTable(
        [_column_title(name) for name in table],
        [pd.api.types.is_numeric_dtype(table[name]) for name in table],
        [list(row) for row in zip(*columns, strict=True)],
        max(0, len(table) - _MOST_ROWS),
    )


def _column_title(name: str) -> str:
    if name.startswith("p against"):  # it ends in a user's label
        return name
    return name.replace("_", " ").replace(" a voter", " per voter")
