"""`sweep export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ccalgs.output.escaping import printable
from ccalgs.output.plurals import counted
from sweep.cli.options import Folder, Where


def export(
    folder: Folder,
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="A .csv, .parquet or .nc; with --summary also a .tex."),
    ],
    where: Where = None,
    summary: Annotated[
        bool,
        typer.Option("--summary", help="A row for each mean over datasets and seeds instead."),
    ] = False,
    metric: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Summarize only cc, relative, queries, a metric or a record. May be repeated.",
        ),
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Summarize for each dataset, m or a model's parameter. [default: group]",
        ),
    ] = None,
    rows: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="What goes down a wide LaTeX table. [default: algorithm]"
        ),
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="What goes across it, such as M. The best are in bold."),
    ] = None,
) -> None:
    """Write the cube for another program, with a row for each cell."""
    from sweep.analysis.conditions import parse_conditions, select
    from sweep.analysis.winning import HOW_TO_GAIN_IDS, datasets_without_ids
    from sweep.export.exporting import check_request, export_cube
    from sweep.store.cube import open_cube

    is_wide = bool(rows or columns)
    summary |= is_wide
    suffix = check_request(
        Path(file), summary=summary, shapes_summary=bool(metric or by), is_wide=is_wide
    )
    cube, conditions = open_cube(folder), parse_conditions(where or [])
    lists = {"metric": metric, "by": by, "rows": rows, "columns": columns}
    names = {
        option: [name.strip() for each in given or () for name in each.split(",")]
        for option, given in lists.items()
    }
    written = export_cube(cube, file, summary=summary, where=conditions, **names)
    unit = "cell" if suffix == ".nc" and not summary else "row"
    print(printable(f"{file}: {counted(written, unit)}"))
    chosen = {name: values for name, values in conditions.items() if name in ("dataset", "group")}
    if not summary and (lacking := datasets_without_ids(select(cube, chosen))):
        without = f"The store has no candidate ids for {counted(len(lacking), 'dataset')}"
        print(f"{without}, so their committees are column numbers only.", file=sys.stderr)
        print(HOW_TO_GAIN_IDS, file=sys.stderr)
