"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DataDir = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where the Polis open data is kept. [default: your cache]"),
]
