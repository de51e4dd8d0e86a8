"""A whole run: config, grid, store, plan, dispatch, report.

The heavy imports stand inside the functions, so that workers can start while they load.
"""

import os
import time
from collections.abc import Callable, Iterable, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import ccalgs
from ccalgs.output.plurals import counted
from sweep.errors import CellsFailedError, located
from sweep.execution.progress import Reporter
from sweep.execution.request import PathLike, Request, Shard
from sweep.tasks.launching import head_start
from sweep.tasks.venue import Venue

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client

    from sweep.grid.experiment import Experiment
    from sweep.store.folder import OutputFolder


class Ending(NamedTuple):
    folder: "OutputFolder"
    summary: str
    has_failures: bool


def run(
    config: PathLike | Mapping[str, Any],
    out: PathLike | None = None,
    *,
    workers: int | None = None,
    scheduler: PathLike | None = None,
    client: "Client | None" = None,
    data_dir: PathLike | None = None,
    plots: bool = True,
    replace: bool = False,
    fail_fast: bool = False,
    progress: bool = True,
    recompute: str | Iterable[str] = (),
    shard: str | tuple[int, int] | None = None,
) -> "xr.Dataset":
    """Compute the cells that a store lacks, and return its whole cube.

    A run can be stopped at any moment and started again. A config that asks for more extends the
    store, and damage to the store is repaired.

    Parameters
    ----------
    config : str, path-like or dict
        A TOML file, the name of a shipped config, or the same tables as a dict.
    out : str or path-like, optional
        The folder for ``results.zarr``, ``figures`` and ``report.html``: a path, or an ``s3://``
        URL. By default ``outputs/<config name>``.
    workers : int, optional
        Compute on this many processes of this machine. Without `workers`, `scheduler` or `client`,
        the run uses the config's ``[cluster]`` if it has one, and otherwise this machine.
    scheduler : str or path-like, optional
        Compute on the Dask scheduler with this address or scheduler file.
    client : distributed.Client, optional
        Compute through a client of your own.
    data_dir : str or path-like, optional
        Where the Polis open data is kept; by default the user's cache folder.
    plots : bool, default True
        Whether to write the figures and the report. A shard never does.
    replace : bool, default False
        Whether to discard stored results whose dataset, algorithm, metric, t or noise has changed.
    fail_fast : bool, default False
        Whether to stop at the first failed cell.
    progress : bool, default True
        Whether to report on standard error.
    recompute : str or iterable of str, optional
        Labels of algorithms, datasets or metrics whose stored results are discarded and computed
        again. Use it after a change that no revision shows, such as to a file that your code reads.
    shard : str or (int, int), optional
        ``"2/8"`` or ``(2, 8)`` computes only the second of eight fixed parts, which the command
        ``sweep merge`` joins. By default a shard goes to ``outputs/<config name>-shard-2-of-8``.

    Returns
    -------
    xarray.Dataset
        The lazy cube, as from `open_cube`, with the cells of earlier runs too.

    Raises
    ------
    ccalgs.InputError
        If the config, a dataset, the store or the cluster is wrong, or another run is writing.
    CellsFailedError
        If trials or metrics failed. All others are computed and stored first, unless `fail_fast`
        is set.

    See Also
    --------
    open_cube : Open the results later.

    Examples
    --------
    >>> import tempfile, sweep
    >>> config = {
    ...     "grid": {"algorithm": ["greedy", "greedy-incomplete"], "M": [1, 3], "k": 4, "seed": 5},
    ...     "datasets": [{"model": "parties", "n": 200, "m": 30}],
    ... }
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     cube = sweep.run(config, folder, workers=1, plots=False, progress=False).load()
    >>> int(cube.cc.count())
    20
    """
    venue = Venue(workers, None if scheduler is None else os.fspath(scheduler), client)
    labels = (recompute,) if isinstance(recompute, str) else tuple(recompute or ())
    part = None if shard is None else Shard.parse(shard)
    request = Request(config, out, data_dir, plots, replace, labels, part, fail_fast)
    with head_start(not venue.is_running_already):
        ending = carry_out(request, venue, Reporter(progress))

    from sweep.store.cube import open_cube

    cube = open_cube(str(ending.folder))
    if ending.has_failures:
        raise CellsFailedError(ending.summary, cube)
    return cube


def set_up(request: Request, say: Callable[[str], None]) -> tuple["Experiment", "OutputFolder"]:
    """The config and its grid. This checks all input, and writes nothing to the output folder."""
    from sweep.config.loading import load_config
    from sweep.store.folder import OutputFolder

    config = load_config(request.config)
    folder = OutputFolder.at(request.place(config.name))
    folder.check_fit_for_output()
    if config.cluster and find_spec("dask_jobqueue"):
        from sweep.tasks.job_queue import cluster_class

        with located(f"{config.origin}: cluster"):
            cluster_class(config.cluster)

    from sweep.grid.experiment import Experiment

    data_dir = None if request.data_dir is None else Path(request.data_dir).expanduser()
    experiment = Experiment(config, data_dir, say)
    for doubt in experiment.doubts:
        say(doubt)
    return experiment, folder


def carry_out(request: Request, venue: Venue, reporter: Reporter) -> Ending:
    started = time.monotonic()
    # Config and grid.
    experiment, folder = set_up(request, reporter.say)

    from sweep.execution.filling import fill
    from sweep.execution.preparing import prepare_store
    from sweep.execution.sharding import cells_of_shard
    from sweep.store.buffer import Buffer
    from sweep.store.failures import FailureLog
    from sweep.store.folder import STORE_NAME
    from sweep.store.summary import Summary, totals

    with folder.claimed(reporter.say):
        try:
            # Store: made, extended or repaired.
            store, repaired = prepare_store(folder, experiment, request, reporter.say)
            in_shard = cells_of_shard(request.shard, experiment, store.grid)
            wanted = in_shard or cells_of_shard(Shard(1, 1), experiment, store.grid)
            at = experiment.grid.positions_in(store.grid)
            counts = store.count(wanted)[at["dataset"]][:, at["algorithm"]]
            log = FailureLog(folder)

            # Plan and dispatch: the missing trials, and then their metrics.
            buffer = Buffer(store, in_shard)
            computed = fill(buffer, counts, experiment, venue, log, reporter, request.fail_fast)
            summary = Summary(store, log, wanted)
        except OSError as error:
            raise ccalgs.InputError(
                f"cannot go on with {folder}: {error}. What is stored is sound, and the same "
                "command computes the rest"
            ) from error

        # Report.
        part = f"Shard {request.shard}, " if request.shard else ""
        work = f"computed {computed or 0:,} in {time.monotonic() - started:.1f} s"
        lines = [f"{part}{totals(summary.counts)}; {work}", *summary.explanations()]
        lines += [f"Repaired {counted(len(repaired.faults), 'damaged file')}"] if repaired else []
        lines.append(f"Cube: {folder.locate(STORE_NAME)}")
        has_failures = summary.has_failures(list(experiment.metrics))
        if request.plots and not request.shard and not (has_failures and request.fail_fast):
            from sweep.report import write_report

            lines.append(f"Report: {write_report(str(folder))}")
    return Ending(folder, "\n".join(lines), has_failures)
