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
from sweep.figures.standard.chart import Chart
from sweep.grid.axes import AXES
from sweep.report import number_formats


class Illustration(NamedTuple):
    """What the page keeps of a chart."""

    name: str
    title: str
    caption: str
    image: str
    numbers: number_formats.Numbers

    @classmethod
    def of(cls, name: str, chart: Chart, png: bytes) -> "Illustration":
        image = base64.b64encode(png).decode()
        return cls(name, chart.title, chart.caption, image, number_formats.numbers(chart.table))


def page(study: Study, title: str, illustrations: list[Illustration]) -> str:
    cube = study.cube
    table, held = findings(study)
    counts, claims = completeness(study), paper_claims(study)
    return _template().render(
        title=title,
        cells=cube.status.size,
        totals={name: int(total) for name, total in counts.iloc[:, 1:].sum().items()},
        completeness=number_formats.numbers(counts),
        axes={axis: _extent(axis, labels(cube, axis)) for axis in AXES},
        settings=study.describe(held, labels(cube, "algorithm")),
        baseline=study.baseline,
        findings=[
            (group, p, [_finding(row) for row in rows.itertuples()])
            for (group, p), rows in table.groupby(["group", "p"], sort=False)
        ],
        claims=[claim for claim in claims if claim.verdict != verdicts.UNTESTED],
        untested=[claim for claim in claims if claim.verdict == verdicts.UNTESTED],
        tally=Counter(claim.verdict for claim in claims),
        illustrations=illustrations,
        config=str(cube.attrs.get("config", "")).expandtabs(4).splitlines(),
        versions=cube.attrs.get("versions", {}),
        has_real_data="" in labels(cube, "model"),
    )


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
        our_value=number_formats.our_value,
        spelled=spelled,
    )
    return environment.get_template("report.html.jinja")
