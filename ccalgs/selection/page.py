"""A selection as one HTML page, with no script and nothing to fetch."""

import math

import jinja2

from ccalgs.selection import wording
from ccalgs.selection.choosing import Selection
from ccalgs.selection.escaping import visible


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
        visible=visible,
        percent=wording.percent,
        group_name=wording.group_name,
        thousands="{:,}".format,
    )
    k = len(selection.members)
    return environment.get_template("page.html.jinja").render(
        selection=selection,
        dataset=selection.dataset,
        n=selection.dataset.election.n,
        k=k,
        ticks=range(k, -1, -math.ceil(k / 10)),
        headline=wording.headline(selection),
        comparison=wording.comparison(selection),
        notes=wording.selection_notes(selection),
    )
