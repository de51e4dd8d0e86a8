"""The few computed sentences that open the report. Its first figures show the same numbers."""

from collections import Counter
from collections.abc import Iterable

import pandas as pd

from ccalgs.output.plurals import counted
from sweep.analysis.coordinates import format_label, labels
from sweep.analysis.findings import Headline, best_first, cost_of_hiding, headline_of
from sweep.analysis.paper import verdicts
from sweep.analysis.study import Study

_FEWEST, _MOST = 3, 5
_MOST_GROUPS_LISTED = 3
_VISIBLE = 0.0005
"""A smaller difference would be printed as none."""


def opening_sentences(study: Study, claims: list[verdicts.Claim]) -> list[str]:
    headline = headline_of(study)
    rows = headline.comparable.assign(is_only_group=headline.table["group"].nunique() == 1)
    first = rows[rows["p"] == headline.error_rates[0]]
    asks = first["algorithm"].isin(study.algorithms.using("t"))
    complete, querying = first[~asks], first[asks]
    weakest = _weakest(study, complete, headline)
    found = [
        _best_complete(complete, headline),
        weakest,
        _best_querying(study, querying, headline),
        _wrong_answers(study, rows, headline),
        _hidden_votes(study),
        claimed := _claims(claims),
        _gaps(headline),
    ]
    sentences = [sentence for sentence in found if sentence]
    for dispensable in (weakest, claimed):
        if len(sentences) > _MOST and dispensable:
            sentences.remove(dispensable)
    background = [sentence for sentence in (_basis(study), _alone(study)) if sentence]
    return sentences + background[: max(0, _FEWEST - len(sentences))]


def _best_complete(rows: pd.DataFrame, headline: Headline) -> str:
    if rows.empty:
        return ""
    best, p = best_first(rows)[0], headline.error_rates[0]
    reading = f"Reading every ballot{f' at p = {format_label(p)}' if p else ''}"
    shares = _by_group(rows[rows["algorithm"] == best], "cc", "of the voters")
    seats = "" if "k" in headline.held.paired else f" of {headline.held['k']}"
    return f"{reading}, {_leading(rows, best, headline)} committee{seats} covers {shares}."


def _weakest(study: Study, rows: pd.DataFrame, headline: Headline) -> str:
    if rows["algorithm"].nunique() < 2:
        return ""
    means = rows.groupby("algorithm")["mean"].mean()
    if means.max() - means.min() < _VISIBLE:
        return f"All {len(means)} algorithms that read every ballot cover as many."
    *others, last = best_first(rows)
    is_beaten = all(headline.beats(label, last) for label in others)
    is_baseline = study.baseline is not None and last == study.baseline.label
    column, unit = ("cc", "of the voters") if is_baseline else ("mean", _unit(study))
    return (
        f"Of the {len(means)} algorithms that read every ballot, {last} "
        f"{'does worst' if is_beaten else 'has the lowest mean'}, with "
        f"{_by_group(rows[rows['algorithm'] == last], column, unit)}."
    )


def _best_querying(study: Study, rows: pd.DataFrame, headline: Headline) -> str:
    if rows.empty:
        return ""
    best, p = best_first(rows)[0], headline.error_rates[0]
    its = rows[rows["algorithm"] == best]
    held = headline.held
    budget = f"On a budget of {held.in_words('M')}"
    if held.exceptions:
        budget += f" sets of {held['t']}, or as many questions"
    opening = budget if study.algorithms[best].on_budget else "Asking for its own answers"
    return (
        f"{opening}{f' at p = {format_label(p)}' if p else ''}, {_leading(rows, best, headline)} "
        f"committee reaches {_by_group(its, 'mean', _unit(study))}, from about "
        f"{counted(round(its['questions'].mean()), 'question')} per voter."
    )


def _wrong_answers(study: Study, rows: pd.DataFrame, headline: Headline) -> str:
    means = rows.pivot(index=["algorithm", "group"], columns="p", values="mean")
    least, *others = headline.error_rates
    if least not in means or not (others := [p for p in others if p in means]):
        return ""
    losses = 100 * means[others].rsub(means[least], axis=0).dropna()
    if losses.empty or headline.held.paired:  # p is then not all that differs
        return ""
    rates = len(labels(study.cube, "p"))
    left_out = f" (of {rates} values of p; see score-by-p)" if rates > len(means.columns) else ""
    settings = study.describe(headline.held, losses.index.unique("algorithm"))
    against = f"against p = {format_label(least)}, more wrong" if least else "wrong"
    against = f"At {settings}, {against}" if settings else against.capitalize()
    points = f" percentage points {_unit(study) if headline.is_relative else 'of the voters'}"
    if (worst := losses.max()).max() < 100 * _VISIBLE:
        return (
            f"{against} answers cost nothing at p = {_listed(map(format_label, others))}{left_out}."
        )
    algorithm, group = losses[worst.idxmax()].idxmax()
    costs = [
        f"{max(0, loss):.1f}{points * (p == others[0])} at p = {format_label(p)}"
        for p, loss in worst.items()
    ]
    on = "" if rows["is_only_group"].all() else f", on {group}"
    largest = f"the largest loss is {algorithm}’s{on}"
    return f"{against} answers cost up to {_listed(costs)}{left_out}; {largest}."


def _hidden_votes(study: Study) -> str:
    if (cost := cost_of_hiding(study)) is None:
        return ""
    asks = cost.table["algorithm"].isin(study.algorithms.using("t"))  # nothing is hidden from these
    table = cost.table[(cost.table["missing_cells"] == 0) & ~asks]
    cases = table.groupby("algorithm", sort=False)["mean"]
    means = cases.mean()[cases.size() == len(table[["group", "exposure", "k"]].drop_duplicates())]
    if means.empty:
        return ""
    best, last = means.idxmax(), means.idxmin()
    weakest = f", and {last} keeps {means[last]:.1%}" if best != last else ""
    return (
        f"With votes hidden, {best} keeps on average {means[best]:.1%} of what {cost.yardstick} "
        f"covers with every vote seen{weakest}."
    )


def _claims(claims: list[verdicts.Claim]) -> str:
    tally = Counter(claim.verdict for claim in claims)
    judged = verdicts.JUDGED
    parts = [f"{tally[v]} {'is' if tally[v] == 1 else 'are'} {v}" for v in judged if tally[v]]
    total = counted(sum(tally[verdict] for verdict in judged), "claim")
    return f"Of {total} of the paper that this grid can judge, {_listed(parts)}." if parts else ""


def _gaps(headline: Headline) -> str:
    table = headline.table
    if table["mean"].isna().all():
        return "No cell at these settings has a result, so there is nothing to compare."
    if short := len(table) - len(headline.comparable):
        return f"{short:,} of {counted(len(table), 'mean')} cannot be ranked for lack of cells."
    if absent := int(table.groupby("group")["missing_datasets"].min().sum()):
        return f"These means leave out {counted(absent, 'dataset')} without any result."
    return ""


def _basis(study: Study) -> str:
    datasets, seeds = (counted(study.cube.sizes[axis], axis) for axis in ("dataset", "seed"))
    alone = ", too few to say how other elections would fare" * (study.cube.sizes["dataset"] == 1)
    return f"The grid has {datasets} and {seeds}{alone}."


def _alone(study: Study) -> str:
    only, *others = labels(study.cube, "algorithm")
    return "" if others else f"It has no other algorithm to set against {only}."


def _leading(rows: pd.DataFrame, best: str, headline: Headline) -> str:
    """The words before "committee", which claim no more of a lead than the test shows."""
    means = rows.pivot(index="group", columns="algorithm", values="mean")
    if not (rivals := [label for label in best_first(rows) if label != best]):
        return f"{best}’s"
    leads = means[best] - means[rivals].max(axis=1)
    if alike := [label for label in rivals if not headline.beats(best, label)]:
        return f"{best} has the highest mean, though no test sets it apart from {_some(alike)}: its"
    if (leads > -_VISIBLE).all():
        return f"{best} does best: its"
    return f"{best} does best overall, though not in every group: its"


def _some(algorithms: list[str]) -> str:
    first, *others = algorithms
    return (
        f"{first} or {counted(len(others), 'other')}"
        if len(others) > 1
        else " or ".join(algorithms)
    )


def _unit(study: Study) -> str:
    return f"of {study.baseline.label}’s score" if study.baseline else "of the voters"


def _by_group(rows: pd.DataFrame, column: str, unit: str) -> str:
    shares = rows.set_index("group")[column]
    if rows["is_only_group"].all():
        return f"{shares.item():.1%} {unit}"
    if is_range := len(shares) > _MOST_GROUPS_LISTED:
        shares = shares.sort_values().iloc[[0, -1]]
    parts = [
        " ".join(filter(None, [f"{share:.1%}", unit * (place == 0), f"on {group}"]))
        for place, (group, share) in enumerate(shares.items())
    ]
    return "from {} to {}".format(*parts) if is_range else _listed(parts)


def _listed(parts: Iterable[str]) -> str:
    *firsts, last = parts
    return f"{', '.join(firsts)} and {last}" if firsts else last
