"""Which of the cube's datasets are the paper's, and the runs of its algorithms on them."""

from typing import Any

import numpy as np
import xarray as xr

import ccalgs
from ccalgs.output.plurals import counted
from sweep.analysis.coordinates import CONDITIONS, labels
from sweep.analysis.designs import draws_of
from sweep.analysis.holding import PAPER_SETTINGS
from sweep.analysis.measures import Limits
from sweep.analysis.paper.verdicts import Claim, Printed, over_drawn_datasets, over_fixed_datasets
from sweep.analysis.pooling import MEAN, MISSING, PRESENT
from sweep.analysis.study import Study

SYNTHETIC = {"model": "resampling", "n": 1000, "m": 400, "q": 0.0891, "phi": 0.693}
SYNTHETIC_COUNT = 100
COMPLETE = ("greedy", "local-search")
COMPLETE_TRIALS, QUERYING_TRIALS = 20, 50
"""How often the paper ran each algorithm on each dataset, for its first and second figure."""
Runs = np.ndarray | None
"""A value for each dataset and seed, or None if the cube lacks what it takes."""


def conversation_numbers(cube: xr.Dataset) -> dict[str, int]:
    """The paper's number for each dataset named after one of its conversations.

    A file may carry that number in front, as in ``16-brexit-consensus``.
    """
    numbers = {}
    for number, name in enumerate(ccalgs.PAPER_CONVERSATIONS, start=1):
        numbers[name] = numbers[f"{number:02}-{name}"] = number
    return {label: numbers[label] for label in labels(cube, "dataset") if label in numbers}


def paper_conversations(cube: xr.Dataset) -> dict[int, str]:
    """The label of each conversation that is pre-processed as in the paper, by its number.

    A numbered file is taken to be so already.
    """
    preprocess = dict(zip(labels(cube, "dataset"), labels(cube, "preprocess"), strict=True))
    altered = _altered(cube)
    return {
        number: label
        for label, number in conversation_numbers(cube).items()
        if preprocess[label] == ("paper" if label in ccalgs.PAPER_CONVERSATIONS else "none")
        and label not in altered
    }


def paper_synthetic(cube: xr.Dataset) -> list[str]:
    """The datasets drawn from the paper's model, with its parameters."""
    if not all(name in cube.coords for name in SYNTHETIC):
        return []
    columns = (labels(cube, name) for name in ("dataset", *SYNTHETIC))
    alike = [label for label, *rest in zip(*columns, strict=True) if rest == [*SYNTHETIC.values()]]
    # One election that two groups both hold is still one draw from the model.
    altered = _altered(cube)
    fingerprints = dict(zip(labels(cube, "dataset"), labels(cube, "fingerprint"), strict=True))
    return list({fingerprints[label]: label for label in alike if label not in altered}.values())


def _altered(cube: xr.Dataset) -> set[str]:
    """The datasets with votes hidden or filled in, which the paper does not do."""
    return {
        label
        for name in CONDITIONS
        if name in cube.coords
        for label, condition in zip(labels(cube, "dataset"), labels(cube, name), strict=True)
        if condition
    }


class Sample:
    """Some of the cube's datasets, where the paper has `their_count`.

    They are `fixed` if the paper has the same ones, rather than other draws from a model.
    """

    def __init__(self, study: Study, datasets: list[str], their_count: int, *, fixed: bool) -> None:
        self.study, self.datasets = study, datasets
        self._their_count, self._fixed = their_count, fixed
        self._rows = study.cube.indexes["dataset"].get_indexer(datasets)
        self._draws = draws_of(study.cube)[self._rows]

    def claim(
        self,
        subject: str,
        printed: Printed,
        runs: Runs,
        their_trials: int = COMPLETE_TRIALS,
        limits: Limits | None = None,
    ) -> Claim:
        if runs is None:
            return Claim(subject, printed, None)
        if self._fixed:
            ours = over_fixed_datasets(runs, their_trials, limits or Limits())
        else:
            ours = over_drawn_datasets(runs, self._draws, self._their_count, limits or Limits())
        return Claim(subject, printed, ours, self.obstacle(their_trials))

    def obstacle(self, their_trials: int = COMPLETE_TRIALS) -> str:
        """How these runs fall short of the paper's grid; empty if they do not."""
        if len(self.datasets) < self._their_count:
            return f"{len(self.datasets)} of the paper’s {self._their_count} datasets"
        if (seeds := self.study.cube.sizes["seed"]) < their_trials:
            return f"{counted(seeds, 'seed')} to the paper’s {their_trials}"
        return ""

    def label(self, rule: str) -> str | None:
        """The algorithm that runs this rule with its defaults, and no quota."""
        for entry in self.study.algorithms:
            if entry.rule == rule and not entry.quota:
                defaults = ccalgs.Algorithm(rule).parameters if entry.parameters else {}
                if defaults | entry.parameters == defaults:
                    return entry.label
        return None

    def scores(self, label: str | None, **at: Any) -> Runs:
        """CC scores at the paper's settings, but for `at`. None if no config asked for them."""
        if label is None or not self.datasets:
            return None
        cube, wanted = self.study.cube, PAPER_SETTINGS | at
        is_idle = not (wanted["p"] or self.study.noise_matters_at_zero)
        matter = self.study.algorithms[label].axes - ({"noise"} if is_idle else set())
        asked = {axis: [value] for axis, value in wanted.items() if axis in matter}
        if any(wanted[axis] not in labels(cube, axis) for axis in asked):
            return None
        cell = self.study.typical(algorithm=[label], **asked) | {"algorithm": label}
        places: dict[str, Any] = {
            axis: labels(cube, axis).index(value) for axis, value in cell.items()
        }
        places["dataset"] = self._rows
        mean, present, missing = (
            self.study.means["cc"].variables[name].isel(places).values[:, None]
            for name in (MEAN, PRESENT, MISSING)
        )
        if not (seeds := (present + missing).max()):
            return None
        if self._fixed:
            runs = cube.variables["cc"].isel(places).transpose("dataset", "seed").values
            # Seeds that no config asked for are not missing.
            return runs if missing.any() else runs[:, ~np.isnan(runs).all(axis=0)]
        # Over drawn datasets only their means count, and those spare reading the cube again.
        return np.where(np.arange(seeds) < seeds - missing, mean, np.nan)

    def relative(self, rule: str, **at: Any) -> Runs:
        """Scores over those of the rule's complete counterpart at p = 0."""
        if (label := self.label(rule)) is None:
            return None
        complete = self.label(self.study.algorithms[label].complete_rule)
        return _ratio(self.scores(label, **at), self.scores(complete, **(at | {"p": 0})))

    def gain(self, rival: str | None, **at: Any) -> Runs:
        """By what percentage the better of greedy and local search beats a rival."""
        greedy, local_search = (self.scores(self.label(rule), **at) for rule in COMPLETE)
        if greedy is None or local_search is None:
            return None
        greedy, local_search = shared_seeds(greedy, local_search)
        greedy_is_better = (greedy - local_search).mean(axis=1, keepdims=True) >= 0
        better = np.where(greedy_is_better, greedy, local_search)
        better[np.isnan(greedy)] = np.nan
        ratio = _ratio(better, self.scores(rival, **at))
        return None if ratio is None else 100 * (ratio - 1)


def shared_seeds(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In a union of grids, one algorithm may have more seeds than another."""
    seeds = min(first.shape[1], second.shape[1])
    return first[:, :seeds], second[:, :seeds]


def _ratio(above: Runs, below: Runs) -> Runs:
    """Values whose mean over seeds is the ratio of the two means, and whose spread is its error.

    This is the delta method, so the luck of the denominator's seeds counts too.
    """
    if above is None or below is None:
        return None
    above, below = shared_seeds(above, below)
    both = ~np.isnan(above + below)
    top, bottom = (np.sum(runs, axis=1, where=both, keepdims=True) for runs in (above, below))
    bottom = np.where(bottom > 0, bottom, np.nan)
    ratio = top / bottom
    return ratio + (above - ratio * below) * both.sum(axis=1, keepdims=True) / bottom
