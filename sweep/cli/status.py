"""`sweep status`."""

import typer

from ccalgs.output.escaping import printable
from sweep.cli.options import Folder


def status(folder: Folder) -> None:
    """Show how far a store is, and why cells failed. Exits with 1 if any did."""
    from sweep.execution.summary import explanations, totals
    from sweep.store.arrays import Arrays
    from sweep.store.causes import CauseLog
    from sweep.store.counting import count_cells
    from sweep.store.cube import find_store
    from sweep.store.folder import OutputFolder
    from sweep.store.variables import Status

    path = find_store(folder)
    store = Arrays(path)
    log = CauseLog(OutputFolder(path.parent if (folder / "zarr.json").exists() else folder))
    counts = count_cells(store, store.grid)
    lines = [str(store.grid), totals(counts)]
    for column, algorithm in enumerate(store.grid.values("algorithm")):
        lines.append(f"  {algorithm}, {totals(counts[:, column : column + 1])}")
    lines += explanations(counts, store.grid, log, Status.INFEASIBLE)
    lines += explanations(counts, store.grid, log, Status.FAILED, tracebacks=True)
    print(printable("\n".join(lines)))
    raise typer.Exit(int(counts[..., Status.FAILED].any()))
