"""A whole run: config, grid, store, missing cells, report."""

import os
import time
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

import ccalgs
from sweep.config.loading import ConfigSource, load_config
from sweep.errors import CellsFailedError, located
from sweep.execution.filling import fill
from sweep.execution.preparing import prepare_store
from sweep.execution.progress import Reporter
from sweep.execution.summary import explanations, totals
from sweep.grid.experiment import Experiment
from sweep.store.causes import CauseLog
from sweep.store.counting import count_cells
from sweep.store.cube import open_cube
from sweep.store.folder import OutputFolder
from sweep.store.variables import Status
from sweep.tasks.connecting import Venue
from sweep.tasks.job_queue import cluster_class

if TYPE_CHECKING:
    from distributed import Client

PathLike = str | os.PathLike[str]


def run(
    config: ConfigSource,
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
) -> xr.Dataset:
    """Compute the cells that the store lacks, and return the store's whole cube, lazily.

    Parameters
    ----------
    config
        A TOML file, the name of a shipped config, or the same tables as a dict.
    out
        The folder for ``results.zarr``, ``figures`` and ``report.html``; by default
        ``outputs/<config name>``.
    workers, scheduler, client
        Where to compute: on this many local processes, on the Dask scheduler with this address or
        scheduler file, or through your own client. By default, on the config's ``[cluster]`` if it
        has one, and otherwise on this machine.
    data_dir
        Where the Polis open data is kept; by default the user's cache folder.
    plots
        Whether to write the figures and the report.
    replace
        Whether to discard stored cells whose dataset, algorithm, t or noise has changed.
    fail_fast
        Whether to stop at the first failed cell.
    progress
        Whether to report on standard error.

    Raises
    ------
    ccalgs.InputError
        If the config, a dataset, the store or the cluster is wrong.
    CellsFailedError
        If cells failed. All others are computed and stored first, unless `fail_fast` is set.
    """
    venue = Venue(workers, None if scheduler is None else os.fspath(scheduler), client)
    reporter = Reporter(progress)
    return run_at(venue, reporter, config, out, data_dir, plots, replace, fail_fast)[0]


def set_up(
    source: ConfigSource, out: PathLike | None, data_dir: PathLike | None
) -> tuple[Experiment, OutputFolder]:
    """Check all input, and write nothing to the output folder."""
    config = load_config(source)
    folder = OutputFolder(Path(out or Path("outputs") / config.name).expanduser())
    folder.current_store()
    if config.cluster and find_spec("dask_jobqueue"):
        with located(f"{config.origin}: cluster"):
            cluster_class(config.cluster)
    return Experiment(config, None if data_dir is None else Path(data_dir).expanduser()), folder


def run_at(
    venue: Venue,
    reporter: Reporter,
    source: ConfigSource,
    out: PathLike | None,
    data_dir: PathLike | None,
    plots: bool,
    replace: bool,
    fail_fast: bool,
) -> tuple[xr.Dataset, str]:
    """`run`, which also returns the summary."""
    started = time.monotonic()
    experiment, folder = set_up(source, out, data_dir)
    grid = experiment.grid
    with folder.claimed():
        log = CauseLog(folder)
        try:
            store = prepare_store(folder, experiment, replace)
            counts = count_cells(store, grid)
            computed = fill(store, counts, experiment, venue, log, reporter, fail_fast)
            counts = count_cells(store, grid) if computed is not None else counts
            seconds = time.monotonic() - started
            lines = [f"{totals(counts)}; computed {computed or 0:,} in {seconds:.1f} s"]
            lines += explanations(counts, grid, log, Status.INFEASIBLE)
            lines += explanations(counts, grid, log, Status.FAILED)
            lines.append(f"Cube: {folder.path / 'results.zarr'}")
            failed = counts[..., Status.FAILED].any()
            if plots and not (failed and fail_fast):
                from sweep.report import write_report  # loads matplotlib

                lines.append(f"Report: {write_report(folder.path)}")
        except OSError as error:
            raise ccalgs.InputError(
                f"cannot go on with {folder.path}: {error}. What is stored is sound, and the same "
                "command computes the rest"
            ) from error
    cube, summary = open_cube(folder.path), "\n".join(lines)
    if failed:
        raise CellsFailedError(summary, cube)
    return cube, summary
