"""How far a selection can be defended, in plain words."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ccalgs.output.plurals import counted
from ccalgs.output.shares import estimated_percent, percent
from ccalgs.selection import findings
from ccalgs.selection.results import FEW_VOTES, Group, Selection

_ABOUT_AS_GOOD = 0.97
"""A random list with this share of the selection's coverage is about as good."""
_VOTERS_PER_LOG_LIST = 35
"""Voters are few below this many times the logarithm of the number of possible lists. In real
conversations, the count is then mostly 2 points or more above the held-out coverage."""
_LEAST_LEAD = 0.01
_STANDARD_ERRORS = 1.645
"""A lead on held-out voters is clear if its 90% interval leaves out zero."""
_STEADY = 0.5
"""A member is steady if more than this share of the resamples choose it."""
_GROUP_GAP = 0.1
"""A group whose coverage is this far below that of all is named."""
_MOST_NAMED = 8
_RANDOM_IS_AS_GOOD = "A random list would cover about as many."

_Namer = Callable[[Sequence[int]], str]


class Verdict(NamedTuple):
    """One sentence, and the reasons for it."""

    headline: str
    points: list[str]
    is_doubtful: bool


def verdict(selection: Selection, numbered: bool = False) -> Verdict:
    """The verdict. Members go by their number in the list if `numbered`, and otherwise by id."""

    def named(seats: Sequence[int]) -> str:
        if len(seats) > _MOST_NAMED:
            return f"{len(seats):,} of the {len(selection.members):,}"
        names = [str(seat + 1) if numbered else selection.members[seat].id for seat in seats]
        return f"{'Number' if numbered else 'Id'}{'s' * (len(seats) > 1)} {_and(names)}"

    doubts = cautions(selection)
    # A pooled group's own figure, beside the pool's, would give the others in it away.
    by_values = findings.without_small_groups(selection.by_values)
    points = [
        _coverage(selection),
        _among_others(selection),
        *(doubt for doubt in doubts if doubt != _RANDOM_IS_AS_GOOD),  # the headline says that
        _steadiness(selection, named),
        *_marked_seats(selection, named),
        _least_covered(selection, selection.groups, findings.group_name),
        _least_covered(selection, by_values, lambda g: f"{g.name} ({selection.by})"),
    ]
    headline, is_doubtful = _headline(selection, has_cautions=bool(doubts))
    return Verdict(headline, list(filter(None, points)), is_doubtful)


def cautions(selection: Selection) -> list[str]:
    """The reasons not to rely on the list: few voters, a random list as good, a weak model."""
    dataset, k, sentences = selection.dataset, len(selection.members), []
    n, m, noun = dataset.election.n, dataset.election.m, dataset.candidate_noun
    if not selection.stability and n < _VOTERS_PER_LOG_LIST * _log_of_possible_lists(selection):
        sentences.append(
            f"With only {counted(n, dataset.voter_noun)} to choose {k:,} of {m:,} {noun}s, the "
            "list may owe part of its coverage to chance."
        )
    if _random_is_as_good(selection):
        sentences.append(_RANDOM_IS_AS_GOOD)
    if findings.model_is_weak(selection):
        sentences.append("The model behind the estimate is not clearly better than guessing.")
    return sentences


def _log_of_possible_lists(selection: Selection) -> float:
    included = sum("included" in member.flags for member in selection.members)
    m, k = selection.dataset.election.m - included, len(selection.members) - included
    return math.log(math.comb(m, k))


def _random_is_as_good(selection: Selection) -> bool:
    shares = selection.held_out or selection.shares
    had_choice = _log_of_possible_lists(selection) > 0
    return had_choice and shares.random >= _ABOUT_AS_GOOD * shares.selection


def _headline(selection: Selection, has_cautions: bool) -> tuple[str, bool]:
    """The sentence, and whether it casts doubt on the list."""
    dataset, stability, k = selection.dataset, selection.stability, len(selection.members)
    noun, voters = dataset.candidate_noun, f"{dataset.voter_noun}s"
    popular = f"the most popular {noun}{'s' * (k > 1)}"
    if _random_is_as_good(selection):
        return (
            f"Almost any {counted(k, noun) if k > 1 else noun} would cover about as many {voters}.",
            True,
        )
    if has_cautions:
        return "Treat this list as provisional.", True
    rival = selection.estimated.popular if selection.estimated else selection.popular
    if set(rival.ids) == {member.id for member in selection.members}:
        return f"This list is simply {popular}.", False
    shares = selection.held_out or selection.shares
    lead = shares.selection - shares.popular
    margin = max(_LEAST_LEAD, _STANDARD_ERRORS * stability.lead_error if stability else 0)
    if abs(lead) < margin:
        return f"This list has no clear lead over {popular}.", True
    if lead < 0:
        among = " among other people" if stability else ""
        return f"This list does worse{among} than {popular}.", True
    if stability:
        return f"This list holds up: among other people too, it beats {popular}.", False
    return f"This list covers more of those who took part than {popular} would.", False


def _coverage(selection: Selection) -> str:
    dataset, shares = selection.dataset, selection.shares
    own, popular = (
        estimated_percent(share, mark="about ") if selection.estimated else percent(share)
        for share in (shares.selection, shares.popular)
    )
    return (
        f"{'By the estimate, ' if selection.estimated else ''}{own} of the "
        f"{counted(dataset.election.n, dataset.voter_noun)} are covered: they "
        f"{'would ' if selection.estimated else ''}approve {findings.at_least_one(selection)}. "
        f"{findings.most_popular(selection)} would cover {popular}, and a random list "
        f"{estimated_percent(shares.random, 0, 'about ')}."
    )


def _among_others(selection: Selection) -> str:
    if not (held_out := selection.held_out):
        return "The list was not tested on people who had no part in choosing it."
    own, popular = (estimated_percent(share, mark="about ") for share in held_out[:2])
    return (
        f"Among people who had no part in the choice, expect {own}, against {popular} for the "
        "most popular."
    )


def _steadiness(selection: Selection, named: _Namer) -> str:
    if not selection.stability:
        return ""
    chosen = [seat for seat, each in enumerate(selection.members) if "included" not in each.flags]
    steady = [seat for seat in chosen if selection.stability.chosen_shares[seat] > _STEADY]
    dataset, noun = selection.dataset, selection.dataset.candidate_noun
    when = f"when only half of the {dataset.voter_noun}s are counted"
    if not chosen:
        return ""
    if steady == chosen:
        return f"Each {noun} on the list is usually chosen again {when}."
    if not steady:
        return f"No {noun} is usually chosen again {when}, so this is one good list among many."
    return (
        f"{named(steady)} {_be(steady)} usually chosen again {when}. The rest of the list could "
        "as well be different."
    )


def _marked_seats(selection: Selection, named: _Namer) -> list[str]:
    members, sentences = list(enumerate(selection.members)), []
    if weak := [seat for seat, member in members if member.weakness]:
        use = ", but can give people a second choice" if selection.method.objective == "pav" else ""
        verb = "add" if weak[1:] else "adds"
        sentences.append(f"{named(weak)} {verb} next to no coverage{use}.")
    if divisive := [seat for seat, member in members if member.division]:
        sentences.append(f"{named(divisive)} {_be(divisive)} divisive: many people disagree.")
    if rare := [seat for seat, member in members if member.votes.are_few]:
        sentences.append(f"{named(rare)} got fewer than {FEW_VOTES} votes.")
    if repeats := [seat for seat, member in members if member.repeats is not None]:
        verb = "say" if repeats[1:] else "says"
        sentences.append(f"{named(repeats)} {verb} nearly the same as another on the list.")
    return sentences


def _least_covered(
    selection: Selection, groups: Sequence[Group], name_of: Callable[[Group], str]
) -> str:
    def share(group: Group) -> float:
        return group.covered / group.voters if group.estimated_cc is None else group.estimated_cc

    sizeable = [group for group in groups if group.name and group.voters >= FEW_VOTES]
    least = min(sizeable, key=share, default=None)
    if least is None or share(least) > selection.shares.selection - _GROUP_GAP:
        return ""
    figure = estimated_percent(share(least), 0, "about " if selection.estimated else "")
    return f"Least covered: {name_of(least)}, with {figure} of {least.voters:,}."


def _be(seats: Sequence[int]) -> str:
    return "are" if len(seats) > 1 else "is"


def _and(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
