"""The arguments that `select` and `info` share."""

from typing import Annotated

import typer

_READING = "Reading"

Source = Annotated[
    str,
    typer.Argument(
        metavar="PATH",
        help="A Polis export (folder, zip, vote file or report URL), a PrefLib .cat, "
        "a Pabulib .pb, or a CSV or TSV table.",
    ),
]
KeepRejected = Annotated[
    bool,
    typer.Option(
        "--keep-rejected",
        help="Keep statements that moderators rejected.",
        rich_help_panel=_READING,
    ),
]
KeepMeta = Annotated[
    bool,
    typer.Option(
        "--keep-meta", help="Keep statements about the participant.", rich_help_panel=_READING
    ),
]
Preprocess = Annotated[
    str,
    typer.Option(
        metavar="none|paper",
        help="'paper' prepares the votes as the paper does, which keeps rejected statements.",
        rich_help_panel=_READING,
    ),
]
Approve = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME",
        help="The category of a .cat file that approves. Repeat it for several.",
        rich_help_panel=_READING,
    ),
]
