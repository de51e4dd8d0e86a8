"""A selection as tables in the terminal."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from rich import box
from rich.console import Console, ConsoleOptions, Group, RenderableType
from rich.measure import Measurement
from rich.table import Table
from rich.text import Text

from ccalgs.io.dataset import Dataset
from ccalgs.output.escaping import one_line
from ccalgs.output.shares import estimated_percent, percent
from ccalgs.selection import findings
from ccalgs.selection.notes import selection_notes
from ccalgs.selection.results import Member, Selection, Votes

_BAR_WIDTH = 30
_BLOCKS, _ASCII_BLOCKS = "█▒░·", "+-o."
_ANSWER_STYLES = ("cyan", "yellow", "none", "dim")
_ESTIMATE_STYLE = "italic magenta"


def print_selection(selection: Selection) -> None:
    """Print the headlines, the members, the comparisons and the notes."""
    console = Console(markup=False, emoji=False, highlight=False)

    def say(sentence: str, style: str | None = None) -> None:
        console.print(one_line(sentence), style=style, soft_wrap=True)

    if selection.dataset.title:
        say(selection.dataset.title, "bold")
    for headline, style in zip(
        findings.headlines(selection), [None, _ESTIMATE_STYLE], strict=False
    ):
        say(headline, style)
    for sentence in findings.findings(selection):
        say(sentence)

    blocks = _ASCII_BLOCKS if console.options.ascii_only else _BLOCKS
    tables = [_members(selection, blocks), _comparison(selection)]
    for table in [*tables, _groups(selection)] if selection.groups else tables:
        console.print()
        console.print(table)
    console.print()
    if selection.enough_seats is not None and selection.method.objective == "cc":
        say("--objective pav uses spare seats to give more people a second or third choice.")
    for note in selection_notes(selection):
        say(note)


def _table(words: list[str], counts: list[str], estimates: list[str] | None = None) -> Table:
    """A table of text columns, then counted figures, then estimated ones."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in words:
        table.add_column(heading, overflow="fold")
    for heading in counts:
        table.add_column(heading, justify="right", no_wrap=True)
    for heading in estimates or []:
        table.add_column(heading, justify="right", no_wrap=True, style=_ESTIMATE_STYLE)
    return table


def _members(selection: Selection, blocks: str) -> Table:
    dataset, estimated, n = selection.dataset, selection.estimated, selection.dataset.election.n
    has_texts = any(member.text for member in selection.members)
    words = ["id", dataset.candidate_noun] if has_texts else [dataset.candidate_noun]
    if estimated:
        table = _table(words, ["counted\ncovered"], ["estimated\nadds", "estimated\ncovered"])
    else:
        table = _table(words, ["adds", "covered"])
    for seat, member in enumerate(selection.members):
        lines = [_wording(member, has_texts), *_vote_lines(member, dataset, blocks)]
        figures = ["+" + percent(member.adds, n), percent(member.covered, n)]
        if estimated:
            approval, adds, covered = estimated.members[seat]
            would_approve = f"Estimate: {estimated_percent(approval, 0)} of all would approve."
            lines.append(Text(would_approve, _ESTIMATE_STYLE))
            figures = [
                percent(member.covered, n),
                estimated_percent(adds),
                estimated_percent(covered),
            ]
        if member.alternatives:
            lines.append(_alternatives(member, has_texts))
        if seat + 1 < len(selection.members):
            lines.append(Text())
        id_cell = [Text(one_line(member.id))] if has_texts else []
        table.add_row(*id_cell, Group(*lines), *figures)
    return table


def _wording(member: Member, has_texts: bool) -> Text:
    text = Text()
    text.append(one_line((member.text or "") if has_texts else member.id), style="bold")
    labels = [] if member.category is None else [f"category {member.category}"]
    if labels := [*labels, *member.flags]:
        text.append(" " * bool(text) + one_line(f"({'; '.join(labels)})"), style="italic")
    return text


def _vote_lines(member: Member, dataset: Dataset, blocks: str) -> list[RenderableType]:
    """The bar, the counts with the bar's key, the support, and any caution."""
    labels = findings.answer_labels(dataset)
    counts = [
        Text.assemble((block, style), f" {count:,} {label}")
        for count, label, block, style in zip(
            member.votes, labels, blocks, _ANSWER_STYLES, strict=True
        )
        if count or label == labels[0]
    ]
    cautions = [Text(f"! {caution}", "bold red") for caution in findings.cautions(member)]
    support = Text(findings.support(member, dataset))
    return [_Bar(member.votes, blocks), _Flowing(counts), support, *cautions]


class _Bar:
    """The four answers to scale. It shrinks to fit its column, as a wrapped bar would mislead."""

    def __init__(self, votes: Votes, blocks: str) -> None:
        self._votes, self._blocks = votes, blocks

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Text]:
        widths = bar_widths(self._votes, max(len(self._votes), min(_BAR_WIDTH, options.max_width)))
        parts = zip(self._blocks, widths, _ANSWER_STYLES, strict=True)
        yield Text.assemble(*((block * width, style) for block, width, style in parts))

    def __rich_measure__(self, console: Console, options: ConsoleOptions) -> Measurement:
        return Measurement(len(self._votes), _BAR_WIDTH)


class _Flowing:
    """Phrases on one line, or on more if need be, but never broken in the middle."""

    def __init__(self, phrases: list[Text]) -> None:
        self._phrases = phrases

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Text]:
        line, *rest = self._phrases
        for phrase in rest:
            longer = Text("  ").join([line, phrase])
            if longer.cell_len > options.max_width:
                yield line
                longer = phrase
            line = longer
        yield line

    def __rich_measure__(self, console: Console, options: ConsoleOptions) -> Measurement:
        widest = max(phrase.cell_len for phrase in self._phrases)
        return Measurement(widest, Text("  ").join(self._phrases).cell_len)


def bar_widths(votes: Votes, width: int) -> list[int]:
    """How many characters each answer gets. Every answer that was given gets at least one.

    >>> bar_widths(Votes(82, 22, 20, 215), 20), bar_widths(Votes(1, 0, 1, 998), 10)
    ([5, 2, 2, 11], [1, 0, 1, 8])
    """
    spare = width - sum(count > 0 for count in votes)
    edges = [round(spare * so_far / sum(votes)) for so_far in accumulate(votes, initial=0)]
    return [
        end - start + (count > 0)
        for (start, end), count in zip(pairwise(edges), votes, strict=True)
    ]


def _alternatives(member: Member, has_texts: bool) -> Text:
    named = "; ".join(f"id {each.id}" if has_texts else each.id for each in member.alternatives)
    more = member.alternative_count - len(member.alternatives)
    return Text(one_line(f"About as good: {named}{f' and {more:,} more' if more else ''}"), "dim")


def _comparison(selection: Selection) -> Table:
    dataset = selection.dataset
    if selection.estimated:
        table = _table(["covered by"], ["counted"], ["estimated"])
    else:
        table = _table([""], [f"{dataset.voter_noun}s", "covered"])
    for label, covered, estimated_cc in findings.comparison(selection):
        share = percent(covered, dataset.election.n)
        if estimated_cc is None:
            table.add_row(label, f"{covered:,}", share)
        else:
            table.add_row(label, share, estimated_percent(estimated_cc))
    return table


def _groups(selection: Selection) -> Table:
    voters, estimated = f"{selection.dataset.voter_noun}s", selection.estimated
    if estimated:
        table = _table(["covered in"], [voters, "counted"], ["estimated"])
        last_column = [estimated_percent(share) for share in estimated.groups]
    else:
        table = _table([""], [voters, "covered", "by the most popular"])
        last_column = [percent(each.popular_covered, each.voters) for each in selection.groups]
    for group, last in zip(selection.groups, last_column, strict=True):
        covered = percent(group.covered, group.voters)
        table.add_row(findings.group_name(group), f"{group.voters:,}", covered, last)
    return table
