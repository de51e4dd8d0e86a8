"""A selection as one HTML page, with no script and nothing to fetch."""

import math
from functools import partial

import jinja2

from ccalgs.output.escaping import one_line
from ccalgs.output.plurals import counted
from ccalgs.output.shares import estimated_percent, percent
from ccalgs.selection import findings
from ccalgs.selection.notes import selection_notes, warnings_about
from ccalgs.selection.results import HANDFUL, Selection
from ccalgs.selection.verdict import verdict

_MOST_TICKS = 10


def as_html(selection: Selection) -> str:
    """The page, for a reader who has not seen the manual."""
    dataset, k = selection.dataset, len(selection.members)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ccalgs.selection"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        one_line=one_line,
        percent=percent,
        estimated_percent=estimated_percent,
        about=partial(estimated_percent, mark="about "),
        counted=counted,
        thousands="{:,}".format,
        support=partial(findings.support, dataset=dataset),
    )
    warnings = warnings_about(dataset)
    environment.globals.update(
        selection=selection,
        estimated=selection.estimated,
        dataset=dataset,
        voter=dataset.voter_noun,
        candidate=dataset.candidate_noun,
        n=dataset.election.n,
        k=k,
        ticks=range(k, -1, -math.ceil(k / _MOST_TICKS)),
        answer_labels=findings.answer_labels(dataset),
        findings=findings,
        verdict=verdict(selection, numbered=True),
        number_of={member.id: seat for seat, member in enumerate(selection.members, 1)},
        handful=HANDFUL,
        warnings=warnings,
        notes=[note for note in selection_notes(selection) if note not in warnings],
    )
    return environment.get_template("page.html.jinja").render()
