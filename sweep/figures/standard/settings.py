"""The score against a setting, a parameter or the size of the election."""

from typing import Any

import pandas as pd

from sweep.analysis.coordinates import is_absent, labels, listed_parameters
from sweep.analysis.designs import is_sampled, with_bin_centres
from sweep.analysis.findings import MOST_ERROR_RATES
from sweep.analysis.holding import Held, at
from sweep.analysis.pooling import SeedMeans
from sweep.analysis.study import Study
from sweep.analysis.summaries import column_for
from sweep.analysis.tabulating import tabulate
from sweep.figures.means import plot_means, plot_tiles, pooling_note, tabulate_along, value_name
from sweep.figures.palette import algorithm_styles, styles_without, value_styles
from sweep.figures.standard.budgets import shows_every_budget
from sweep.figures.standard.chart import Chart, heading, is_blank

_MOST_LINES = 4
"""More in one panel tangle."""
_MOST_PANELS = 24

_SUBJECTS = {
    "p": "the error rate",
    "k": "the number of seats",
    "t": "the size of a query set",
    "noise": "the noise model",
}
_MOST_ALGORITHMS = 30
_MOST_MAPS = 12


def score_by(study: Study, axis: str) -> Chart | None:
    algorithms = study.algorithms.using(axis)
    error_rates = [
        p for p in study.error_rates if p > 0 or axis != "noise" or study.noise_matters_at_zero
    ]
    if not (study.varies(axis) and algorithms and error_rates):
        return None
    if axis == "p":
        error_rates = labels(study.cube, "p")
    held = study.typical(axis, "p", algorithm=algorithms, p=error_rates)
    scores = at(study.score, held, algorithm=algorithms, p=error_rates)
    table = tabulate(scores, list(dict.fromkeys(["group", "p", "algorithm", axis])))
    if is_blank(table) or table[axis].nunique() == 1:
        return None
    title = f"Score against {_SUBJECTS[axis]}"
    plot = plot_means(
        "dots" if axis == "noise" else "lines",
        title=heading(title, study, held, algorithms),
        x=axis,
        measure=study.score_name,
        limits=scores.attrs["limits"],
        **_arrangement(study, table, axis),
    )
    caption = f"Every algorithm that depends on {axis}. {study.score_definition}"
    if axis == "t" and not held.paired:
        caption += " M stays fixed, so a larger t also means more questions."
    if axis != "p":
        repeats = "unseen-votes" if axis == "k" and not study.varies("p") else ""
        if axis == "t" and "k" in held.paired:
            repeats = "score-by-k"
        return Chart(title, caption + study.other_error_rates, table, plot, repeats)
    repeats = "overview" if len(error_rates) <= MOST_ERROR_RATES else ""
    return Chart(title, caption, table, plot, repeats)


def _arrangement(study: Study, table: pd.DataFrame, axis: str) -> dict[str, Any]:
    """A line for each algorithm or, where those would tangle, a panel for each."""
    cases = table["group"]
    if axis != "p":
        cases = cases + ", " + table["p"].map(lambda p: value_name("p", p))
    algorithms = table["algorithm"].nunique()
    has_bends = axis != "noise" and table[axis].nunique() > 2
    if has_bends and max(_MOST_LINES, cases.nunique()) < algorithms <= _MOST_PANELS:
        styles = value_styles(cases.unique().tolist())
        table = table.assign(_case=cases)
        return {"table": table, "hue": "_case", "styles": styles, "col": "algorithm"}
    styles = algorithm_styles(study.algorithms)
    return {"table": table, "styles": styles, "col": None if axis == "p" else "p", "row": "group"}


def score_by_parameter(study: Study, axis: str) -> Chart | None:
    names = _swept(study, axis)
    if not names:
        return None
    name = names[0]
    held = study.typical("noise", p=study.error_rates[-1:]) if axis == "noise" else study.typical()
    scores = at(_with_models(study), held)
    if axis != "algorithm":  # there, those without the parameter are level lines
        values = labels(scores, name)
        scores = scores.isel({axis: [i for i, each in enumerate(values) if not is_absent(each)]})
    # Each value of a model's parameter may be a group of its own, but never a model.
    facet = "_model" if axis == "dataset" else "group"
    row = "noise" if axis == "noise" else None
    table, options = tabulate_along(scores, [*filter(None, [row]), facet, "algorithm", name], name)
    if is_blank(table) or table["algorithm"].nunique() > _MOST_ALGORITHMS:
        return None
    title = f"Score against {name}"
    is_named = isinstance(labels(scores, name)[0], str)
    drawn = labels(scores, "algorithm") if axis == "algorithm" else table["algorithm"].unique()
    plot = plot_means(
        "dots" if is_named else "lines",
        table,
        title=heading(title, study, held, drawn),
        x=column_for(name),
        measure=study.score_name,
        styles=styles_without(study.algorithms, scores, [name]),
        col=facet,
        row=row,
        note=pooling_note(scores, [facet, name], name) if axis == "dataset" else "",
        **options,
        limits=scores.attrs["limits"],
    )
    caption = study.score_definition
    if others := names[1:]:
        caption += f" For {' or '.join(others)}, run sweep plot with --x {others[0]}."
    return Chart(title, caption, table.rename(columns={"_model": "model"}), plot)


def _with_models(study: Study) -> SeedMeans:
    """The score with ``_model``: each dataset's model, split by how its votes were hidden."""
    datasets = study.datasets("model", "group")
    names = datasets["model"].where(datasets["model"] != "", datasets["group"]).tolist()
    return study.score.assign_coords(_model=("dataset", study.with_conditions(names)))


def _swept(study: Study, axis: str) -> list[str]:
    """The parameters that take several values, among datasets of one model or any variants."""
    names = listed_parameters(study.cube, axis)
    if axis == "dataset":
        mapped = ("q", "phi") if resampling_datasets(study) else ()
        sampled = [name for name in (*names, "n") if is_sampled(study.cube, name)]
        names = list(dict.fromkeys([*sampled, *(name for name in names if name not in mapped)]))
    owners = labels(study.cube, "model") if axis == "dataset" else None

    def is_swept(name: str) -> bool:
        values = labels(study.cube, name)
        pairs = zip(owners or [""] * len(values), values, strict=True)
        given = {(owner, value) for owner, value in pairs if not is_absent(value)}
        return len(given) > len({owner for owner, _ in given})

    return list(filter(is_swept, names))


def score_by_candidates(study: Study) -> Chart | None:
    """Drawn where elections of one model differ in m."""
    datasets = study.datasets("group", "model", "m")
    datasets = datasets[datasets["model"] != ""]
    for family in ("group", "model"):
        growing = datasets[datasets.groupby(family)["m"].transform("nunique") > 1]
        if len(growing):
            break
    else:
        return None
    algorithms = labels(study.cube, "algorithm")
    held = study.typical("M")
    budgets = study.wanted_along("M", held, algorithm=study.algorithms.using("M") or algorithms)
    budgets = budgets or labels(study.cube, "M")
    budgets = sorted({budgets[0], budgets[len(budgets) // 2], budgets[-1]})
    by_budget = ["M"] if study.algorithms.using("M") else []
    budgets, family = budgets if by_budget else budgets[:1], family.replace("model", "_model")
    scores = at(_with_models(study), held, dataset=growing.index, M=budgets)
    table, options = tabulate_along(scores, [family, *by_budget, "algorithm", "m"], "m")
    if is_blank(table):
        return None
    title = "Score against the number of candidates"
    plot = plot_means(
        "lines",
        table,
        title=heading(title, study, held, algorithms),
        x="m",
        measure=study.score_name,
        styles=algorithm_styles(study.algorithms),
        col="M" if by_budget else None,
        row=family,
        **options,
        limits=scores.attrs["limits"],
    )
    caption = "Generated elections of growing size"
    caption += ", on a budget for each voter that stays the same. " if by_budget else ". "
    table = table.rename(columns={"_model": "model"})
    return Chart(title, caption + study.score_definition, table, plot)


def budget_by_error_rate(study: Study) -> Chart | None:
    algorithms = study.algorithms.using("M")
    if not (algorithms and study.varies("M") and study.varies("p")):
        return None
    held = study.typical("M", "p", algorithm=algorithms[:_MOST_MAPS])
    scores = at(study.score, held, algorithm=algorithms[:_MOST_MAPS])
    table = tabulate(scores, ["group", "algorithm", "M", "p"])
    caption = "How much budget makes up for how much noise."
    chart = _map(study, table, held, "Budget and error rate", caption, ("M", "p"), algorithms)
    if chart and labels(study.cube, "p") == study.error_rates:
        lines = "querying" if shows_every_budget(study) else "score-by-questions"
        return chart._replace(repeats=lines)
    return chart


def resampling_map(study: Study) -> Chart | None:
    if not len(datasets := resampling_datasets(study)):
        return None
    conditions = pd.Series(study.conditions, labels(study.cube, "dataset"))[datasets]
    title, datasets = (
        "Resampling elections",
        conditions.index[conditions == conditions.min()].tolist(),
    )
    if conditions.nunique() > 1:
        title += f", with {conditions.min() or 'no votes hidden'}"
    algorithms = [entry.label for entry in study.algorithms if entry is not study.baseline]
    algorithms = study.algorithms.using("M") or algorithms or labels(study.cube, "algorithm")
    held = study.typical("p", algorithm=algorithms[:_MOST_MAPS])
    kept: dict[str, list] = {
        "dataset": datasets,
        "algorithm": algorithms[:_MOST_MAPS],
        "p": study.error_rates,
    }
    scores = at(study.score, held, **kept)
    if sampled := [name for name in ("q", "phi") if is_sampled(scores, name)]:
        scores = with_bin_centres(scores, sampled, 3 if len(datasets) < 64 else 4)
        for name in sampled:
            scores = scores.assign_coords(
                {name: ("dataset", [float(f"{v:.2g}") for v in labels(scores, name)])}
            )
    table = tabulate(scores, ["p", "algorithm", "q", "phi"])
    caption = (
        "q is the share of approvals. At phi = 0 all voters agree, and at 1 they are independent."
        + " Sampled values are binned, and each bin is named by its median." * bool(sampled)
        + study.other_error_rates
    )
    return _map(study, table, held, title, caption, ("phi", "q"), algorithms)


def resampling_datasets(study: Study) -> list[str]:
    """Those of the resampling model, if they differ in q or phi."""
    if not {"q", "phi"} <= set(study.cube.coords):
        return []
    datasets = study.datasets("model", "q", "phi")
    datasets = datasets[datasets["model"] == "resampling"]
    return datasets.index.tolist() if len(datasets.drop_duplicates()) > 1 else []


def _map(
    study: Study,
    table: pd.DataFrame,
    held: Held,
    title: str,
    caption: str,
    axes: tuple[str, str],
    algorithms: list[str],
) -> Chart | None:
    """A panel for each algorithm and each value of the table's first column."""
    if is_blank(table):
        return None
    facets = ["algorithm", table.columns[0]]
    col, row = facets if table["algorithm"].nunique() <= 3 else facets[::-1]
    part = f": {_MOST_MAPS} of {len(algorithms)} algorithms" * (len(algorithms) > _MOST_MAPS)
    plot = plot_tiles(
        table,
        title=heading(title + part, study, held, algorithms),
        x=axes[0],
        y=axes[1],
        measure=study.score_name,
        col=col,
        row=row,
    )
    if len(algorithms) > _MOST_MAPS:
        caption += f" Only the first {_MOST_MAPS} of {len(algorithms)} algorithms are shown."
    return Chart(title, f"{caption} {study.score_definition}", table, plot)
