"""`sweep plot`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import ccalgs
from ccalgs.output.escaping import printable
from sweep.cli.options import Folder, Where

_SLICE = "figures/slice.png"


def _name(flag: str, text: str) -> Any:
    return typer.Option(flag, metavar="NAME", help=text)


def plot(
    folder: Folder,
    x: Annotated[
        str | None, _name("--x", "Draw one slice, against this: p, M, queries, m, beta and so on.")
    ] = None,
    y: Annotated[
        str | None, _name("--y", "cc, relative, queries, a metric or a record. [default: cc]")
    ] = None,
    hue: Annotated[str | None, _name("--hue", "A colour for each. [default: algorithm]")] = None,
    col: Annotated[str | None, _name("--col", "A column of panels for each.")] = None,
    row: Annotated[str | None, _name("--row", "A row of panels for each.")] = None,
    where: Where = None,
    to: Annotated[
        str | None,
        _name("--to", "The algorithm that scores are relative to, or that the metric --y is."),
    ] = None,
    title: Annotated[
        bool, typer.Option(help="Name the settings above the slice, or leave that to a caption.")
    ] = True,
    out: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A .png, .pdf or .svg. [default: DIR/figures/slice.png]"),
    ] = None,
) -> None:
    """Draw the standard figures and the report or, with --x, any one slice."""
    options = {"y": y, "hue": hue, "col": col, "row": row, "to": to}
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    if x is None:
        if given or where or out or not title:
            flag = next(iter(given), "where" if where else "out" if out else "no-title")
            raise ccalgs.InputError(f"--{flag} describes a slice, which needs --x too")
        from sweep.report import write_report

        print(printable(str(write_report(folder))))
        return

    from ccalgs.output.atomic import replacing
    from sweep.analysis.conditions import parse_conditions
    from sweep.figures.drawing.rendering import format_of, render
    from sweep.figures.slices import slice_plot
    from sweep.store.cube import open_cube
    from sweep.store.folder import OutputFolder, destination

    kind = format_of(Path(out)) if out else "png"
    spec = slice_plot(
        open_cube(folder), x, where=parse_conditions(where or []), title=title, **given
    )
    image = render(spec, [kind])[kind]
    if out:
        with destination(out) as path, replacing(path, make_folder=True) as file:
            file.write(image)
    else:
        OutputFolder.around(folder).write(_SLICE, image)
    print(printable(str(out or OutputFolder.around(folder).locate(_SLICE))))
