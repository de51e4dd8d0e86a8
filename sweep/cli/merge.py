"""`sweep merge`."""

import sys
from typing import Annotated

import typer

from ccalgs.output.escaping import printable


def merge(
    folders: Annotated[
        list[str], typer.Argument(metavar="DIR...", help="Output folders, or s3:// URLs.")
    ],
    out: Annotated[
        str, typer.Option(metavar="DIR", help="The folder for the result. Cells it has are kept.")
    ],
) -> None:
    """Join shards, or different grids, in one store. The inputs are left as they are."""
    from sweep.store.merge import merge_stores

    print(
        printable(merge_stores(folders, out, lambda line: print(printable(line), file=sys.stderr)))
    )
