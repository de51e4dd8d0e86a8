"""`sweep plot`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import ccalgs
from ccalgs.output.escaping import printable
from sweep.cli.options import Folder, Where


def _name(flag: str, text: str) -> Any:
    return typer.Option(flag, metavar="NAME", help=text)


def plot(
    folder: Folder,
    x: Annotated[
        str | None, _name("--x", "Draw one slice, against this: p, M, dataset, m and so on.")
    ] = None,
    y: Annotated[str | None, _name("--y", "cc, relative or queries. [default: cc]")] = None,
    hue: Annotated[str | None, _name("--hue", "A colour for each. [default: algorithm]")] = None,
    col: Annotated[str | None, _name("--col", "A column of panels for each.")] = None,
    row: Annotated[str | None, _name("--row", "A row of panels for each.")] = None,
    where: Where = None,
    to: Annotated[
        str | None,
        _name("--to", "The algorithm that scores are relative to; implies --y relative."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .png, .pdf or .svg. [default: DIR/figures/slice.png]"),
    ] = None,
) -> None:
    """Draw the standard figures and the report or, with --x, any one slice."""
    options = {"y": y, "hue": hue, "col": col, "row": row, "to": to}
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    if x is None:
        if given or where or out:
            flag = next(iter(given), "where" if where else "out")
            raise ccalgs.InputError(f"--{flag} describes a slice, which needs --x too")
        from sweep.report import write_report

        print(printable(str(write_report(folder))))
        return

    from sweep.analysis.conditions import parse_conditions
    from sweep.figures import slices
    from sweep.figures.drawing.saving import format_of, save
    from sweep.report.writing import output_folder
    from sweep.store.cube import open_cube

    out = out or output_folder(folder) / "figures" / "slice.png"
    format_of(out)
    save(slices.plot(open_cube(folder), x, where=parse_conditions(where or []), **given), out)
    print(printable(str(out)))
