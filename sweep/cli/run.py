"""`sweep run`."""

import sys
from typing import Annotated

import typer

from ccalgs.output.escaping import printable
from sweep.cli.options import DataDir


def run(
    config: Annotated[
        str, typer.Argument(metavar="CONFIG", help="A TOML file, or a shipped config such as demo.")
    ],
    out: Annotated[
        str | None,
        typer.Option(
            metavar="DIR", help="A folder, or s3://bucket/folder. [default: outputs/<config name>]"
        ),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Compute on N processes of this machine.")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(
            "--scheduler",
            "--scheduler-file",
            metavar="ADDRESS",
            help="Compute on a running Dask scheduler: its address or its scheduler file.",
        ),
    ] = None,
    data_dir: DataDir = None,
    no_plots: Annotated[
        bool, typer.Option("--no-plots", help="Write no figures and no report.")
    ] = False,
    replace: Annotated[
        bool,
        typer.Option(
            "--replace", help="Discard results whose data, algorithm or metric has changed."
        ),
    ] = False,
    recompute: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LABEL",
            help="Discard this algorithm's, dataset's or metric's results, and compute them again. "
            "May be repeated.",
        ),
    ] = None,
    shard: Annotated[
        str | None,
        typer.Option(metavar="I/N", help="Compute only part I of N, for `sweep merge` to join."),
    ] = None,
    fail_fast: Annotated[
        bool, typer.Option("--fail-fast", help="Stop at the first failed cell.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only print cells, what is done, and store size.")
    ] = False,
) -> None:
    """Compute the cells that the store lacks, then draw the figures and the report."""
    from sweep.execute.executor import ClusterOptions
    from sweep.execute.progress import Reporter
    from sweep.plan.shards import Shard
    from sweep.running import RunOptions, describe_run, execute

    cluster, reporter = ClusterOptions(workers, scheduler), Reporter(enabled=True)
    labels, part = tuple(recompute or ()), None if shard is None else Shard.parse(shard)
    options = RunOptions(config, out, data_dir, not no_plots, replace, labels, part, fail_fast)
    if dry_run:
        print(printable(describe_run(options, reporter.log)))
        return
    result = execute(options, cluster, reporter)
    print(printable(result.summary))
    if result.has_failures:
        print("`sweep status` shows the tracebacks; the same command retries.", file=sys.stderr)
        raise typer.Exit(1)
