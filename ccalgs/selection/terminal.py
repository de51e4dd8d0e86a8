"""A selection as tables in the terminal."""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise

from rich import box
from rich.console import Console, ConsoleOptions, Group, RenderableType
from rich.measure import Measurement
from rich.table import Table
from rich.text import Text

from ccalgs.io.dataset import Dataset
from ccalgs.output.escaping import one_line
from ccalgs.output.shares import estimated_percent, percent
from ccalgs.selection import findings, results
from ccalgs.selection.notes import selection_notes
from ccalgs.selection.results import Member, Selection, Votes
from ccalgs.selection.verdict import verdict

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
    if selection.stability:
        headline, points, _ = verdict(selection)
        console.print()
        say(headline, "bold")
        for point in points:
            say(f"- {point}")

    blocks = _ASCII_BLOCKS if console.options.ascii_only else _BLOCKS
    tables = [_members(selection, blocks), _comparison(selection)]
    if selection.groups:
        tables.append(_groups(selection, "", selection.groups, findings.group_name))
    if selection.by:
        tables.append(_groups(selection, selection.by, selection.by_values, findings.value_name))
    for table in tables:
        console.print()
        console.print(table)
    console.print()
    if selection.enough_seats is not None and selection.method.objective == "cc":
        say("--objective pav uses spare seats to give more people a second or third choice.")
    if any(member.votes.are_few for member in selection.members):
        say(f"--min-votes {results.FEW_VOTES} leaves out what few people saw.")
    if not selection.distinct and any(member.repeats for member in selection.members):
        say("--distinct seats only one of two that say nearly the same.")
    for note in selection_notes(selection):
        say(note)


def _table(words: list[str], counts: list[str], estimates: list[str] | None = None) -> Table:
    """A table of text columns, then counted figures, then estimated ones."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in words:
        table.add_column(one_line(heading), overflow="fold")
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
        lines += _seat_lines(selection, seat)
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


def _seat_lines(selection: Selection, seat: int) -> Iterator[Text]:
    """Any weakness, repeat or division, and what the resamples say."""
    member = selection.members[seat]
    if member.weakness:
        yield Text(f"! {findings.weakness(selection, member)}", "bold red")
    if member.repeats is not None:
        yield Text(one_line(f"! says nearly the same as id {member.repeats}"), "bold red")
    if member.division:
        yield Text("! divisive", "bold red")
        for name, votes in member.division.groups.items():
            counts = f"{votes.agree:,} agree, {votes.disagree:,} disagree"
            yield Text(one_line(f"{findings.group_name(name)}: {counts}"))
    for label, backing in findings.backed_by_opponents(member):
        wording = f' "{backing.text}"' if backing.text else ""
        share = f"{backing.opponents_agree:,} of {backing.opponents_voted:,} opponents"
        yield Text(one_line(f"{label}: id {backing.id}{wording} ({share})"))
    if chosen_again := findings.chosen_again(selection, seat):
        yield Text(chosen_again)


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
    dataset, held_out = selection.dataset, ["held out"] if selection.stability else []
    if selection.estimated:
        table = _table(["covered by"], ["counted"], ["estimated", *held_out])
    else:
        table = _table([""], [f"{dataset.voter_noun}s", "covered", *held_out])
    for label, covered, estimated_cc, held_out_cc in findings.comparison(selection):
        share = percent(covered, dataset.election.n)
        cells = [f"{covered:,.0f}", share]
        if estimated_cc is not None:
            cells = [share, estimated_percent(estimated_cc)]
        if held_out_cc is not None:
            cells.append(estimated_percent(held_out_cc))
        table.add_row(label, *cells)
    return table


def _groups(
    selection: Selection,
    heading: str,
    groups: Sequence[results.Group],
    name_of: Callable[[results.Group], str],
) -> Table:
    voters = f"{selection.dataset.voter_noun}s"
    if selection.estimated:
        table = _table([heading or "covered in"], [voters, "counted"], ["estimated"])
    else:
        table = _table([heading], [voters, "covered", "by the most popular"])
    for group in groups:
        if group.estimated_cc is None:
            last = percent(group.popular_covered, group.voters)
        else:
            last = estimated_percent(group.estimated_cc)
        covered = percent(group.covered, group.voters)
        table.add_row(one_line(name_of(group)), f"{group.voters:,}", covered, last)
    return table
