"""Every algorithm side by side: the figure that opens the report."""

import pandas as pd

from ccalgs.output.plurals import counted
from sweep.analysis.cube_access import labels, spelled
from sweep.analysis.exposure import twins
from sweep.analysis.headline import headline_of
from sweep.analysis.measures import NOT_NEGATIVE, SHARE
from sweep.analysis.study import Study
from sweep.figures.means import plot_means
from sweep.figures.palette import value_looks
from sweep.figures.standard.chart import Chart, heading, is_blank

_MOST_ALGORITHMS = 30


def overview(study: Study) -> Chart | None:
    headline = headline_of(study)
    table, held = headline.table, headline.held
    if is_blank(table):
        return None
    ranking = table[table["p"] == headline.error_rates[0]].groupby("algorithm", sort=False)["mean"]
    order = ranking.mean().sort_values(ascending=False, kind="stable").index.tolist()
    notes = []
    if len(order) > _MOST_ALGORITHMS:
        notes.append(f"The best {_MOST_ALGORITHMS - 1} and the last of {len(order)} algorithms.")
        order = [*order[: _MOST_ALGORITHMS - 1], order[-1]]
    if (rates := len(labels(study.cube, "p"))) > len(headline.error_rates):
        notes.append(f"{len(headline.error_rates)} of the {rates} values of p.")

    def line(label: str) -> str:
        return f"{label}, M = {spelled(held['M'])}" if study.roster[label].on_budget else label

    def panel(group: str) -> str:
        if not (headline.is_relative and study.baseline):
            return group
        rows = table[(table["group"] == group) & (table["algorithm"] == study.baseline.label)]
        coverage = rows["cc"].iloc[0]
        return (
            group if pd.isna(coverage) else f"{group}: {study.baseline.label} covers {coverage:.1%}"
        )

    shown = table[table["algorithm"].isin(order)]
    shown = shown.sort_values("algorithm", key=lambda each: each.map(order.index), kind="stable")
    panels = {group: panel(group) for group in table["group"].unique()}
    shown = shown.assign(_line=shown["algorithm"].map(line), _panel=shown["group"].map(panels))
    title = "The algorithms side by side" + (", with no votes hidden" if twins(study) else "")
    settings = {name: held[name] for name in held.keys() - {"M"}}
    if len(headline.error_rates) == 1:
        settings["p"] = headline.error_rates[0]
    plot = plot_means(
        "dots",
        shown,
        title=heading(title, study, settings, order),
        x="_line",
        measure=f"{study.score_name} at p = 0" if headline.is_relative else "CC score",
        hue="p",
        looks=value_looks(headline.error_rates),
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
