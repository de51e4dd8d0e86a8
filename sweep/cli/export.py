"""`sweep export`."""

from pathlib import Path
from typing import Annotated

import typer

import ccalgs
from ccalgs.output.escaping import printable
from ccalgs.output.plurals import counted
from sweep.cli.options import Folder, Where


def export(
    folder: Folder,
    file: Annotated[Path, typer.Argument(metavar="FILE.csv", help="The table to write.")],
    where: Where = None,
    summary: Annotated[
        bool,
        typer.Option("--summary", help="A row for each mean over datasets and seeds instead."),
    ] = False,
) -> None:
    """Write a CSV table with a row for each cell."""
    if file.suffix.lower() != ".csv":
        raise ccalgs.InputError(f"{file}: the table is CSV, so its name must end in .csv")

    from sweep.analysis.conditions import parse_conditions
    from sweep.export.cell_rows import cell_tables, summary_table, write_csv
    from sweep.store.cube import open_cube

    cube, conditions = open_cube(folder), parse_conditions(where or [])
    tables = [summary_table(cube, conditions)] if summary else cell_tables(cube, conditions)
    print(printable(f"{file}: {counted(write_csv(tables, file), 'row')}"))
