"""`ccalgs info`: what an election is like, how its file was read, and what was left out."""

import json
from typing import Annotated, Any

import typer

from ccalgs.cli import options


@options.with_reading_options
def info(
    source: options.Source,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Describe an election: its format and size, each column's role, and what is left out."""
    from ccalgs.api.reading import read_dataset
    from ccalgs.selection.description import describe, description_text

    dataset = read_dataset(source, **reading)
    options.report_doubts(dataset)
    typer.echo(json.dumps(describe(dataset), indent=2) if as_json else description_text(dataset))
