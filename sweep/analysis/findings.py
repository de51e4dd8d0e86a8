"""The tables that open and close the report, and the tests behind its sentences."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import xarray as xr

from sweep.analysis.coordinates import labels
from sweep.analysis.holding import Held, at
from sweep.analysis.measures import NOT_NEGATIVE
from sweep.analysis.pooling import MEAN, MISSING, divided
from sweep.analysis.ranking import LEVEL, rank_means
from sweep.analysis.study import Study
from sweep.analysis.tabulating import tabulate

MOST_ERROR_RATES = 4
MOST_RANKED = 30


class Headline(NamedTuple):
    table: pd.DataFrame
    """The summary of the study's score by group, p and algorithm, with the mean ``cc`` and the
    ``questions`` per voter."""
    held: Held
    error_rates: list[float]
    comparable: pd.DataFrame
    """The rows of the algorithms that have every cell that any has, in every group."""
    is_relative: bool
    """Whether the score is relative to the study's baseline, rather than the CC score."""
    ranking: xr.Dataset | None
    """That of the comparable algorithms over all groups at the first error rate, if two are."""

    def beats(self, better: str, worse: str) -> bool:
        """Whether Friedman's test finds any difference, and Wilcoxon's this one."""
        if self.ranking is None or not {better, worse} <= set(labels(self.ranking, "algorithm")):
            return False
        first, second = self.ranking.mean_rank.sel(algorithm=[better, worse]).values
        p_value = self.ranking.wilcoxon_p.sel(algorithm=better, other=worse)
        return bool(first < second and p_value < LEVEL and not self.ranking.friedman_p >= LEVEL)


def headline_of(study: Study) -> Headline:
    """Datasets with hidden votes are left to `cost_of_hiding`, where it can pair them."""
    if study not in _headlines:
        _headlines[study] = _headline(study)
    return _headlines[study]


_headlines: WeakKeyDictionary[Study, Headline] = WeakKeyDictionary()
"""Two figures and the sentences share one."""


def _headline(study: Study) -> Headline:
    rates = labels(study.cube, "p")
    spread = np.linspace(0, len(rates) - 1, MOST_ERROR_RATES).round().astype(int)
    rates = [rates[place] for place in np.unique(spread)]
    held, hidden = study.typical("p", p=rates), unhidden_datasets(study)
    datasets = [label for label in labels(study.cube, "dataset") if label not in hidden]
    is_relative = study.baseline is not None and study.varies("algorithm")
    scores, cc, questions = (
        at(means, held, p=rates, dataset=datasets).compute()
        for means in (study.score, study.means["cc"], study.questions)
    )
    scores, keys = scores if is_relative else cc, ["group", "p", "algorithm"]
    table = tabulate(scores, keys)
    table["cc"] = tabulate(cc, keys)["mean"]
    table["questions"] = tabulate(questions, keys)["mean"]

    # Only means over the same datasets can be ranked. One with no result at all is in no mean.
    others = [axis for axis in scores[MEAN].dims if axis != "dataset"]
    has_results = scores[MEAN].notnull().any(others).values
    rows = table.iloc[:0]
    if has_results.any():
        found = scores.isel(dataset=has_results)
        is_whole = (found[MEAN].notnull() & (found[MISSING] == 0)).all("dataset")
        whole = is_whole.all([axis for axis in others if axis not in keys]).to_series()
        places = pd.MultiIndex.from_frame(table[whole.index.names])
        rows = table[whole.reindex(places).to_numpy() & (table["datasets"] > 0)]
    first = best_first(rows[rows["p"] == rates[0]])
    ranked = first if len(first) <= MOST_RANKED else [*first[: MOST_RANKED - 1], first[-1]]
    ranking = None
    if len(ranked) > 1:
        ranking = rank_means(at(scores, {"p": rates[0]}, algorithm=ranked)).squeeze()
    return Headline(table, held, rates, rows, is_relative, ranking)


def best_first(rows: pd.DataFrame) -> list[str]:
    """The algorithms, by their mean over the groups."""
    means = rows.groupby("algorithm", sort=False)["mean"].mean()
    return means.sort_values(ascending=False, kind="stable").index.tolist()


def all_means(study: Study) -> tuple[pd.DataFrame, Held]:
    """A row for each group, error rate, algorithm and end of its budget, and the held settings.

    Beside the summary of ``cc`` are ``questions`` per voter and, if the study has a baseline,
    ``relative`` with its own interval and counts, whose names begin the same.
    """
    held, keys = study.typical("M", "p"), ["group", "p", "algorithm", "M"]
    table = tabulate(at(study.means["cc"], held), keys)
    table["questions"] = tabulate(at(study.questions, held), keys)["mean"]
    if study.baseline:
        relative = tabulate(at(study.score, held), keys).drop(columns=keys)
        table = table.join(relative.add_prefix("relative_"))
    budgets = table.groupby(["p", "algorithm"])["M"]
    is_end = (table["M"] == budgets.transform("min")) | (table["M"] == budgets.transform("max"))
    table = study.without_repeats(table[is_end])
    table["block"] = table.groupby(["group", "p"], sort=False).ngroup()
    table = table.sort_values(["block", "mean"], ascending=[True, False], kind="stable")
    return table.drop(columns="block"), held


class HidingCost(NamedTuple):
    table: pd.DataFrame
    """The summary of the relative score by group, exposure, k and algorithm."""
    held: Held
    yardstick: str
    """Whose score with every vote seen is 1."""


def unhidden_datasets(study: Study) -> dict[str, str]:
    """For each dataset with hidden votes, the one that is the same election with none hidden."""
    if "exposure" not in study.cube.coords:
        return {}
    datasets = study.datasets("fingerprint", "exposure")
    is_hidden = datasets["exposure"] != ""
    whole = {fingerprint: label for label, fingerprint in datasets[~is_hidden].fingerprint.items()}
    hidden = datasets[is_hidden].fingerprint.items()
    return {label: whole[fingerprint] for label, fingerprint in hidden if fingerprint in whole}


def cost_of_hiding(study: Study) -> HidingCost | None:
    """Scores over the baseline's on the twin or, with no baseline, over the algorithm's own."""
    if not (pairs := unhidden_datasets(study)):
        return None
    held = study.typical("k", p=labels(study.cube, "p")[:1])
    hidden, whole = (at(study.means["cc"], held, dataset=each) for each in (pairs, pairs.values()))
    below = whole.sel(algorithm=study.baseline.label) if study.baseline else whole
    relative = divided(
        hidden, {name: below[name].variable for name in (MEAN, MISSING)}, NOT_NEGATIVE
    )
    relative = relative.assign_coords(group=whole.group.variable)
    table = tabulate(relative, ["group", "exposure", "k", "algorithm"])
    if table["mean"].isna().all():
        return None
    return HidingCost(table, held, study.baseline.label if study.baseline else "the same algorithm")
