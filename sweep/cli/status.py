"""`sweep status`."""

import typer

from ccalgs.output.escaping import printable
from sweep.cli.options import Folder


def status(folder: Folder) -> None:
    """Show how far a store is, and check it. Exits with 1 if cells failed or it is damaged."""
    from sweep.store.folder import OutputFolder
    from sweep.store.summary import describe_store

    description, is_sound = describe_store(OutputFolder.around(folder))
    print(printable(description))
    raise typer.Exit(0 if is_sound else 1)
