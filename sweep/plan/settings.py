"""From a grid's cells to trials: their arguments, their rough cost, and which cells share one.

A setting is one combination of M, p, k, t and noise. Cells that differ only along axes that their
algorithm ignores are equivalent. One trial serves them all, at the first one's setting.
"""

from collections.abc import Collection

import numpy as np

import ccalgs
from sweep.execute.calls import Trial
from sweep.grid.algorithms import LabelledAlgorithm
from sweep.grid.axes import AXIS_TABLE, NUMERIC_AXES, SETTING_AXES, Grid
from sweep.grid.coordinates import tables_of
from sweep.grid.experiment import Experiment

_KEYWORDS = (*SETTING_AXES, "seed")
ROW = np.dtype(
    [
        # Along an axis of labels, a row holds the position.
        *(
            (axis, AXIS_TABLE[axis].dtype if axis in NUMERIC_AXES else np.int32)
            for axis in _KEYWORDS
        ),
        ("seconds", np.float32),
        ("setting", np.int32),  # these two say where the result goes
        ("seed_position", np.int32),
    ]
)
EVERY_SEED = -1
"""The `seed_position` of a trial whose result does not depend on the seed."""

_CALL = 1.5e-5
_ANSWER = 1.7e-9
_DEALT = 6e-9
_WORD = 2e-10
_NOISY_WORD = 7e-9


class EquivalentCells:
    """For each setting: the `first` that is equivalent to it, and whether it `is_seeded`."""

    def __init__(self, algorithm: ccalgs.Algorithm, grid: Grid, voter_models: list) -> None:
        along = grid.settings
        axes = [
            [algorithm.axes(p, each) for each in voter_models] for p in grid.values("p").tolist()
        ]

        def matters(axis: str) -> np.ndarray:
            by_model = np.array([[axis in used for used in row] for row in axes])
            return by_model[along["p"], along["noise"]]

        positions = [np.where(matters(axis), along[axis] + 1, 0) for axis in SETTING_AXES]
        keys = np.ravel_multi_index(positions, [grid.sizes[axis] + 1 for axis in SETTING_AXES])
        _, firsts, classes = np.unique(keys, return_index=True, return_inverse=True)
        self.first, self.is_seeded = firsts[classes], matters("seed")


class Settings:
    """The trials that an experiment's algorithms have in a grid: its own, or a store's."""

    def __init__(self, experiment: Experiment, grid: Grid) -> None:
        self._experiment, self._grid = experiment, grid
        self._seeds = grid.values("seed").to_numpy()
        self._table = np.zeros(len(grid.settings["k"]), ROW)
        self._table["setting"] = np.arange(len(self._table))
        for axis, along in grid.settings.items():
            is_numeric = axis in NUMERIC_AXES
            self._table[axis] = grid.values(axis).to_numpy()[along] if is_numeric else along

        # A store may hold a user's voter model that this config lacks. No trial will call it.
        is_built_in = tables_of(grid)["noise"].rule.isin(ccalgs.NOISE_MODELS)
        self._noise = [
            label if built_in else _users_model for label, built_in in is_built_in.items()
        ]
        models = experiment.voter_models.values()
        payloads = {each.label: each.plugin.payload for each in models if each.plugin.is_users}
        self._voter_models = tuple((label, payloads.get(label)) for label in is_built_in.index)
        self._has_users_model = bool(payloads)

    def __len__(self) -> int:
        return len(self._table)

    def equivalent_cells(self, entry: LabelledAlgorithm) -> EquivalentCells:
        return EquivalentCells(entry.algorithm, self._grid, self._noise)

    def rows(self, settings: np.ndarray, seed_positions: np.ndarray | int) -> np.ndarray:
        rows = self._table[settings]
        rows["seed_position"], rows["seed"] = seed_positions, self._seeds[seed_positions]
        return rows

    def call(self, entry: LabelledAlgorithm, records: Collection[str]) -> Trial:
        return Trial(
            label=entry.label,
            kind=entry.algorithm.name,
            is_users=self._has_users_model or any(plugin.is_users for plugin in entry.plugins),
            algorithm=entry.plugin.payload,
            quota=entry.quota,
            matroid=entry.matroid.payload if entry.matroid else None,
            keywords=_KEYWORDS,
            voter_models=self._voter_models,
            seats=self._grid.seats,
            max_queries=self._experiment.config.max_queries,
            records=tuple(records),
        )

    def guess_seconds(self, entry: LabelledAlgorithm, n: int, m: int) -> np.ndarray:
        """For a trial at each setting, to order and size tasks. No result depends on this."""
        algorithm, rows = entry.algorithm, self._table
        k, name, axes = np.minimum(rows["k"], m), algorithm.name, algorithm.axes(p=0)
        if "M" in axes:
            effort = 1 if name.endswith("-incomplete") else 5 if name in ccalgs.ALGORITHMS else 20
            answers = n * rows["M"] * np.minimum(rows["t"], m)
            return _CALL + effort * (k * (_CALL / 2 + m * _DEALT) + answers * _ANSWER)
        if "t" in axes:  # it samples as much as its guarantee takes
            return k * m * 1e4 * _ANSWER
        words = m * (n / 64 + 8)
        reading = (
            words * _NOISY_WORD * (rows["p"] > 0) * (40 if name.endswith("-inaccurate") else 1)
        )
        if name == "optimal" or name.startswith("abcvoting:"):
            limit = algorithm.parameters.get("time_limit") or np.inf
            return reading + min(limit, 1e-3 + n * m * 2e-6)
        passes = k * k if "search" in name or "swap" in name else k / 4
        return _CALL + reading + passes * (words * _WORD + _CALL / 8)


def _users_model(*_: object) -> None:
    """Stands for any of them, where only the axes that matter are asked for."""
