"""The score against what is asked of the voters."""

import math

import numpy as np
import pandas as pd

from ccalgs.output.plurals import counted
from sweep.analysis.cube_access import format_label, labels
from sweep.analysis.measures import limits_of
from sweep.analysis.paper.theorems import TARGET, questions_against_theory
from sweep.analysis.relative import first_to_reach, over_baselines
from sweep.analysis.study import Study, at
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
    cube = at(study.cube, held, p=study.error_rates)
    keys = ["group", "p", "algorithm"]
    on_budget = tabulate(over_baselines(cube, counterparts), [*keys, "M"])
    if is_blank(on_budget):
        return None
    any_budget = {"M": study.typical(algorithm=complete)["M"]}
    unlimited = tabulate(over_baselines(at(cube, any_budget), complete), keys)
    table = pd.concat([on_budget, unlimited.assign(M=np.nan)], ignore_index=True)

    names = {label: f"{label} ÷ {to.label}" for label, to in (counterparts | complete).items()}
    styles = algorithm_styles(study.algorithms)
    styles |= {label: styles[label]._replace(linestyle="none") for label in complete}
    note = "Each score is divided (÷) by that of a complete algorithm at p = 0."
    if len(complete) > 1:
        note += " These differ, so the higher line need not cover more voters."
    title = "Querying against complete information"
    plot = plot_means(
        "lines",
        table.assign(algorithm=table["algorithm"].map(names)),
        title=heading(title, study, held, counterparts),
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
    repeats = "" if study.varies("M") else "overview"
    return Chart(title, caption + study.other_error_rates, table, plot, repeats)


def shows_every_budget(study: Study) -> bool:
    """Whether this figure has a line for each algorithm that asks its own questions."""
    counterparts = study.counterparts(entry for entry in study.algorithms if entry.on_budget)
    return bool(counterparts) and set(study.algorithms.using("t")) <= counterparts.keys()


def score_by_questions(study: Study) -> Chart | None:
    algorithms = study.algorithms.using("t")
    if not algorithms:
        return None
    held = study.typical("M", "p", algorithm=algorithms)
    if study.baseline:
        algorithms.append(study.baseline.label)
    kept: dict[str, list] = {"algorithm": algorithms, "p": study.error_rates}
    scores = at(study.score, held, **kept)
    asked = (at(study.cube.queries, held, **kept) / study.cube.n).where(scores.notnull())
    keys = ["group", "p", "algorithm", "M"]
    table = tabulate(scores, keys)
    table.insert(len(keys), _QUESTIONS, tabulate(asked, keys)["mean"])
    table = study.without_repeats(table)
    if is_blank(table):
        return None
    title = "Score against the questions asked"
    plot = plot_means(
        "lines",
        table,
        title=heading(title, study, held, algorithms),
        x=_QUESTIONS,
        measure=study.score_name,
        styles=algorithm_styles(study.algorithms),
        col="p",
        row="group",
        limits=limits_of(scores),
        on_grid=False,
    )
    caption = (
        "One point for each M, placed at the answers that were asked for, over the number of "
        f"voters. Up and to the left is better. {study.score_definition}{study.other_error_rates}"
    )
    return Chart(title, caption, table, plot, "querying" if shows_every_budget(study) else "")


def budget_needed(study: Study) -> Chart | None:
    algorithms = study.algorithms.using("M")
    if not (algorithms and study.baseline and study.varies("M") and study.varies("dataset")):
        return None
    held = study.typical("M", "p", algorithm=algorithms)
    kept: dict[str, list] = {"algorithm": algorithms, "p": study.error_rates}
    scores, status = (at(values, held, **kept) for values in (study.score, study.cube.status))
    needed = first_to_reach(scores, status, TARGET)
    table = frame(needed.to_dataset(), ["p", "algorithm", "dataset"])
    datasets = study.datasets("group", "n", "m")
    table.insert(3, _SHAPE, table["dataset"].map(datasets["m"] / datasets["n"]))
    table["group"] = table["dataset"].map(datasets["group"])
    if (undecided := table["smallest_M"].isna()).all():
        return None

    title, budgets = "The budget needed", labels(study.cube, "M")
    full_title = f"{title} for {TARGET:.0%} of the score of {study.baseline.label} at p = 0"
    note = "Tiles count datasets, and are shaded by their share of the row."
    if undecided.any():
        note += f" Starred rows lack cells, which leaves {counted(undecided.sum(), 'case')} open."
    parts, columns = facets(table, "p", "group")
    panels = [
        Panel(name, [_counts(*each, budgets) for each in split(part, "algorithm")])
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
        f"high enough.{study.other_error_rates}"
    )
    return Chart(title, caption, table, plot)


def _counts(algorithm: str, rows: pd.DataFrame, budgets: list[float]) -> Series:
    needed = rows["smallest_M"].to_numpy()
    counts = np.array([np.sum(needed == budget) for budget in [*budgets, math.inf]])
    names = np.array([*map(format_label, budgets), f">{format_label(budgets[-1])}"], object)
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
    title = "Questions asked against those that the theorems require"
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
