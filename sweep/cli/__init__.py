"""The `sweep` command. Each subcommand imports what it needs, so that --help answers at once."""

import gc
import io
import signal
import sys
from types import FrameType

import typer

import ccalgs
from ccalgs.output.escaping import printable
from sweep.cli.export import export
from sweep.cli.fetch import fetch
from sweep.cli.merge import merge
from sweep.cli.plot import plot
from sweep.cli.run import run
from sweep.cli.status import status

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

app = typer.Typer(
    help="Run grids of committee elections, and analyse the results.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (run, status, merge, plot, export, fetch):
    app.command()(command)


def main() -> None:
    """Exit with 0 when done, 1 if cells failed, 2 on bad input, and 128 + the signal if stopped."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a job's log may be ASCII
    # Imports make many objects and no garbage, and most of a short command is imports.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, _stop)
    try:
        app(prog_name="sweep")
    except ccalgs.InputError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
    except _Stopped as stopped:
        print("Stopped. Finished cells are kept; the same command goes on.", file=sys.stderr)
        sys.exit(128 + stopped.args[0])
    finally:
        gc.freeze()  # or Python would search all of them for garbage as it exits


class _Stopped(BaseException):
    """Unwinds like KeyboardInterrupt, which typer would swallow."""


def _stop(number: int, frame: FrameType | None) -> None:
    signal.signal(number, signal.SIG_DFL)  # a second one ends the process at once
    raise _Stopped(number)
