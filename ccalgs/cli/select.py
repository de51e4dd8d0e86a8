"""`ccalgs select`: one committee, and how well it speaks for the voters."""

import codecs
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ccalgs.cli import options
from ccalgs.core.errors import InputError
from ccalgs.output.escaping import one_line

if TYPE_CHECKING:
    from ccalgs.selection.choosing import Selection

_RULES, _OUTPUT = "Constraints", "Output"
_SUFFIXES = {".json": "json", ".csv": "csv", ".html": "html", ".htm": "html"}


def _constraint(metavar: str, text: str) -> typer.models.OptionInfo:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=_RULES)


def _format_flag(name: str, text: str) -> typer.models.OptionInfo:
    return typer.Option(name, help=text, rich_help_panel=_OUTPUT)


def select(
    source: options.Source,
    k: Annotated[int, typer.Option("-k", help="How many to select.")],
    algorithm: Annotated[
        str, typer.Option(metavar="NAME", help="'optimal' searches for a proven best.")
    ] = "greedy-swap",
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="How long 'optimal' may search.")
    ] = None,
    include: Annotated[
        list[str] | None, _constraint("IDS", "Ids that must be selected, such as 3,17.")
    ] = None,
    exclude: Annotated[list[str] | None, _constraint("IDS", "Ids that must not be.")] = None,
    max_approval: Annotated[
        float | None,
        _constraint("SHARE", "Drop what more than this share of all voters approve, such as 0.8."),
    ] = None,
    categories: Annotated[
        str | None,
        _constraint(
            "FILE|data",
            "A file of id, category rows; or 'data' for Pabulib's category or the author's "
            "Polis opinion group.",
        ),
    ] = None,
    at_least: Annotated[
        list[str] | None,
        _constraint("[NAME=]N", "The fewest seats for this category, or for each. Repeatable."),
    ] = None,
    at_most: Annotated[
        list[str] | None,
        _constraint("[NAME=]N", "The most seats for this category, or for each. Repeatable."),
    ] = None,
    keep_rejected: options.KeepRejected = False,
    keep_meta: options.KeepMeta = False,
    preprocess: options.Preprocess = "none",
    approve: options.Approve = None,
    as_json: Annotated[bool, _format_flag("--json", "Print JSON.")] = False,
    as_csv: Annotated[bool, _format_flag("--csv", "Print CSV.")] = False,
    as_html: Annotated[bool, _format_flag("--html", "Print one self-contained page.")] = False,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            "-o",
            metavar="FILE",
            help="Print the table, and save a .json, .csv or .html file.",
            rich_help_panel=_OUTPUT,
        ),
    ] = None,
) -> None:
    """Select k statements so that as many participants as possible approve one."""
    from ccalgs.io.reading import read_dataset
    from ccalgs.output.atomic import write_atomically
    from ccalgs.selection.constraints import Constraints

    form = _form({"json": as_json, "csv": as_csv, "html": as_html}, out)
    if (at_least or at_most) and categories is None:
        raise InputError("--at-least and --at-most need --categories FILE or --categories data")
    dataset = read_dataset(
        source,
        preprocess=preprocess,
        categories=categories,
        approve=approve,
        keep_rejected=keep_rejected,
        keep_meta=keep_meta,
    )
    if out:
        _check_not_input(out, [source, *dataset.files])
    constraints = Constraints(
        include or (), exclude or (), max_approval, at_least or (), at_most or ()
    )

    from ccalgs.selection.choosing import choose  # loads numba, so only once the input is sound
    from ccalgs.selection.sentences import selection_notes
    from ccalgs.selection.terminal import print_selection

    selection = choose(dataset, k, constraints, algorithm, time_limit)
    if out or form is None:
        print_selection(selection)
    if out and form:
        # Without the mark, Excel reads a CSV file in the local code page.
        mark = codecs.BOM_UTF8 if form == "csv" else b""
        write_atomically(out, [mark, _rendered(selection, form)])
        typer.echo(f"Saved {one_line(str(out))}", err=True)
    elif form:
        typer.echo(_rendered(selection, form), nl=False)
        for note in selection_notes(selection) if form == "csv" else ():
            typer.echo(one_line(note), err=True)


def _form(flags: dict[str, bool], out: Path | None) -> str | None:
    asked = {form for form, is_set in flags.items() if is_set}
    if out and out.suffix.lower() in _SUFFIXES:
        asked.add(_SUFFIXES[out.suffix.lower()])
    if len(asked) > 1:
        raise InputError(f"choose one output format, not {' and '.join(sorted(asked))}")
    if out and not asked:
        raise InputError(f"cannot tell the format of {out}; end its name in .json, .csv or .html")
    return asked.pop() if asked else None


def _check_not_input(out: Path, inputs: list[str]) -> None:
    for name in inputs:
        with suppress(OSError):
            if out.samefile(name):
                raise InputError(f"{out} is one of the input files; choose another name for --out")


def _rendered(selection: "Selection", form: str) -> bytes:
    from ccalgs.selection import committee_page, exports

    render = {"json": exports.as_json, "csv": exports.as_csv, "html": committee_page.as_html}[form]
    return render(selection).encode()
