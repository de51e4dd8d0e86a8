"""Ranking algorithms over datasets, and testing which of them differ."""

from functools import partial
from itertools import combinations

import numpy as np
import xarray as xr

from ccalgs import InputError
from sweep.analysis.cells import with_repeats
from sweep.analysis.coordinates import labels
from sweep.analysis.designs import draws_of
from sweep.analysis.measures import COSTS, checked_values
from sweep.analysis.pooling import (
    MEAN,
    MISSING,
    Pools,
    SeedMeans,
    apply_along,
    coordinates_without,
    over_seeds,
)

LEVEL = 0.05
"""A test with a smaller p-value shows a difference."""

_MOST_PERMUTED = 13
"""Up to this many pairs, SciPy's `wilcoxon` tries every sign where there are ties."""
_DIGITS = 12
"""Means that agree in this many digits differ only by rounding, and are tied."""


def rank(values: xr.DataArray, *, higher_is_better: bool | None = None) -> xr.Dataset:
    """Rank the algorithms on each dataset, and test whether they differ.

    The tests are SciPy's, on the mean of each independent draw, as in `summarize`. An algorithm
    with no value at a setting is left out there. So is a dataset that lacks any of the others,
    since ranks among different rivals cannot be averaged.

    Parameters
    ----------
    values : xarray.DataArray
        A number for each cell, as for `summarize`, with at least two algorithms.
    higher_is_better : bool, optional
        By default it is, except for ``queries``, ``seconds``, ``voters_asked`` and
        ``max_per_voter``.

    Returns
    -------
    xarray.Dataset
        For each remaining setting, and lazy if `values` is:

        - ``mean_rank`` along ``algorithm``: 1 is best, by each dataset's mean over seeds. Tied
          algorithms share their ranks;
        - ``friedman_statistic``, ``friedman_p``: the test that all are alike. It takes three
          algorithms and two draws, and is NaN otherwise;
        - ``wilcoxon_p`` along ``algorithm`` and ``other``: the two-sided signed-rank test of each
          pair, with Holm's correction for the number of pairs;
        - ``datasets``, ``draws``: how many were ranked. Under six draws, no pair can differ at 5%;
        - ``missing_datasets``, ``missing_cells``: the datasets left out, and the cells without a
          value.

    Raises
    ------
    ccalgs.InputError
        If `values` is not one variable of floats, is empty, or has fewer than two algorithms.

    References
    ----------
    Demšar, "Statistical Comparisons of Classifiers over Multiple Data Sets", JMLR 7, 2006.

    Examples
    --------
    >>> scores = xr.DataArray(
    ...     [[0.9 - i / 100, 0.5, 0.7 + i / 100] for i in range(8)],
    ...     {"algorithm": ["new", "old", "rival"]},
    ...     ["dataset", "algorithm"],
    ... )
    >>> ranking = rank(scores)
    >>> ranking.mean_rank.values.tolist()
    [1.0, 3.0, 2.0]
    >>> round(ranking.wilcoxon_p.sel(algorithm="new", other="rival").item(), 3)
    0.023
    """
    values = checked_values(values)
    if values.sizes.get("algorithm", 1) < 2:
        raise InputError("ranking takes at least two labels along `algorithm`")
    if not values.size:
        raise InputError("the selection has no cell to rank")
    if higher_is_better is None:
        higher_is_better = values.name not in COSTS
    return rank_means(over_seeds(with_repeats(values)), higher_is_better)


def rank_means(means: SeedMeans, higher_is_better: bool = True) -> xr.Dataset:
    count = means.sizes["algorithm"]
    outputs: dict[str, tuple[dict[str, int], type]] = {
        "mean_rank": ({"algorithm": count}, float),
        "friedman_statistic": ({}, float),
        "friedman_p": ({}, float),
        "wilcoxon_p": ({"algorithm": count, "other": count}, float),
        "datasets": ({}, int),
        "draws": ({}, int),
    }
    losses = -means[MEAN].variable if higher_is_better else means[MEAN].variable
    kernel = partial(_at_each_setting, draws=draws_of(means))
    results = apply_along(kernel, [losses], ["dataset", "algorithm"], list(outputs.values()))
    ranking = xr.Dataset(dict(zip(outputs, results, strict=True)))
    missing = means[MISSING].variable
    asked = (losses.notnull() | (missing > 0)).any("algorithm").sum("dataset")
    ranking["missing_datasets"] = asked - ranking.datasets.variable
    ranking["missing_cells"] = missing.sum(["dataset", "algorithm"])
    coords = coordinates_without(means, "dataset").to_dataset()
    coords = coords.drop_vars([name for name in ranking if name in coords.coords])
    return ranking.assign_coords(coords.coords).assign_coords(other=labels(means, "algorithm"))


def _at_each_setting(losses: np.ndarray, *, draws: np.ndarray) -> tuple[np.ndarray, ...]:
    tables = losses.reshape(*losses.shape[:2], -1)
    found = [_ranking(tables[..., setting], draws) for setting in range(tables.shape[-1])]
    stacked = (np.stack(each, axis=-1) for each in zip(*found, strict=True))
    return tuple(each.reshape(each.shape[:-1] + losses.shape[2:]) for each in stacked)


def _ranking(losses: np.ndarray, draws: np.ndarray) -> tuple:
    """The outputs for one table, with a row for each dataset and a column for each algorithm."""
    from scipy import stats  # half a second to import

    count = losses.shape[1]
    ranks, p_values = np.full(count, np.nan), np.full((count, count), np.nan)
    columns = np.flatnonzero(~np.isnan(losses).all(axis=0))
    rows = ~np.isnan(losses[:, columns]).any(axis=1)
    if not (columns.size and rows.any()):
        return ranks, np.nan, np.nan, p_values, 0, 0
    losses = losses[np.ix_(rows, columns)]
    losses = losses / 2 ** np.ceil(np.log2(abs(losses[np.isfinite(losses)]).max(initial=1e-300)))
    ranks[columns] = stats.rankdata(losses.round(_DIGITS), axis=1).mean(axis=0)

    by_draw = Pools(np.unique(draws[rows], return_inverse=True)[1]).mean(losses)
    friedman = np.nan, np.nan
    if len(columns) > 2 and len(by_draw) > 1:
        rounded = by_draw.round(_DIGITS)
        all_tied = (rounded == rounded[:, :1]).all()
        friedman = (0.0, 1.0) if all_tied else tuple(stats.friedmanchisquare(*rounded.T))
    pairs = list(combinations(range(len(columns)), 2))
    alone = [_wilcoxon((by_draw[:, a] - by_draw[:, b]).round(_DIGITS)) for a, b in pairs]
    for (a, b), p_value in zip(pairs, _holm(np.array(alone)), strict=True):
        p_values[columns[a], columns[b]] = p_values[columns[b], columns[a]] = p_value
    return ranks, *friedman, p_values, len(losses), len(by_draw)


def _wilcoxon(differences: np.ndarray) -> float:
    from scipy import stats

    unequal = differences[differences != 0]
    if len(unequal) < 2:
        return 1.0
    if len(differences) > _MOST_PERMUTED or len(np.unique(abs(unequal))) == len(differences):
        return stats.wilcoxon(differences).pvalue
    # The same p-value as `wilcoxon` gives, which takes seconds here because it is not vectorised.
    return stats.permutation_test(
        (np.sign(unequal) * stats.rankdata(abs(unequal)),),
        lambda ranks, axis: ranks.clip(min=0).sum(axis),
        permutation_type="samples",
        vectorized=True,
    ).pvalue


def _holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's step-down correction, which SciPy lacks.

    >>> _holm(np.array([0.04, 0.01, 0.03])).round(2).tolist()
    [0.06, 0.03, 0.06]
    """
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return raised.clip(max=1)[np.argsort(order)]
