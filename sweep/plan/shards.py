"""Dealing a grid's trials out to shards, in a way that depends on the grid alone.

How long one algorithm takes beside another cannot be known in advance, so each algorithm's trials
are dealt by themselves: the most expensive first, back and forth along the shards. Every shard then
has an equal part of every algorithm's work, to within its most expensive trial.
"""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

import ccalgs
from sweep.grid.axes import AXES, SETTING_AXES, Grid, Mask
from sweep.grid.experiment import Experiment
from sweep.plan.settings import Settings

_ALGORITHMS_CACHED = 64


class Shard(NamedTuple):
    number: int
    """From 1."""
    total: int

    @classmethod
    def parse(cls, given: object) -> "Shard":
        """
        >>> Shard.parse("2/8") == Shard.parse((2, 8)) == (2, 8)
        True
        """
        text = "/".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
        found = re.fullmatch(r"\s*([0-9]{1,6})\s*/\s*([0-9]{1,6})\s*", text)
        if not (found and 1 <= int(found[1]) <= int(found[2])):
            raise ccalgs.InputError(f"a shard is I/N with I from 1 to N, such as 2/8; got {text!r}")
        return cls(int(found[1]), int(found[2]))

    def __str__(self) -> str:
        return f"{self.number}/{self.total}"


def cells_to_compute(experiment: Experiment, shard: Shard | None, stored: Grid) -> Mask:
    """Among the cells of a store with this grid: the config's, or one shard's part of them."""
    wanted = experiment.wanted(stored)
    if shard is None:
        return wanted
    deal = _Deal(shard, experiment, stored)
    return lambda region: wanted(region) & deal.mask(region)


class _Deal:
    def __init__(self, shard: Shard, experiment: Experiment, stored: Grid) -> None:
        self._shard, self._grid = shard, experiment.grid
        self._algorithms = list(experiment.algorithms.values())
        self._settings = Settings(experiment, experiment.grid)
        self._positions = stored.positions_in(self._grid)
        self._first_turns = lru_cache(_ALGORITHMS_CACHED)(self._deal)
        # Each algorithm's deal starts where the last one stopped, so that few trials spread too.
        self._starts = [0]
        for column in range(len(self._algorithms) - 1):
            trials = self._first_turns(column)[2]
            self._starts.append(self._starts[-1] + (trials % shard.total or 1))

    def mask(self, region: Mapping[str, slice]) -> np.ndarray:
        """It is arbitrary for cells outside the config's grid."""
        at = {axis: self._positions[axis][region[axis]] for axis in AXES}
        shape = [self._grid.sizes[axis] for axis in SETTING_AXES]
        settings = np.ravel_multi_index(np.ix_(*(at[a] for a in SETTING_AXES)), shape, mode="clip")
        mask, shards = np.zeros([len(at[axis]) for axis in AXES], bool), self._shard.total
        for place, column in enumerate(at["algorithm"].tolist()):
            if column >= 0:
                first_turns, is_seeded, _ = self._first_turns(column)
                turns = first_turns[at["dataset"]][:, settings, None]
                turns = (turns + is_seeded[settings, None] * at["seed"]) % (2 * shards)
                back_and_forth = np.minimum(turns, 2 * shards - 1 - turns)
                mask[:, place] = (
                    back_and_forth + self._starts[column]
                ) % shards == self._shard.number - 1
        return mask

    def _deal(self, column: int) -> tuple[np.ndarray, np.ndarray, int]:
        """The turn of the first trial of each dataset and setting, whether each setting has one
        trial for each seed, and the number of trials."""
        equivalent = self._settings.equivalent_cells(self._algorithms[column])
        distinct, classes = np.unique(equivalent.first, return_inverse=True)
        costs = self._costs(column, distinct)
        trials = np.where(equivalent.is_seeded[distinct], self._grid.sizes["seed"], 1)
        order = np.argsort(-costs, axis=None, kind="stable")
        in_order = np.broadcast_to(trials, costs.shape).ravel()[order]
        turns = np.empty(costs.size, np.int64)
        turns[order] = np.cumsum(in_order) - in_order
        return turns.reshape(costs.shape)[:, classes], equivalent.is_seeded, int(in_order.sum())

    def _costs(self, column: int, settings: np.ndarray) -> np.ndarray:
        """By dataset and setting: the answers that a trial reads. Only their order matters."""
        grid = self._grid
        n, m = (grid.coordinates[name].values[:, None].astype(float) for name in ("n", "m"))
        M, k, t = (grid.values(a).to_numpy()[grid.settings[a][settings]] for a in ("M", "k", "t"))
        return n * M * t if "M" in self._algorithms[column].algorithm.axes(0) else n * m * k
