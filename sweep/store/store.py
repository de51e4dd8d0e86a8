"""`Store`: a cube's cells, read and written a whole chunk at a time."""

from collections.abc import Callable, Sequence

import numpy as np

from sweep.grid.axes import Grid
from sweep.store.arrays import Arrays, Region
from sweep.store.counting import count_cells, count_unmeasured
from sweep.store.damage import Damage, find_damage
from sweep.store.folder import OutputFolder
from sweep.store.opening import StandIn
from sweep.store.variables import Variable, all_variables

Wanted = Callable[[Region], np.ndarray]
"""Gives a mask over a region."""


class Store(Arrays):
    records: tuple[str, ...] = ()

    @classmethod
    def open(
        cls, folder: OutputFolder, config_text: str | None = None, config_grid: Grid | None = None
    ) -> "Store":
        """It can be written to while the folder is claimed."""
        stand_in = StandIn(config_text, config_grid) if config_text and config_grid else None
        return cls(
            folder.existing_store(), folder.confirm_claim if folder.is_claimed else None, stand_in
        )

    @property
    def variables(self) -> dict[str, Variable]:
        return all_variables(self.metrics, self.records)

    def verify(self) -> Damage:
        return find_damage(self)

    def count(self, wanted: Wanted | None = None) -> np.ndarray:
        """By dataset, algorithm and status."""
        return count_cells(self, self.grid, wanted)

    def count_unmeasured(self, metrics: Sequence[str], wanted: Wanted | None = None) -> np.ndarray:
        """The done cells that lack a metric, by dataset, algorithm and metric."""
        return count_unmeasured(self, self.grid, metrics, wanted)

    def count_unrecorded(self, wanted: Wanted | None = None) -> np.ndarray:
        """The done cells that lack a record, by dataset and algorithm."""
        return np.zeros((self.grid.sizes["dataset"], self.grid.sizes["algorithm"]), np.int64)
