"""`sweep run`."""

from pathlib import Path
from typing import Annotated

import typer

from ccalgs.output.escaping import printable
from sweep.cli.options import DataDir
from sweep.execution.progress import Reporter


def run(
    config: Annotated[
        str, typer.Argument(metavar="CONFIG", help="A TOML file, or a shipped config such as demo.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The output folder. [default: outputs/<config name>]"),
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
        typer.Option("--replace", help="Discard stored cells whose data or algorithm has changed."),
    ] = False,
    fail_fast: Annotated[
        bool, typer.Option("--fail-fast", help="Stop at the first failed cell.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only print cells, what is done, and store size.")
    ] = False,
) -> None:
    """Compute the cells that the store lacks, then draw the figures and the report."""
    from sweep.execution.dry_run import describe_run
    from sweep.execution.running import run_at, set_up
    from sweep.tasks.connecting import Venue

    venue = Venue(workers, scheduler)
    if dry_run:
        summary = describe_run(*set_up(config, out, data_dir), replace)
    else:
        reporter = Reporter(enabled=True)
        _, summary = run_at(
            venue, reporter, config, out, data_dir, not no_plots, replace, fail_fast
        )
    print(printable(summary))
