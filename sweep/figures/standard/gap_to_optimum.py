"""What is paid in coverage: for asking less, for not searching exhaustively, and for quota."""

import pandas as pd

from sweep.analysis.cube_access import labels
from sweep.analysis.relative import over_baselines
from sweep.analysis.statistics import difference
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import tabulate
from sweep.figures.drawing.dots import draw_dots
from sweep.figures.drawing.lines import draw_lines
from sweep.figures.palette import algorithm_looks
from sweep.figures.standard.chart import Chart, heading, is_blank

_QUESTIONS = "questions a voter"


def score_by_questions(study: Study) -> Chart | None:
    algorithms = study.roster.using("t")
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
    figure = draw_lines(
        table,
        title=heading(title, study, held, algorithms),
        x=_QUESTIONS,
        measure=study.score_name,
        hue="algorithm",
        looks=algorithm_looks(study.roster),
        col="p",
        row="group",
        on_grid=False,
    )
    caption = (
        "One point for each M, placed at the answers that the oracle counted, over the number of "
        f"voters. Up and to the left is better. {study.score_definition}"
    )
    return Chart(title, caption, table, figure)


def gap_to_optimum(study: Study) -> Chart | None:
    optima = {
        entry.label: optimal
        for entry in study.roster
        if (optimal := study.roster.running("optimal", entry.quota))
    }
    if not optima or 0 not in labels(study.cube, "p"):
        return None
    held = study.typical(p=[0])
    gaps = 100 * (1 - over_baselines(at(study.cube, held), optima))
    table = tabulate(gaps, ["group", "algorithm"])
    if is_blank(table):
        return None
    title = "Gap to the optimum"
    figure = draw_dots(
        table,
        title=heading(title, study, held, list(optima)),
        x="algorithm",
        measure="% below the optimum",
        hue="algorithm",
        looks=algorithm_looks(study.roster),
        col="group",
    )
    caption = (
        "The shortfall from the proven upper bound on any committee under the same quota. Where "
        "the exact search ran out of time it has a gap of its own, and true gaps may be smaller."
    )
    return Chart(title, caption, table, figure)


def quota_cost(study: Study) -> Chart | None:
    pairs = {
        entry.label: free.label
        for entry in study.roster
        if entry.quota and (free := study.roster.unconstrained(entry))
    }
    if not pairs:
        return None
    held = study.typical("k", algorithm=pairs)
    scores = at(study.cube.cc, held)
    tables = [
        tabulate(100 * difference(scores, free, bound), ["group", "k"]).assign(
            algorithm=bound, without_quota=free
        )
        for bound, free in pairs.items()
    ]
    table = pd.concat(tables, ignore_index=True)
    table = table[[*table.columns[-2:], *table.columns[:-2]]]
    if is_blank(table):
        return None
    title, by_seats = "What quota cost", study.varies("k")
    figure = (draw_lines if by_seats else draw_dots)(
        table,
        title=heading(title, study, held if by_seats else study.typical(), list(pairs)),
        x="k" if by_seats else "algorithm",
        measure="% of voters lost",
        hue="algorithm",
        looks=algorithm_looks(study.roster),
        col="group",
    )
    caption = (
        "The CC score of the same algorithm without quota, minus that with them, paired by dataset "
        "and seed. For the exact optimum that is the true price; a heuristic can gain by luck."
    )
    return Chart(title, caption, table, figure)
