"""What a run would do, found without writing anything."""

from dask.utils import format_bytes

from sweep.execution.preparing import merged_with
from sweep.grid.experiment import Experiment
from sweep.store.arrays import Arrays
from sweep.store.counting import count_reusable
from sweep.store.folder import OutputFolder
from sweep.store.variables import Status, result_type


def describe_run(experiment: Experiment, folder: OutputFolder, replace: bool) -> str:
    wanted = grid = experiment.grid
    cells, finished, notes = wanted.cells, 0, []
    if path := folder.current_store():
        stored = Arrays(path)
        merged = merged_with(stored, experiment, folder, replace)
        outdated = [conflict.outdated for conflict in merged.conflicts]
        counts = count_reusable(stored, wanted, merged.renamed, outdated)
        grid, finished = merged.grid, int(counts[..., [Status.DONE, Status.INFEASIBLE]].sum())
        on_disk = sum(file.stat().st_size for file in path.rglob("*") if file.is_file())
        notes = [f"On disk now: {format_bytes(on_disk)}"]
        notes += [f"Would replace: {conflict.message}" for conflict in merged.conflicts]
    size = grid.cells * result_type(grid.seats).itemsize
    return "\n".join(
        [
            str(wanted),
            f"{cells:,} cells: {finished:,} already done, {cells - finished:,} to do",
            f"Store: {folder.path / 'results.zarr'}, {format_bytes(size)} before compression",
            *notes,
        ]
    )
