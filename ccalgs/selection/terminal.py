"""A selection as tables in the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ccalgs.output.escaping import one_line
from ccalgs.selection.choosing import Member, Selection
from ccalgs.selection.sentences import comparison, group_name, headline, percent, selection_notes


def print_selection(selection: Selection) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    if selection.dataset.title:
        console.print(one_line(selection.dataset.title), style="bold", soft_wrap=True)
    console.print(headline(selection), soft_wrap=True)
    tables = [_members(selection), _comparison(selection)]
    for table in [*tables, _groups(selection)] if selection.groups else tables:
        console.print()
        console.print(table)
    console.print()
    for note in selection_notes(selection):
        console.print(one_line(note), soft_wrap=True)


def _table(words: list[str], figures: list[str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in words:
        table.add_column(heading, overflow="fold")
    for heading in figures:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def _members(selection: Selection) -> Table:
    dataset, n = selection.dataset, selection.dataset.election.n
    described = any(_description(member) for member in selection.members)
    table = _table(["id", dataset.candidate_noun][: 1 + described], ["approve", "adds", "covered"])
    for member in selection.members:
        table.add_row(
            *[Text(one_line(member.id)), _description(member)][: 1 + described],
            percent(member.approvals, n),
            "+" + percent(member.adds, n),
            percent(member.covered, n),
        )
    return table


def _description(member: Member) -> Text:
    text = Text(one_line(member.text or ""))
    labels = [f"category {member.category}"] * (member.category is not None) + [*member.flags]
    if labels:
        text.append(" " * bool(text) + one_line(f"({'; '.join(labels)})"), style="italic")
    return text


def _comparison(selection: Selection) -> Table:
    dataset = selection.dataset
    table = _table([""], [f"{dataset.voter_noun}s", "covered"])
    for label, covered in comparison(selection).items():
        table.add_row(label, f"{covered:,}", percent(covered, dataset.election.n))
    return table


def _groups(selection: Selection) -> Table:
    table = _table([""], [f"{selection.dataset.voter_noun}s", "covered", "by the most popular"])
    for group in selection.groups:
        shares = (percent(part, group.voters) for part in (group.covered, group.popular_covered))
        table.add_row(group_name(group), f"{group.voters:,}", *shares)
    return table
