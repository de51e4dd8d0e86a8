"""`ccalgs info`: what an election is like, how its file was read, and what was left out."""

import json
from typing import Annotated, Any

import typer

from ccalgs.cli import options
from ccalgs.core.errors import InputError


@options.with_reading_options
def info(
    source: options.Source,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Describe an election: its format and size, a survey's questions, and what is left out."""
    from ccalgs.api.reading import read_dataset
    from ccalgs.io.dataset import SurveyError
    from ccalgs.selection.description import describe, description_text, question_table

    try:
        dataset = read_dataset(source, **reading)
    except SurveyError as error:
        if not as_json:
            typer.echo("\n".join(question_table(error.questions)[1:]))
        raise InputError(str(error) if as_json else str(error).split("\n")[0]) from None
    options.report_doubts(dataset)
    typer.echo(json.dumps(describe(dataset), indent=2) if as_json else description_text(dataset))
