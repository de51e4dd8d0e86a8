"""What a run would do, found without writing anything."""

from collections.abc import Callable

from dask.utils import format_bytes

from sweep.execution.preparing import needed_change
from sweep.execution.request import Request, Shard
from sweep.execution.running import set_up
from sweep.execution.sharding import cells_of_shard
from sweep.store.folder import STORE_NAME
from sweep.tasks.results import result_type


def describe_run(request: Request, say: Callable[[str], None]) -> str:
    experiment, folder = set_up(request, say)
    with folder.reporting_errors("read"):
        change, wanted = needed_change(folder, experiment, request), experiment.grid
        cells, finished, notes = wanted.cells, 0, []
        if in_shard := cells_of_shard(request.shard, experiment, wanted):
            cells = sum(int(in_shard(region).sum()) for region in wanted.chunk_regions())
        if source := change.source:
            in_shard = cells_of_shard(request.shard or Shard(1, 1), experiment, source.labels)
            finished = source.count_reusable(in_shard)
            notes = [f"On disk now: {format_bytes(sum(source.store.files.sizes().values()))}"]
    notes += [f"Would replace: {message}" for message in change.replaced]
    notes += [f"Would recompute: {label}" for label in request.recompute]
    notes += [f"Would repair: {change.damage.describe(folder.store)}"] if change.damage else []
    grid = change.grid
    size = grid.cells * (result_type(grid.seats).itemsize + 8 * len(change.metrics))
    part = f"Shard {request.shard}, " if request.shard else ""
    return "\n".join(
        [
            str(wanted),
            f"{part}{cells:,} cells: {finished:,} already done, {cells - finished:,} to do",
            f"Store: {folder.locate(STORE_NAME)}, {format_bytes(size)} before compression",
            *notes,
        ]
    )
