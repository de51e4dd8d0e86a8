"""Which statements win on the real datasets, and how stably."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from sweep.analysis.cells import blanked, has_unwanted, repeated_everywhere
from sweep.analysis.coordinates import labels
from sweep.analysis.holding import at
from sweep.analysis.study import Study
from sweep.analysis.winning import SeatCounts, id_and_text, known_candidates, tallies, winners_table
from sweep.store.candidates import Candidates

_MOST_DATASETS, _MOST_ALGORITHMS = 40, 8
_RUNNERS_UP = 4


class WinningStatement(NamedTuple):
    id: str
    text: str
    shares: list[float]
    """Of each algorithm's runs."""


class DatasetWinners(NamedTuple):
    """One dataset."""

    dataset: str
    statements: list[WinningStatement]
    """Those elected most often."""
    others: int
    """How many more are ever elected."""
    agreed: int
    """How many are elected in most runs of every algorithm."""
    overlaps: list[float]
    """For each algorithm, how many members two of its runs share on average."""


class Winners(NamedTuple):
    settings: str
    algorithms: list[str]
    contests: list[DatasetWinners]
    is_cut_short: bool
    without_ids: int
    """How many real datasets the store has no ids for."""
    table: pd.DataFrame
    """As from `sweep.winners`, with nothing cut."""


def winning_statements(cube: xr.Dataset, study: Study) -> Winners | None:
    """At the typical settings. `cube` is the study's, with its committees."""
    models = study.datasets("model")["model"]
    if not (real := models.index[models == ""].tolist()):
        return None
    candidates, held = known_candidates(cube), Study(at(study.cube, {}, dataset=real)).typical()
    named = [label for label in real if label in candidates]
    if has_unwanted(cube):  # an algorithm may be stored under another M or t
        cube = repeated_everywhere(blanked(at(cube, {}, dataset=named or real)))
    counted = list(tallies(at(cube, held, dataset=named))) if named else []
    algorithms = labels(cube, "algorithm")
    by_dataset = [counted[i : i + len(algorithms)] for i in range(0, len(counted), len(algorithms))]
    contests = [
        _contest(each[:_MOST_ALGORITHMS], candidates[each[0].dataset], held["k"])
        for each in by_dataset[:_MOST_DATASETS]
    ]
    return Winners(
        study.describe(held, algorithms),
        algorithms[:_MOST_ALGORITHMS],
        [contest for contest in contests if contest.statements],
        len(named) > _MOST_DATASETS or len(algorithms) > _MOST_ALGORITHMS,
        len(real) - len(named),
        winners_table(counted, candidates),
    )


def _contest(counted: list[SeatCounts], candidates: Candidates, k: int) -> DatasetWinners:
    counts = np.array([tally.counts for tally in counted])
    runs = np.array([tally.cells or np.nan for tally in counted])
    shares = counts / runs[:, None]
    totals = np.nansum(shares, axis=0)
    elected = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)].tolist()
    statements = [
        WinningStatement(*id_and_text(candidates, column), shares[:, column].tolist())
        for column in elected[: k + _RUNNERS_UP]
    ]
    agreed = int((shares[~np.isnan(runs)][:, elected] > 0.5).all(axis=0).sum())
    pairs = np.where(runs > 1, runs * (runs - 1), np.nan)
    overlaps = (counts * (counts - 1)).sum(axis=1) / pairs
    others = len(elected) - len(statements)
    return DatasetWinners(counted[0].dataset, statements, others, agreed, overlaps.tolist())
