"""The report's HTML."""

import base64
from collections import Counter
from typing import Any, NamedTuple

import jinja2
import pandas as pd

from ccalgs.output.escaping import visible
from ccalgs.output.plurals import counted
from sweep.analysis.cube_access import labels, spelled
from sweep.analysis.findings import completeness, findings
from sweep.analysis.paper import verdicts
from sweep.analysis.paper.claims import paper_claims
from sweep.analysis.study import Study
from sweep.analysis.winning import HOW_TO_GAIN_IDS
from sweep.figures.standard.catalogue import OPENING
from sweep.figures.standard.chart import Chart
from sweep.grid.axes import AXES
from sweep.report import number_formats
from sweep.report.sentences import opening_sentences
from sweep.report.winning_statements import Winners


class Illustration(NamedTuple):
    """What the page keeps of a chart."""

    name: str
    title: str
    caption: str
    numbers: number_formats.Numbers


class Page:
    """All but the images is worked out at once, so that they can be drawn meanwhile."""

    def __init__(
        self, study: Study, title: str, charts: dict[str, Chart], winners: Winners | None
    ) -> None:
        cube = study.cube
        table, held = findings(study)
        counts, claims = completeness(study), paper_claims(study)
        repeated = {name: chart for name, chart in charts.items() if chart.repeats in charts}
        shown = [
            Illustration(name, chart.title, chart.caption, number_formats.numbers(chart.table))
            for name, chart in charts.items()
            if name not in repeated
        ]
        self._template = _template()
        self._values = {
            "title": title,
            "sentences": opening_sentences(study, claims),
            "opening": [each for each in shown if each.name in OPENING],
            "illustrations": [each for each in shown if each.name not in OPENING],
            "repeated": repeated,
            "cells": cube.status.size,
            "totals": {name: int(total) for name, total in counts.iloc[:, 1:].sum().items()},
            "completeness": number_formats.numbers(counts),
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

    def with_images(self, pngs: dict[str, bytes]) -> str:
        images = {name: base64.b64encode(png).decode() for name, png in pngs.items()}
        return self._template.render(self._values, images=images)


def _finding(row: Any) -> dict[str, Any]:
    def support(prefix: str) -> str:
        names = ("datasets", "missing_datasets", "missing_cells")
        datasets, absent, missing_cells = (getattr(row, prefix + name) for name in names)
        return number_formats.basis(datasets, datasets + absent, missing_cells)

    finding = {
        "algorithm": row.algorithm,
        "M": "" if pd.isna(row.M) else spelled(row.M),
        "cc": number_formats.estimate(row.mean, row.low, row.high),
        "questions": number_formats.number(row.questions, 1),
        "basis": support(""),
        "short": row.missing_cells > 0,
    }
    if hasattr(row, "relative_mean"):
        finding["relative"] = number_formats.estimate(
            row.relative_mean, row.relative_low, row.relative_high
        )
        # A relative score also lacks the cells that its baseline lacks.
        if (fewer := support("relative_")) != finding["basis"]:
            finding.update(basis=f"{finding['basis']}; relative: {fewer}", short=True)
    return finding


def _extent(axis: str, values: list) -> str:
    if axis in ("dataset", "seed") or len(values) > 20:
        return f"{len(values):,}"
    return ", ".join(map(spelled, values))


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
        basis=number_formats.basis,
        counted=counted,
        how_to_gain_ids=HOW_TO_GAIN_IDS,
        number=number_formats.number,
        percentage=number_formats.percentage,
        our_value=number_formats.our_value,
        spelled=spelled,
    )
    return environment.get_template("report.html.jinja")
