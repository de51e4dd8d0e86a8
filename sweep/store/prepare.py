"""Bringing a store to the shape that a run needs, without losing or mixing a cell."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import ccalgs
from sweep.grid.axes import Grid, Selection
from sweep.store import copying
from sweep.store.candidates import as_attribute, candidates_in
from sweep.store.counting import count_reusable
from sweep.store.damage import Damage, users_arrays, users_attrs
from sweep.store.folder import OutputFolder
from sweep.store.format import FORMAT_VERSION
from sweep.store.layout import Layout
from sweep.store.replacing import replace_store
from sweep.store.store import Store, Wanted
from sweep.store.variables import VARIABLES


@dataclass(frozen=True)
class Source:
    store: Store
    renamed: Grid
    """The store's coordinates, under the labels that they have in the new store."""
    outdated: list[Selection] = field(default_factory=list)
    outdated_metrics: frozenset[str] = frozenset()
    retry_infeasible: bool = False

    @property
    def labels(self) -> Grid:
        return self.renamed

    def count_reusable(self, wanted: Wanted | None = None) -> int:
        """The finished cells that a copy would keep. `wanted` is over `labels`."""
        return count_reusable(copying.Source(*vars(self).values()), self.labels, wanted)


def check_names(grid: Grid, metrics: Collection[str], records: Collection[str]) -> None:
    """Refuse a name that would stand for two things in the cube."""
    names = [*map(str, grid.coordinates.coords), *VARIABLES, *metrics, *records]
    for name in names:
        if names.count(name) > 1:
            raise ccalgs.InputError(f"{name!r} would name two parts of the cube")


def prepare_store(
    folder: OutputFolder,
    grid: Grid,
    attrs: Mapping[str, Any],
    metrics: Mapping[str, str],
    records: Collection[str],
    source: Source | None,
    wanted: Wanted,
    damage: Damage | None = None,
) -> Store:
    """Create, extend, migrate or repair the claimed folder's store."""
    old = source.store if source else None
    kept = old.attrs | users_attrs(old) if old else {}
    kept.pop("shard", None)
    fingerprints = grid.table("dataset").fingerprint.to_dict()
    candidates = as_attribute(candidates_in(kept) | attrs.get("candidates", {}), fingerprints)
    attrs = {**kept, **attrs, "fingerprints": fingerprints, "candidates": candidates}
    layout = Layout.new(grid, attrs, {**(old.metrics if old else {}), **metrics})
    if not (source and old) or (
        damage
        or source.outdated
        or source.outdated_metrics
        or source.retry_infeasible
        or old.attrs["format_version"] < FORMAT_VERSION
        or old.metrics != layout.metrics
        or not old.grid.coordinates.equals(grid.coordinates)
    ):
        sources = [copying.Source(*vars(source).values())] if source else []
        replace_store(folder, layout, sources, old)
        return Store.open(folder)
    old.update_attrs(layout.attrs, users_arrays(old))
    return old
