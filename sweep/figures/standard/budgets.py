"""The score against what is asked of the voters."""

import math

import numpy as np
import pandas as pd

from ccalgs.output.plurals import counted
from sweep.analysis.coordinates import format_label
from sweep.analysis.holding import Held, at
from sweep.analysis.measures import questions_so_far
from sweep.analysis.paper.theorems import TARGET, questions_against_theory
from sweep.analysis.pooling import MEAN, MISSING, PRESENT, SeedMeans, over_seeds
from sweep.analysis.relative import first_to_reach
from sweep.analysis.study import Study
from sweep.analysis.tabulating import frame, tabulate
from sweep.figures.drawing.plot import NO_STYLE, Panel, Plot, Series, Style
from sweep.figures.means import facets, plot_means, split, value_name
from sweep.figures.palette import BLUE, RED, algorithm_styles
from sweep.figures.standard.chart import Chart, heading, is_blank

_QUESTIONS = "questions a voter"
_SHAPE = "candidates a voter, m/n"
_LEGEND = {"asked": Style(BLUE, "o", "none"), "required by the theorem": Style(RED, "s", "none")}


def querying(study: Study) -> Chart | None:
    counterparts = study.counterparts(entry for entry in study.algorithms if entry.on_budget)
    if not counterparts:
        return None
    held = study.typical("M", "p", algorithm=counterparts)
    complete = {entry.label: entry for entry in counterparts.values()}
    keys, rates = ["group", "p", "algorithm"], study.error_rates
    on_budget = tabulate(at(study.relative(counterparts), held, p=rates), [*keys, "M"])
    if is_blank(on_budget):
        return None
    any_budget = [study.typical(algorithm=complete)["M"]]
    unlimited = tabulate(at(study.relative(complete), held, p=rates, M=any_budget), keys)
    table = pd.concat([on_budget, unlimited.assign(M=np.nan)], ignore_index=True)

    names = {label: f"{label} ÷ {to.label}" for label, to in (counterparts | complete).items()}
    styles = algorithm_styles(study.algorithms)
    styles |= {label: styles[label]._replace(linestyle="none") for label in complete}
    note = "Each score is divided (÷) by that of a complete algorithm at p = 0."
    if len(complete) > 1:
        note += " These differ, so the higher line need not cover more voters."
    title, count = "Querying against complete information", len(study.algorithms.using("M"))
    part = f": {len(counterparts)} of {count} algorithms" * (len(counterparts) < count)
    plot = plot_means(
        "lines",
        table.assign(algorithm=table["algorithm"].map(names)),
        title=heading(title + part, study, held, counterparts),
        x="M",
        measure="relative CC score",
        styles={name: styles[label] for label, name in names.items()},
        col="p",
        row="group",
        bars="sd",
        note=note,
        apart="complete",
    )
    caption = (
        "How close each algorithm on a budget comes to the one that it imitates, on the same "
        "dataset. On the right, that algorithm reads every ballot once at the panel’s p."
    )
    for entry in study.algorithms:
        if entry.on_budget and entry.label not in counterparts:
            caption += f" It leaves out {entry.label}, for want of {entry.complete_rule} at p = 0."
    repeats = "" if study.varies("M") else "overview"
    return Chart(title, caption + study.other_error_rates, table, plot, repeats)


def shows_every_budget(study: Study) -> bool:
    """Whether this figure has each algorithm that asks its own questions, at the same t."""
    counterparts = study.counterparts(entry for entry in study.algorithms if entry.on_budget)
    asking = study.algorithms.using("t")
    is_whole = bool(counterparts) and set(asking) <= counterparts.keys()
    return is_whole and not study.typical("M", "p", algorithm=asking).elsewhere


def score_by_questions(study: Study) -> Chart | None:
    title = "Score against the questions asked"
    caption = (
        "One point for each M, placed at the answers that were asked for, over the number of "
        "voters."
    )
    chart = _against_cost(study, study.questions, _QUESTIONS, title, caption)
    return chart and chart._replace(repeats="querying" if shows_every_budget(study) else "")


def score_by_burden(study: Study) -> Chart | None:
    if "max_per_voter" not in study.means:
        return None
    title = "Score against the heaviest burden"
    caption = "One point for each M, placed at the questions of the voter who is asked most."
    return _against_cost(study, study.means["max_per_voter"], "max_per_voter", title, caption)


def _against_cost(study: Study, cost: SeedMeans, x: str, title: str, caption: str) -> Chart | None:
    algorithms = study.algorithms.using("t")
    if not algorithms:
        return None
    held = study.typical("M", "p", algorithm=algorithms)
    if study.baseline:
        algorithms.append(study.baseline.label)
    kept: dict[str, list] = {"algorithm": algorithms, "p": study.error_rates}
    table = _with_cost(at(study.score, held, **kept), at(cost, held, **kept), "M", x)
    return _cost_chart(study, study.without_repeats(table), held, x, title, caption)


def score_so_far(study: Study) -> Chart | None:
    algorithms = study.algorithms.using("t")
    if not (algorithms and "anytime" in study.means):
        return None
    held = study.typical("p", algorithm=algorithms)
    asked = questions_so_far(study.means["queries"][MEAN], study.cube) / study.cube.n
    cost = over_seeds(asked.expand_dims("seed"))
    kept: dict[str, list] = {"algorithm": algorithms, "p": study.error_rates}
    scores = at(study.scored("anytime"), held, **kept)
    table = _with_cost(scores, at(cost, held, **kept), "progress", _QUESTIONS)
    table = table[table["datasets"] > 0]  # before an algorithm's first checkpoint
    title = "Score against the questions so far"
    caption = "The true score of each run’s best committee so far, at each tenth of its budget."
    return _cost_chart(study, table, held, _QUESTIONS, title, caption)


def _with_cost(scores: SeedMeans, cost: SeedMeans, along: str, name: str) -> pd.DataFrame:
    """The mean scores beside the mean cost on the same datasets."""
    keys = ["group", "p", "algorithm", along]
    cost = cost.assign({MEAN: cost[MEAN].variable.where(scores[MEAN].variable.notnull())})
    table = tabulate(scores, keys)
    table.insert(len(keys), name, tabulate(cost.transpose(*scores[MEAN].dims), keys)["mean"])
    return table


def _cost_chart(
    study: Study, table: pd.DataFrame, held: Held, x: str, title: str, caption: str
) -> Chart | None:
    if is_blank(table) or table[x].isna().all():
        return None
    plot = plot_means(
        "lines",
        table,
        title=heading(title, study, held, table["algorithm"].unique()),
        x=x,
        measure=study.score_name,
        styles=algorithm_styles(study.algorithms),
        col="p",
        row="group",
        limits=study.score.attrs["limits"],
        on_grid=False,
    )
    caption += f" Up and to the left is better. {study.score_definition}{study.other_error_rates}"
    return Chart(title, caption, table, plot)


def budget_needed(study: Study) -> Chart | None:
    algorithms = study.algorithms.using("M")
    if not (algorithms and study.baseline and study.varies("M") and study.varies("dataset")):
        return None
    held = study.typical("M", "p", algorithm=algorithms)
    kept: dict[str, list] = {"algorithm": algorithms, "p": study.error_rates}
    scores, infeasible = at(study.score, held, **kept), at(study.infeasible, held, **kept)
    needed = first_to_reach(scores, infeasible.variable, TARGET).to_dataset()
    needed["_wanted"] = (scores[PRESENT] + scores[MISSING]).variable.sum("M") > 0
    table = frame(needed, ["p", "algorithm", "dataset"])
    table = table[table.pop("_wanted")]
    datasets = study.datasets("group", "n", "m")
    table.insert(3, _SHAPE, table["dataset"].map(datasets["m"] / datasets["n"]))
    table["group"] = table["dataset"].map(datasets["group"])
    if (undecided := table["smallest_M"].isna()).all():
        return None

    title, budgets = "The budget needed", study.wanted_along("M", held, **kept)
    full_title = f"{title} for {TARGET:.0%} of {study.baseline.label}"
    largest = {
        study.wanted_along("M", held, algorithm=[each])[-1] for each in table["algorithm"].unique()
    }
    beyond = f">{format_label(budgets[-1])}" if len(largest) == 1 else "more"
    note = "Tiles count datasets, and are shaded by their share of the row."
    if undecided.any():
        note += f" Starred rows lack cells, which leaves {counted(undecided.sum(), 'case')} open."
    parts, columns = facets(table, "p", "group")
    panels = [
        Panel(name, [_counts(*each, budgets, beyond) for each in split(part, "algorithm")])
        for name, part in parts
    ]
    plot = Plot(
        "tiles",
        [heading(full_title, study, held, algorithms), note],
        panels,
        "smallest M that is enough",
        "share of the datasets",
        columns=columns,
    )
    caption = (
        "Each dataset counts once, at the smallest M of the grid at which its mean over seeds is "
        f"high enough. {study.score_definition}{study.other_error_rates}"
    )
    return Chart(title, caption, table, plot)


def _counts(algorithm: str, rows: pd.DataFrame, budgets: list[float], beyond: str) -> Series:
    needed = rows["smallest_M"].to_numpy()
    counts = np.array([np.sum(needed == budget) for budget in [*budgets, math.inf]])
    names = np.array([*map(format_label, budgets), beyond], object)
    shares, flagged = counts / len(rows), (counts > 0) & np.isnan(needed).any()
    texts = [f"{count:,}" if count else "" for count in counts]
    return Series(algorithm, NO_STYLE, names, shares, shares, shares, flagged, texts)


def theory_against_practice(study: Study) -> Chart | None:
    held = study.typical("M", "p")
    table = questions_against_theory(study, held)
    if table.empty or (known := table.dropna()).empty:
        return None
    lines = known["algorithm"] + ", " + known["p"].map(lambda p: value_name("p", p))
    known = known.assign(line=lines, group=known["dataset"].map(study.datasets("group")["group"]))
    notes = ["Points: the median over datasets. Bars: the least and the most."]
    if not known["enough"].all():
        notes.append(f"Hollow: on some dataset the algorithm fell short of {TARGET:.0%}.")
    if left_open := len(table) - len(known):
        notes.append(f"No result for {counted(left_open, 'case')}.")
    title = "Questions in theory and in practice"
    plot = Plot(
        "dots",
        [heading(title, study, held, known["algorithm"].unique()), " ".join(notes)],
        [Panel(group, _ranges(rows)) for group, rows in split(known, "group")],
        "",
        "questions",
        _LEGEND,
        log_values=True,
    )
    caption = (
        f"The questions asked at the smallest M that reaches {TARGET:.0%} of the complete "
        "algorithm’s score, or else at the largest. Algorithms that sample are set against "
        "Theorems 1 and 2, and those that read noisy ballots against Theorem 3. The theorems cover "
        "the worst case with high probability; these are means over seeds."
    )
    return Chart(title, caption, table, plot)


def _ranges(rows: pd.DataFrame) -> list[Series]:
    by_line = rows.groupby("line", sort=False)
    fell_short = ~by_line["enough"].all()
    lines = fell_short.index.to_numpy(object)
    flags = {"asked": fell_short.to_numpy(), "required": np.zeros(len(lines), bool)}
    series = []
    for (name, style), column in zip(_LEGEND.items(), flags, strict=True):
        counts = by_line[column]
        middle, least, most = (e.to_numpy() for e in (counts.median(), counts.min(), counts.max()))
        series.append(Series(name, style, lines, middle, least, most, flags[column]))
    return series
