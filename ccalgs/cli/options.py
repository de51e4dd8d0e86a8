"""The arguments that `select` and `info` share: the source, and how to read it."""

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ccalgs.output.escaping import one_line

if TYPE_CHECKING:
    from ccalgs.io.dataset import Dataset

_READING = "Reading"


def _option(*names: str, metavar: str | None = None, text: str) -> typer.models.OptionInfo:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=_READING)


Source = Annotated[
    str,
    typer.Argument(
        metavar="PATH",
        help="A Polis export (folder, zip, vote file or report URL), a PrefLib .cat, "
        "a Pabulib .pb, a CSV or TSV table, a workbook, or a saved live election.",
    ),
]
KeepRejected = Annotated[
    bool, _option("--keep-rejected", text="Keep statements that moderators rejected.")
]
KeepMeta = Annotated[bool, _option("--keep-meta", text="Keep statements about the participant.")]
Preprocess = Annotated[
    str,
    _option(
        metavar="none|paper",
        text="'paper' prepares the votes as the paper does, which keeps rejected statements.",
    ),
]
Approve = Annotated[
    list[str] | None,
    _option(metavar="NAME", text="An answer, or a .cat category, that approves. Repeatable."),
]
Question = Annotated[
    list[str] | None,
    _option(metavar="N", text="The ballot among the questions that info lists. Repeatable."),
]
Candidates = Annotated[
    list[str] | None,
    _option(
        metavar="NAME",
        text="A column or question that holds the candidates, or a candidate to keep. "
        "Repeatable; * stands for any text.",
    ),
]
Ignore = Annotated[
    list[str] | None,
    _option(metavar="NAME", text="A column, question or candidate to leave out. Repeatable."),
]
Layout = Annotated[
    str | None,
    _option(
        metavar="ROWS", text="What a table's rows are: voter-rows, candidate-rows or vote-rows."
    ),
]
Sheet = Annotated[
    str | None, _option(metavar="NAME", text="A workbook's sheet, by name or by number from 1.")
]
Encoding = Annotated[
    str | None, _option(metavar="NAME", text="A text file's encoding, such as windows-1250.")
]
AgreeSign = Annotated[
    int | None, _option(metavar="1|-1", text="The number that agrees. Polis's database has -1.")
]
ExcludeVoters = Annotated[
    list[str] | None,
    _option(
        metavar="NAME",
        text="A voter to leave out, by name or id, or all with COLUMN=VALUE. Repeatable.",
    ),
]

_READING_OPTIONS: dict[str, tuple[Any, object]] = {
    "keep_rejected": (KeepRejected, False),
    "keep_meta": (KeepMeta, False),
    "preprocess": (Preprocess, "none"),
    "question": (Question, None),
    "approve": (Approve, None),
    "candidates": (Candidates, None),
    "ignore": (Ignore, None),
    "layout": (Layout, None),
    "sheet": (Sheet, None),
    "encoding": (Encoding, None),
    "agree_sign": (AgreeSign, None),
    "exclude_voters": (ExcludeVoters, None),
}
"""The type and the default of each keyword of `read` that is also a flag."""


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command every reading flag. It gets their values as one dictionary, `reading`."""

    @functools.wraps(command)
    def with_flags(*arguments: Any, **keywords: Any) -> None:
        reading = {name: keywords.pop(name) for name in _READING_OPTIONS if name in keywords}
        command(*arguments, **keywords, reading=reading)

    own = inspect.signature(command)
    parameters = [each for name, each in own.parameters.items() if name != "reading"]
    parameters += [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)
        for name, (kind, default) in _READING_OPTIONS.items()
    ]
    with_flags.__signature__ = own.replace(parameters=parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_flags


def report_doubts(dataset: "Dataset", known: int = 0) -> None:
    """Say on standard error why the election may be misread, but for the first `known` doubts."""
    for doubt in dataset.doubts[known:]:
        typer.echo(f"Warning: {one_line(doubt)}", err=True)
