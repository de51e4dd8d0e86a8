"""`ccalgs select`: one committee, and how well it speaks for the voters."""

import codecs
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ccalgs.cli import options
from ccalgs.core.errors import InputError
from ccalgs.output.escaping import one_line

if TYPE_CHECKING:
    from ccalgs.selection.results import Selection

_METHOD, _CONSTRAINTS, _OUTPUT = "How to choose", "Constraints", "Output"
_SUFFIXES = {".json": "json", ".csv": "csv", ".html": "html", ".htm": "html"}


def _method(metavar: str, text: str) -> typer.models.OptionInfo:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=_METHOD, show_default=False)


def _constraint(metavar: str, text: str) -> typer.models.OptionInfo:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=_CONSTRAINTS)


def _output_flag(name: str, text: str) -> typer.models.OptionInfo:
    return typer.Option(name, help=text, rich_help_panel=_OUTPUT)


@options.with_reading_options
def select(
    source: options.Source,
    k: Annotated[
        str,
        typer.Option(
            "-k",
            metavar="N|auto",
            help="How many to select. 'auto' stops where one more adds next to nothing among "
            "held-out participants.",
        ),
    ],
    reading: dict[str, Any],
    unseen: Annotated[
        str | None,
        _method(
            "no|estimate",
            "Count the votes that were never cast as 'no' (the default), or predict them from "
            "people who voted alike.",
        ),
    ] = None,
    error_rate: Annotated[
        float | None,
        _method(
            "SHARE",
            "The share of answers that are mistakes, such as 0.1. Implies --unseen estimate, "
            "which otherwise uses a live election's own rate, or 0.",
        ),
    ] = None,
    objective: Annotated[
        str | None,
        _method(
            "cc|pav",
            "'cc' (the default) gives as many as possible one statement that they approve. "
            "'pav' values their second and third too.",
        ),
    ] = None,
    algorithm: Annotated[
        str | None,
        _method("NAME", "'greedy-swap' by default; 'optimal' searches for a proven best."),
    ] = None,
    time_limit: Annotated[
        float | None, _method("SECONDS", "How long 'optimal' may search; 30 by default.")
    ] = None,
    seed: Annotated[
        int, _method("N", "For the estimate, the resamples and other random draws; 0 by default.")
    ] = 0,
    include: Annotated[
        list[str] | None, _constraint("IDS", "Ids that must be selected, such as 3,17.")
    ] = None,
    exclude: Annotated[list[str] | None, _constraint("IDS", "Ids that must not be.")] = None,
    max_approval: Annotated[
        float | None,
        _constraint(
            "SHARE",
            "Drop what more than this share of all voters approve, such as 0.8. With "
            "--unseen estimate, it goes by estimated approval.",
        ),
    ] = None,
    min_votes: Annotated[
        int | None, _constraint("N", "Drop what fewer than this many voted on.")
    ] = None,
    distinct: Annotated[
        bool,
        typer.Option(
            "--distinct",
            help="Select no two that are close in both wording and votes.",
            rich_help_panel=_CONSTRAINTS,
        ),
    ] = False,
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
    stability: Annotated[
        bool,
        _output_flag(
            "--stability",
            "Choose again from resamples of the participants, to show how far the list holds up.",
        ),
    ] = False,
    by: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN",
            help="Give the coverage for each answer in this column, such as an age group.",
            rich_help_panel=_OUTPUT,
        ),
    ] = None,
    as_json: Annotated[bool, _output_flag("--json", "Print JSON.")] = False,
    as_csv: Annotated[bool, _output_flag("--csv", "Print CSV.")] = False,
    as_html: Annotated[bool, _output_flag("--html", "Print one self-contained page.")] = False,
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
    from ccalgs.api.reading import read_dataset

    seats = _seats(k)
    form = _form({"json": as_json, "csv": as_csv, "html": as_html}, out)
    if (at_least or at_most) and categories is None:
        raise InputError("--at-least and --at-most need --categories FILE or --categories data")
    column = by[0] if by else None
    if by and by[1:]:
        raise InputError("--by takes one column; run the command again for each of the others")
    dataset = read_dataset(source, categories=categories, by=column, **reading)
    options.report_doubts(dataset)
    if out:
        _check_not_input(out, [source, *dataset.files])

    # These load numba, so they wait until the input is known to be sound.
    from ccalgs.selection import findings
    from ccalgs.selection.choosing import choose
    from ccalgs.selection.constraints import Constraints
    from ccalgs.selection.method import method_from_options
    from ccalgs.selection.notes import NOTHING_TO_ESTIMATE
    from ccalgs.selection.stability import FEWEST_VOTERS
    from ccalgs.selection.verdict import cautions

    method = method_from_options(algorithm, objective, unseen, time_limit, seed, error_rate)
    if error_rate is None and method.estimates:
        method = replace(method, p=dataset.error_rate)
    constraints = Constraints(
        include or (),
        exclude or (),
        max_approval,
        at_least or (),
        at_most or (),
        min_votes,
        distinct,
    )
    selection = choose(dataset, seats, constraints, method, stability=stability, by=column)
    options.report_doubts(selection.dataset, known=len(dataset.doubts))
    _show(selection, form, out)
    if unseen is None and findings.has_many_unseen(selection):
        typer.echo(f"Note: {findings.unseen_hint(selection)}", err=True)
    elif method.estimates and not selection.estimated and form in ("json", "html") and not out:
        typer.echo(f"Note: {NOTHING_TO_ESTIMATE}", err=True)  # the table and CSV show their notes
    could_be_tested = not selection.stability and dataset.election.n >= FEWEST_VOTERS
    if could_be_tested and (reasons := cautions(selection)):
        remedy = "--stability tests the list on held-out people."
        typer.echo(" ".join(["Caution:", *reasons, remedy]), err=True)


def _seats(k: str) -> int | None:
    """None for "auto"."""
    try:
        return None if k.strip().lower() == "auto" else int(k)
    except ValueError:
        raise InputError(f"-k takes a whole number or 'auto'; got {k!r}") from None


def _show(selection: "Selection", form: str | None, out: Path | None) -> None:
    """Print the table or the format asked for, and save the file if there is one."""
    from ccalgs.output.atomic import write_atomically
    from ccalgs.selection.terminal import print_selection

    if form is None:
        print_selection(selection)
    elif out:
        # Without the mark, Excel reads a CSV file in the local code page.
        mark = codecs.BOM_UTF8 if form == "csv" else b""
        # Save first: printing ends the command if a pipe's reader, such as head, has left.
        write_atomically(out, [mark, _rendered(selection, form)])
        print_selection(selection)
        typer.echo(f"Saved {one_line(str(out))}", err=True)
    else:
        typer.echo(_rendered(selection, form), nl=False)
        if form == "csv":
            _report_what_csv_lacks(selection)


def _report_what_csv_lacks(selection: "Selection") -> None:
    from ccalgs.selection import findings
    from ccalgs.selection.notes import selection_notes
    from ccalgs.selection.verdict import verdict

    headline, points, _ = verdict(selection)
    for line in [
        *findings.headlines(selection),
        *findings.findings(selection),
        *([headline, *points] if selection.stability else []),
        *(findings.value_line(selection, group) for group in selection.by_values),
        *selection_notes(selection),
    ]:
        if line not in selection.dataset.doubts:  # those have been reported
            typer.echo(one_line(line), err=True)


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
