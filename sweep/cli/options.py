"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DataDir = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where the Polis open data is kept. [default: your cache]"),
]
Folder = Annotated[str, typer.Argument(metavar="DIR", help="A run's output folder, or s3:// URL.")]
Where = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE",
        help="Keep only these cells, such as M=3, k=4,8 or group=polis. May be repeated.",
    ),
]
