"""A selection as one HTML page, with no script and nothing to fetch."""

import math

import jinja2

from ccalgs.output.escaping import one_line
from ccalgs.selection import sentences
from ccalgs.selection.choosing import Selection


def as_html(selection: Selection) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ccalgs.selection", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        one_line=one_line,
        percent=sentences.percent,
        group_name=sentences.group_name,
        thousands="{:,}".format,
    )
    k = len(selection.members)
    return environment.get_template("committee_page.html.jinja").render(
        selection=selection,
        dataset=selection.dataset,
        n=selection.dataset.election.n,
        k=k,
        ticks=range(k, -1, -math.ceil(k / 10)),
        headline=sentences.headline(selection),
        comparison=sentences.comparison(selection),
        notes=sentences.selection_notes(selection),
    )
