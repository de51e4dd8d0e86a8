"""The algorithms side by side, at one setting."""

import pandas as pd

from ccalgs.output.plurals import counted
from sweep.analysis.coordinates import format_label, labels
from sweep.analysis.findings import (
    MOST_RANKED,
    best_first,
    cost_of_hiding,
    headline_of,
    unhidden_datasets,
)
from sweep.analysis.holding import at
from sweep.analysis.measures import NOT_NEGATIVE, SHARE, Limits, in_words
from sweep.analysis.paper.samples import conversation_numbers
from sweep.analysis.pooling import rescaled
from sweep.analysis.study import Study
from sweep.analysis.summaries import difference
from sweep.analysis.tabulating import tabulate
from sweep.figures.means import plot_means
from sweep.figures.palette import algorithm_styles, value_styles
from sweep.figures.standard.chart import Chart, heading, is_blank, only_if_several
from sweep.store.variables import metric_names

_MOST_LINES = 120
_MOST_METRICS, _MOST_MEASURED = 12, 60
_PERCENT = Limits(0.0, 100.0)


def overview(study: Study) -> Chart | None:
    headline = headline_of(study)
    table, held = headline.table, headline.held
    if is_blank(table):
        return None
    order = best_first(table[table["p"] == headline.error_rates[0]])
    order += [label for label in table["algorithm"].unique() if label not in order]
    notes = []
    if elsewhere := [label for label in labels(study.cube, "algorithm") if label not in order]:
        notes.append(f"Not run at these settings: {', '.join(elsewhere)}.")
    if len(order) > MOST_RANKED:
        notes.append(f"The best {MOST_RANKED - 1} and the last of {len(order)} algorithms.")
        order = [*order[: MOST_RANKED - 1], order[-1]]
    if (rates := len(labels(study.cube, "p"))) > len(headline.error_rates):
        notes.append(f"{len(headline.error_rates)} of the {rates} values of p.")

    def line(label: str) -> str:
        has_budget = study.algorithms[label].on_budget and "M" not in held.paired
        return f"{label}, M = {format_label(held.of(label)['M'])}" if has_budget else label

    def panel(group: str) -> str:
        if not (headline.is_relative and study.baseline):
            return group
        rows = table[(table["group"] == group) & (table["algorithm"] == study.baseline.label)]
        coverage = next(iter(rows["cc"]), None)
        return (
            group if pd.isna(coverage) else f"{group}: {study.baseline.label} covers {coverage:.1%}"
        )

    shown = table[table["algorithm"].isin(order)]
    shown = shown.sort_values("algorithm", key=lambda each: each.map(order.index), kind="stable")
    panels = {group: panel(group) for group in table["group"].unique()}
    shown = shown.assign(_line=shown["algorithm"].map(line), _panel=shown["group"].map(panels))
    title = "The algorithms side by side" + (
        ", with no votes hidden" if unhidden_datasets(study) else ""
    )
    changes: dict[str, float | None] = {} if "M" in held.paired else {"M": None}
    if len(headline.error_rates) == 1:
        changes["p"] = headline.error_rates[0]
    plot = plot_means(
        "dots",
        shown,
        title=heading(title, study, held, order, **changes),
        x="_line",
        measure=f"{study.score_name} at p = 0" if headline.is_relative else "CC score",
        hue="p",
        styles=value_styles(headline.error_rates),
        col="_panel",
        limits=NOT_NEGATIVE if headline.is_relative else SHARE,
        with_lone_legend=False,
        note=" ".join(notes),
    )
    sizes = (
        (table["datasets"] + table["missing_datasets"]).groupby(table["group"], sort=False).max()
    )
    groups = ", ".join(f"{counted(size, 'dataset')} in {group}" for group, size in sizes.items())
    definition = f" {study.score_definition}" if headline.is_relative else ""
    return Chart(title, f"Best first; means over {groups}.{definition}", table, plot)


def complete_information(study: Study) -> Chart | None:
    algorithms = [entry.label for entry in study.algorithms if "t" not in entry.axes]
    if not algorithms:
        return None
    held = study.typical(algorithm=algorithms, p=study.error_rates[:1])
    lines = _line_of_each_dataset(study)
    scores = at(study.means["cc"], held, algorithm=algorithms)
    scores = scores.assign_coords(data=("dataset", lines))
    table = tabulate(scores, ["data", "algorithm"])
    if is_blank(table):
        return None
    title = "Complete information"
    plot = plot_means(
        "dots",
        table,
        title=heading(title, study, held, algorithms),
        x="data",
        measure="CC score",
        styles=algorithm_styles(study.algorithms),
        bars="sd",
        limits=SHARE,
    )
    caption = (
        "The share of voters who approve a member, for the algorithms that read every ballot. "
        "Generated elections are pooled by group, and the paper’s conversations carry its numbers."
    )
    has_a_line_per_group = len(set(lines)) == study.datasets("group")["group"].nunique()
    return Chart(title, caption, table, plot, "overview" if has_a_line_per_group else "")


def _line_of_each_dataset(study: Study) -> list[str]:
    """Real datasets have a line each, unless there are too many; generated ones share theirs."""
    datasets = study.datasets("dataset", "group", "model")
    alone = datasets["model"] == ""
    alone &= alone.sum() <= _MOST_LINES
    sizes = datasets["group"][~alone].value_counts()
    numbers = conversation_numbers(study.cube)

    def line(label: str, group: str, is_alone: bool) -> str:
        if not is_alone:
            return f"{group} ({counted(sizes[group], 'election')})"
        if label in numbers:
            return f"{numbers[label]}. {label.removeprefix(f'{numbers[label]:02}-')}"
        return label

    return list(map(line, datasets["dataset"], datasets["group"], alone))


def unseen_votes(study: Study) -> Chart | None:
    if (cost := cost_of_hiding(study)) is None:
        return None
    table, title = cost.table, "Hidden votes"
    lines = table["group"]
    if several := only_if_several(table, "exposure"):
        lines = lines + ", " + table[several]
    else:
        title += f": exposure = {table['exposure'].iloc[0]}"
    plot = plot_means(
        "dots",
        table.assign(_line=lines),
        title=heading(title, study, cost.held, labels(study.cube, "algorithm")),
        x="_line",
        measure=f"score relative to {cost.yardstick} with every vote seen",
        styles=algorithm_styles(study.algorithms),
        col="k",
    )
    caption = (
        "Algorithms that read ballots get only the visible votes, and are scored on all. Each "
        f"score is divided by that of {cost.yardstick} on the same election with nothing hidden."
    )
    if study.algorithms.using("t"):
        caption += " Nothing is hidden from algorithms that query, which are here for comparison."
    return Chart(title, caption, table, plot)


def metrics(study: Study) -> Chart | None:
    names, algorithms = metric_names(study.cube), labels(study.cube, "algorithm")
    if not names:
        return None
    held = study.typical()
    tables = []
    for name in names[:_MOST_METRICS]:
        values = at(study.means[name], held, algorithm=algorithms[:_MOST_MEASURED])
        least, most = values.attrs["limits"]
        means = tabulate(values, ["group", "algorithm"])
        means.insert(0, "metric", name)
        tables.append(means.assign(_words=in_words(name), _least=least, _most=most))
    table = pd.concat(tables, ignore_index=True)
    if is_blank(table):
        return None
    title = "Other metrics"
    plot = plot_means(
        "dots",
        table,
        title=heading(title, study, held, algorithms),
        x="algorithm",
        measure="",
        hue="group",
        styles=value_styles(table["group"].unique().tolist()),
        col="_words",
        shared="none",
    )
    caption = "Each is measured on the true election, and has a scale of its own."
    if len(names) > _MOST_METRICS:
        caption += f" Only the first {_MOST_METRICS} of {len(names)} metrics are shown."
    if len(algorithms) > _MOST_MEASURED:
        caption += f" Only the first {_MOST_MEASURED} of {len(algorithms)} algorithms are shown."
    return Chart(title, caption, table.drop(columns=["_words", "_least", "_most"]), plot)


def gap_to_optimum(study: Study) -> Chart | None:
    optima = {
        entry.label: optimal
        for entry in study.algorithms
        if (optimal := study.algorithms.running("optimal", entry.quota))
    }
    if not optima or 0 not in labels(study.cube, "p"):
        return None
    held = study.typical(p=[0])
    gaps = rescaled(at(study.relative(optima), held), -100, _PERCENT, offset=100)
    table = tabulate(gaps, ["group", "algorithm"])
    if is_blank(table):
        return None
    title = "Gap to the optimum"
    plot = plot_means(
        "dots",
        table,
        title=heading(title, study, held, optima),
        x="algorithm",
        measure="% below the optimum",
        styles=algorithm_styles(study.algorithms),
        col="group",
        limits=_PERCENT,
    )
    caption = (
        "The shortfall from the proven upper bound on any committee under the same quota. Where "
        "the exact search ran out of time it has a gap of its own, and true gaps may be smaller."
    )
    return Chart(title, caption, table, plot)


def quota_cost(study: Study) -> Chart | None:
    pairs = {
        entry.label: free.label
        for entry in study.algorithms
        if entry.quota and (free := study.algorithms.unconstrained(entry))
    }
    if not pairs:
        return None
    held = study.typical("k", algorithm=pairs)
    scores = at(study.cube.cc, held).compute()  # pairing by seed takes the single runs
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
    plot = plot_means(
        "lines" if by_seats else "dots",
        table,
        title=heading(title, study, held if by_seats else study.typical(), pairs),
        x="k" if by_seats else "algorithm",
        measure="% of voters lost",
        styles=algorithm_styles(study.algorithms),
        col="group",
    )
    caption = (
        "The CC score of the same algorithm without quota, minus that with them, paired by dataset "
        "and seed. For the exact optimum that is the true price; a heuristic can gain by luck."
    )
    return Chart(title, caption, table, plot)
