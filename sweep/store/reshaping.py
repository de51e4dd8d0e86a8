"""Carrying finished cells over to a store with other coordinates.

Growing arrays in place takes many steps that an interruption could separate. A copy beside the
store takes one: `OutputFolder.publish_staged`.
"""

import numpy as np

from sweep.grid.axes import AXES, Grid, Selection
from sweep.store.arrays import Arrays
from sweep.store.variables import Status


def copy_cells(
    old: Arrays, labels: Grid, new: Arrays, outdated: list[Selection], retry_infeasible: bool
) -> None:
    """Copy all but the `outdated` cells. `labels` are the old coordinates by their new names."""
    sources = new.grid.positions_in(labels)
    dropped = labels.selected(outdated)
    for region in new.grid.chunk_regions():
        wanted = {axis: sources[axis][region[axis]] for axis in AXES}
        source = {axis: found[found >= 0] for axis, found in wanted.items()}
        if not all(found.size for found in source.values()):
            continue
        status = old.read("status", source)
        discard = (status == Status.PENDING) | dropped.among(source)
        if retry_infeasible:
            discard |= status == Status.INFEASIBLE
        if discard.all():
            continue
        target = np.ix_(*(wanted[axis] >= 0 for axis in AXES))
        for name, variable in new.variables.items():
            if name in new.metrics and old.metrics.get(name) != new.metrics[name]:
                continue
            kept, values = old.read(name, source), new.read(name, region)
            kept[discard] = variable.fill
            (values[..., : old.grid.seats] if variable.per_seat else values)[target] = kept
            new.write(name, region, values)
