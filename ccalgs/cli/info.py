"""`ccalgs info`: what an election is like, and what was left out of it."""

import json
from typing import Annotated

import typer

from ccalgs.cli import options


def info(
    source: options.Source,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    keep_rejected: options.KeepRejected = False,
    keep_meta: options.KeepMeta = False,
    preprocess: options.Preprocess = "none",
    approve: options.Approve = None,
) -> None:
    """Describe an election: its format, size and density, and what is left out."""
    from ccalgs.io.reading import read_dataset
    from ccalgs.selection.description import describe, description_text

    dataset = read_dataset(
        source,
        preprocess=preprocess,
        approve=approve,
        keep_rejected=keep_rejected,
        keep_meta=keep_meta,
    )
    typer.echo(json.dumps(describe(dataset), indent=2) if as_json else description_text(dataset))
