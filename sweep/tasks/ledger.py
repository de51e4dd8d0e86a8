"""Between trials and cells: which trials the store still needs, and where their results go.

A setting is one combination of M, p, k, t and noise. Cells that differ only along axes that their
algorithm ignores are twins. One trial serves them all, and is known by the first twin's setting.
"""

from collections.abc import Iterator

import numpy as np

import ccalgs
from sweep.grid.axes import SETTING_AXES, Grid
from sweep.store.buffer import Buffer, Slab
from sweep.store.variables import VARIABLES, is_finished
from sweep.tasks.block import TRIAL
from sweep.tasks.results import result_type


class Twins:
    """For each of the store's settings: its first twin, and whether the seed matters there."""

    def __init__(self, algorithm: ccalgs.Algorithm, grid: Grid) -> None:
        shape = [grid.sizes[axis] for axis in SETTING_AXES]
        along = grid.settings
        axes = [algorithm.axes(p) for p in grid.values("p").tolist()]

        def matters(axis: str) -> np.ndarray:
            return np.array([axis in used for used in axes])[along["p"]]

        self.first = np.ravel_multi_index([along[a] * matters(a) for a in SETTING_AXES], shape)
        self.seeded = matters("seed")


class Ledger:
    """Keeps the books for the cells of `wanted`, a part of the store's grid."""

    def __init__(self, buffer: Buffer, wanted: Grid) -> None:
        grid = buffer.store.grid
        self._buffer, self._results = buffer, result_type(grid.seats)
        self._seeds, self._span = grid.values("seed").to_numpy(), grid.chunks["seed"]
        self.noise_models = tuple(grid.values("noise"))

        in_config = {axis: at >= 0 for axis, at in grid.positions_in(wanted).items()}
        self.settings = np.zeros(len(grid.settings["k"]), TRIAL)
        self.settings["setting"] = np.arange(len(self.settings))
        self.wanted_settings = np.ones(len(self.settings), bool)
        for axis, along in grid.settings.items():
            values = grid.values(axis).to_numpy()
            self.settings[axis] = along if axis == "noise" else values[along]
            self.wanted_settings &= in_config[axis][along]
        self._wanted_seeds = in_config["seed"]
        self.copied = 0

    def missing_trials(self, pair: tuple[int, int], twins: Twins) -> Iterator[np.ndarray]:
        """The trials needed for one dataset and algorithm. Twins of finished cells are copied."""
        unseeded = np.zeros(len(self.settings), bool)
        known = np.zeros(len(self.settings), self._results)
        for start in range(0, len(self._seeds), self._span):
            slab = self._buffer.slab(*pair, start)
            finished = is_finished(slab["status"])
            missing = ~finished & self._wanted(slab, start)
            unseeded[twins.first[missing.any(axis=1) & ~twins.seeded]] = True
            donors = np.flatnonzero(finished.any(axis=1) & ~twins.seeded)
            donors = donors[~is_finished(known["status"][twins.first[donors]])]
            known[twins.first[donors]] = self._read(
                pair, start, donors, finished[donors].argmax(axis=1)
            )
            yield self._seeded_trials(pair, twins, start, finished, missing)
        copied = np.flatnonzero(unseeded & is_finished(known["status"]))
        self.copied += self.record(pair, twins, self._trials(copied, -1), known[copied])
        unseeded[copied] = False
        yield self._trials(np.flatnonzero(unseeded), -1)

    def record(
        self, pair: tuple[int, int], twins: Twins, trials: np.ndarray, results: np.ndarray
    ) -> int:
        """Give one batch's results to the wanted cells that they serve, and count those."""
        if not len(trials):
            return 0
        position, written = int(trials["seed_position"][0]), 0
        starts = range(0, len(self._seeds), self._span)
        for start in starts if position < 0 else [starts[position // self._span]]:
            slab = self._buffer.slab(*pair, start)
            trial_at = np.full(slab["status"].shape, -1, np.int32)
            if position < 0:
                trial_at[trials["setting"]] = np.arange(len(trials))[:, None]
            else:
                trial_at[trials["setting"], trials["seed_position"] - start] = range(len(trials))
            trial_at = trial_at[twins.first]
            missing = self._wanted(slab, start) & ~is_finished(slab["status"])
            cells = np.nonzero((trial_at >= 0) & missing)
            slab.put(cells, results[trial_at[cells]])
            written += len(cells[0])
        return written

    def _seeded_trials(
        self,
        pair: tuple[int, int],
        twins: Twins,
        start: int,
        finished: np.ndarray,
        missing: np.ndarray,
    ) -> np.ndarray:
        needed, donor = np.zeros(missing.shape, bool), np.full(missing.shape, -1)
        settings, seeds = np.nonzero(missing & twins.seeded[:, None])
        needed[twins.first[settings], seeds] = True
        settings, seeds = np.nonzero(finished)
        donor[twins.first[settings], seeds] = settings
        settings, seeds = np.nonzero(needed & (donor >= 0))
        copies = self._read(pair, start, donor[settings, seeds], seeds)
        self.copied += self.record(pair, twins, self._trials(settings, start + seeds), copies)
        settings, seeds = np.nonzero(needed & (donor < 0))
        return self._trials(settings, start + seeds)

    def _wanted(self, slab: Slab, start: int) -> np.ndarray:
        seeds = self._wanted_seeds[start : start + self._span]
        return self.wanted_settings[:, None] & seeds & slab.in_shard

    def _trials(self, settings: np.ndarray, seed_positions: np.ndarray | int) -> np.ndarray:
        trials = self.settings[settings]
        trials["seed_position"], trials["seed"] = seed_positions, self._seeds[seed_positions]
        return trials

    def _read(
        self, pair: tuple[int, int], start: int, settings: np.ndarray, seeds: np.ndarray
    ) -> np.ndarray:
        results = np.zeros(len(settings), self._results)
        if len(settings):
            slab = self._buffer.slab(*pair, start)
            for name in VARIABLES:
                results[name] = slab[name][settings, seeds]
        return results
