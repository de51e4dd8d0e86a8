"""Putting a new store, filled from others, in the place of a folder's present one."""

from collections.abc import Sequence

import ccalgs
from sweep.grid.axes import AXES
from sweep.store.arrays import Arrays, create_store
from sweep.store.copying import Source, copied_cells
from sweep.store.damage import users_arrays
from sweep.store.folder import OutputFolder
from sweep.store.layout import Layout


def replace_store(
    folder: OutputFolder, layout: Layout, sources: Sequence[Source], present: Arrays | None
) -> Arrays:
    """In one step, which no interruption can split. Returns the new store, for writing."""
    own = users_arrays(present) if present else {}
    if present and own and not _keeps_places(present, layout, set(own)):
        raise ccalgs.InputError(
            f"{present.files} holds variables of your own ({', '.join(own)}), "
            "which an extension would lose; move them to another store first"
        )
    with folder.staging() as staged:
        create_store(staged, layout, copied_cells(sources, layout), folder.confirm_claim, own)
        if present and own:
            for key in present.files.sizes():
                if key.partition("/")[0] in own:
                    staged.write({key: present.files.read(key) or b""})
    return Arrays(folder.store, folder.confirm_claim)


def _keeps_places(present: Arrays, layout: Layout, own: set[str]) -> bool:
    """Whether arrays that a user added would still line up with the cells."""
    old, new = present.grid, layout.grid
    return (
        old.dimensions == new.dimensions
        and all(old.values(axis).equals(new.values(axis)) for axis in AXES)
        and not own & layout.arrays.keys()
    )
