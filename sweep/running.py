"""A whole run, from top to bottom: config, grid, store, plan, tasks, report."""

import os
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, NamedTuple

import xarray as xr
from dask.utils import format_bytes

import ccalgs
from ccalgs.output.plurals import counted
from sweep.config.loading import Config, ConfigSource, load_config
from sweep.errors import CellsFailedError, located
from sweep.execute.executor import ClusterOptions, Executor
from sweep.execute.job_queue import cluster_class
from sweep.execute.progress import Reporter
from sweep.grid.datasets import Dataset
from sweep.grid.elections import Facts, Inspector
from sweep.grid.experiment import Experiment
from sweep.plan import recheck
from sweep.plan.buffer import Buffer
from sweep.plan.changes import Change, cube_attrs, needed_change
from sweep.plan.draws import DrawPlan
from sweep.plan.measurements import MeasurementPlan
from sweep.plan.packing import Plan
from sweep.plan.shards import Shard, cells_to_compute
from sweep.plan.trials import TrialPlan
from sweep.store.cube import open_cube
from sweep.store.failures import Failure, FailureLog
from sweep.store.folder import STORE_NAME, OutputFolder
from sweep.store.prepare import prepare_store
from sweep.store.schema import check_names
from sweep.store.store import Store
from sweep.store.summary import Summary, totals
from sweep.store.variables import Status, all_variables

if TYPE_CHECKING:
    from distributed import Client

PathLike = str | os.PathLike[str]

_FAILURES_SHOWN = 10


@dataclass(frozen=True)
class RunOptions:
    """`run` explains each field."""

    config: ConfigSource
    out: PathLike | None = None
    data_dir: PathLike | None = None
    plots: bool = True
    replace: bool = False
    recompute: tuple[str, ...] = ()
    shard: Shard | None = None
    fail_fast: bool = False


class RunResult(NamedTuple):
    folder: OutputFolder
    summary: str
    has_failures: bool
    warnings: list[str]
    """About the user's code. They have been logged."""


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
        Compute on this many processes of this machine; a few seconds of built-in code need none.
        Without `workers`, `scheduler` or `client`, the run uses the config's ``[cluster]`` if it
        has one, and otherwise this machine.
    scheduler : str or path-like, optional
        Compute on the Dask scheduler with this address or scheduler file.
    client : distributed.Client, optional
        Compute through a client of your own.
    data_dir : str or path-like, optional
        Where the Polis open data is kept; by default the user's cache folder.
    plots : bool, default True
        Whether to write the figures and the report. A shard never does.
    replace : bool, default False
        Whether to discard stored results whose dataset, algorithm, metric, t or noise has changed,
        and those that your own code no longer gives.
    fail_fast : bool, default False
        Whether to stop at the first failed cell.
    progress : bool, default True
        Whether to report on standard error.
    recompute : str or iterable of str, optional
        Labels of algorithms, datasets, metrics or your own voter models, whose stored results are
        discarded and computed again.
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
    lazy_cube : The same grid as Dask arrays, with no store.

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
    cluster = ClusterOptions(workers, scheduler, client)
    labels = (recompute,) if isinstance(recompute, str) else tuple(recompute or ())
    part = None if shard is None else Shard.parse(shard)
    options = RunOptions(config, out, data_dir, plots, replace, labels, part, fail_fast)
    result = execute(options, cluster, Reporter(progress))
    cube = open_cube(str(result.folder))
    for warning in () if progress else result.warnings:  # too grave to go unheard
        warnings.warn(warning, stacklevel=2)
    if result.has_failures:
        raise CellsFailedError(result.summary, cube)
    return cube


def execute(options: RunOptions, cluster: ClusterOptions, reporter: Reporter) -> RunResult:
    started = time.monotonic()
    config, folder = _load(options)
    with closing(Executor(cluster, config, reporter.log)) as executor:
        # Plugins, datasets and the grid. All input is checked before anything is written.
        draw = partial(_draw_elections, executor, reporter)
        experiment = Experiment(config, options.data_dir, reporter.log, draw)
        check_names(experiment.grid, experiment.metrics, config.records)

        with folder.claimed(reporter.log):
            try:
                # The store: created, extended or repaired.
                change = needed_change(folder, experiment, options.replace, options.recompute)
                store = _prepare_store(folder, experiment, change, options, reporter.log)
                store, warning = _recheck(folder, experiment, store, change, options, reporter.log)
                wanted = cells_to_compute(experiment, options.shard, store.grid)

                # The missing trials, and then the metrics of their committees.
                writer = _Writer(Buffer(store, wanted), FailureLog(folder), options, reporter)
                trials = TrialPlan(experiment, writer.buffer, writer.report, reporter.log_once)
                writer.complete(trials, executor)
                if experiment.metrics:
                    metrics = MeasurementPlan(experiment, writer.buffer, writer.report)
                    writer.complete(metrics, executor)
                executor.close()
                for name in set(config.records) - set(ccalgs.RECORDS) if trials.done else ():
                    if not store.has_values(name):
                        reporter.log(f"No trial noted the record {name!r}; is it misspelt?")
                summary = Summary(store, writer.failures, wanted)
            except OSError as error:
                raise ccalgs.InputError(
                    f"cannot go on with {folder}: {error}. What is stored is sound, and the same "
                    "command computes the rest"
                ) from error

            # The summary and the report.
            work = f"computed {trials.done:,} in {time.monotonic() - started:.1f} s"
            lines = [f"{_shard_prefix(options)}{totals(summary.counts)}; {work}"]
            lines += summary.explanations()
            if change.damage:
                lines.append(f"Repaired {counted(len(change.damage.faults), 'damaged file')}")
            lines += [recheck.REMINDER] if warning and not options.replace else []
            lines.append(f"Cube: {folder.locate(STORE_NAME)}")
            has_failures = writer.has_failed or summary.has_failures(list(experiment.metrics))
            if options.plots and not options.shard and not (has_failures and options.fail_fast):
                from sweep.report import write_report

                lines.append(f"Report: {write_report(str(folder))}")
    said = [each for plugin in experiment.plugins for each in plugin.warnings] + [warning]
    return RunResult(
        folder, "\n".join(lines), has_failures, list(filter(None, dict.fromkeys(said)))
    )


def describe_run(options: RunOptions, log: Callable[[str], None]) -> str:
    """What a run would do, found without writing anything."""
    config, folder = _load(options)
    experiment = Experiment(config, options.data_dir, log)
    check_names(experiment.grid, experiment.metrics, config.records)
    wanted = cells_to_compute(experiment, options.shard, experiment.grid)
    cells = sum(int(wanted(region).sum()) for region in experiment.grid.chunk_regions())
    finished, notes = 0, []
    metrics, records = dict.fromkeys(experiment.metrics, ""), set(config.records)
    with folder.reporting_errors("read"):
        change = needed_change(folder, experiment, options.replace, options.recompute)
        if source := change.source:
            store = source.store
            finished = source.count_reusable(
                cells_to_compute(experiment, options.shard, source.labels)
            )
            notes = [f"On disk now: {format_bytes(sum(store.files.sizes().values()))}"]
            if added := sorted(records - set(store.records)):
                notes.append(f"Would run the done trials again, to record: {', '.join(added)}")
            metrics, records = metrics | store.metrics, records.union(store.records)
    notes += [f"Would replace: {message}" for message in change.replaced]
    notes += [f"Would recompute: {label}" for label in options.recompute]
    notes += [f"Would repair: {change.damage.describe(folder.store)}"] if change.damage else []
    variables = all_variables(metrics, records).values()
    size = change.grid.cells * sum(each.blank((), change.grid.seats).nbytes for each in variables)
    counts = f"{cells:,} cells: {finished:,} already done, {cells - finished:,} to do"
    place = f"Store: {folder.locate(STORE_NAME)}, {format_bytes(size)} before compression"
    return "\n".join([str(experiment.grid), _shard_prefix(options) + counts, place, *notes])


def _load(options: RunOptions) -> tuple[Config, OutputFolder]:
    config, shard = load_config(options.config), options.shard
    suffix = f"-shard-{shard.number}-of-{shard.total}" if shard else ""
    folder = OutputFolder.at(options.out or f"outputs/{config.name}{suffix}")
    folder.check_fit_for_output()
    if config.cluster and find_spec("dask_jobqueue"):
        with located(f"{config.origin}: cluster"):
            cluster_class(config.cluster)
    return config, folder


def _shard_prefix(options: RunOptions) -> str:
    return f"Shard {options.shard}, " if options.shard else ""


def _draw_elections(
    executor: Executor, reporter: Reporter, datasets: list[Dataset], inspector: Inspector
) -> dict[str, Facts]:
    if executor.uses_job_queue or not datasets:  # no job should queue for a store that is complete
        return {}
    plan = DrawPlan(datasets, inspector)
    with reporter.showing_progress(), closing(executor.steps(plan, may_stay_here=True)) as steps:
        for _ in steps:
            _show_progress(plan, executor, reporter)
    return plan.facts


def _show_progress(plan: Plan, executor: Executor, reporter: Reporter) -> None:
    seconds_left = plan.seconds_left / executor.threads if plan.is_timed else None
    reporter.advance(plan.done, plan.total, plan.unit, seconds_left)


def _prepare_store(
    folder: OutputFolder,
    experiment: Experiment,
    change: Change,
    options: RunOptions,
    log: Callable[[str], None],
) -> Store:
    if change.damage:
        log(f"{change.damage.describe(folder.store)}\nRepairing it: lost cells are pending again.")
    if change.source and options.recompute:
        labels = ", ".join(options.recompute)
        log(f"Discarding the results of {labels}. To resume this run, leave out --recompute.")
    for note in change.notes:
        log(note)
    return prepare_store(
        folder,
        change.grid,
        _attrs(experiment, options),
        {name: metric.revision for name, metric in experiment.metrics.items()},
        experiment.config.records,
        change.source,
        experiment.wanted(change.grid),
    )


def _attrs(experiment: Experiment, options: RunOptions) -> dict[str, Any]:
    return cube_attrs(experiment) | ({"shard": str(options.shard)} if options.shard else {})


def _recheck(
    folder: OutputFolder,
    experiment: Experiment,
    store: Store,
    change: Change,
    options: RunOptions,
    log: Callable[[str], None],
) -> tuple[Store, str]:
    """The store to go on with, and a warning if the user's code no longer gives its results."""
    source = change.source
    differences = source and recheck.find_differences(experiment, store, source.labels, log)
    if not differences:
        return store, ""
    log(warning := recheck.explain(differences, options.replace))
    discarded, kept = (differences, []) if options.replace else ([], differences)
    attrs = _attrs(experiment, options) | recheck.remembered(kept)
    source = recheck.discarding(discarded, store)
    wanted = experiment.wanted(store.grid)
    return prepare_store(folder, store.grid, attrs, {}, (), source, wanted), warning


class _Writer:
    """Brings a plan's results and failures to the output folder, however the run ends."""

    def __init__(
        self, buffer: Buffer, failures: FailureLog, options: RunOptions, reporter: Reporter
    ) -> None:
        self.buffer, self.failures = buffer, failures
        self._fail_fast, self._reporter = options.fail_fast, reporter
        self._shown: set[tuple[str, str]] = set()

    @property
    def has_failed(self) -> bool:
        return bool(self._shown)

    def complete(self, plan: Plan, executor: Executor) -> None:
        if not plan.total or (self._fail_fast and self.has_failed):
            return
        try:
            with self._reporter.showing_progress(), closing(executor.steps(plan)) as steps:
                for _ in steps:
                    if self._fail_fast and self.has_failed:
                        break
                    self.buffer.flush_if_due()
                    _show_progress(plan, executor, self._reporter)
        finally:
            self.buffer.flush()
            self.failures.save()

    def report(self, failure: Failure) -> None:
        """Keep every cause, and say each new kind of failure at once."""
        self.failures.add(failure)
        culprit = f"The metric {failure.metric}" if failure.metric else failure.algorithm
        is_new = (culprit, failure.message) not in self._shown
        if failure.status == Status.FAILED and is_new and len(self._shown) < _FAILURES_SHOWN:
            self._shown.add((culprit, failure.message))
            self.failures.save()
            where = f"{failure.dataset} ({failure.cell})"
            self._reporter.log(f"{culprit} failed on {where}: {failure.message}")
