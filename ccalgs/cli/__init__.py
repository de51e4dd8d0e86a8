"""The `ccalgs` command. Each subcommand imports its work when it runs, so help comes at once."""

import io
import sys
from collections.abc import Sequence

import typer

from ccalgs.cli.bound import bound
from ccalgs.cli.examples import examples
from ccalgs.cli.info import info
from ccalgs.cli.select import select
from ccalgs.core.errors import InputError
from ccalgs.output.escaping import one_line

app = typer.Typer(
    help="Pick k statements so that as many participants as possible approve one.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (select, info, bound, examples):
    app.command()(command)


def main(args: Sequence[str] | None = None) -> None:
    """Run a command and exit: with 0 if it is done, and with 2 on bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe on Windows has a code page that lacks most of the world's letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(args, prog_name="ccalgs")
    except InputError as error:
        typer.echo("Error: " + "\n".join(map(one_line, str(error).split("\n"))), err=True)
        sys.exit(2)
