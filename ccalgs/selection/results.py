"""What a selection consists of. Counted figures are whole voters; estimated ones are shares."""

from dataclasses import dataclass
from typing import NamedTuple

from ccalgs.core.matroids import Quota
from ccalgs.estimation.check import PredictionCheck
from ccalgs.io.dataset import Dataset
from ccalgs.selection.method import Method

_FEW_VOTES = 20
"""With fewer votes than this, a share is uncertain by 20 percentage points or so."""


class Votes(NamedTuple):
    """How many voters gave each answer on one candidate. The four add up to all voters."""

    agree: int
    disagree: int
    passed: int
    unseen: int

    @property
    def cast(self) -> int:
        """The voters who voted on it, with a pass counting as a vote."""
        return self.agree + self.disagree + self.passed

    @property
    def are_few(self) -> bool:
        """Whether so few saw it that their answers say little about the rest."""
        return self.cast < min(_FEW_VOTES, self.unseen)


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A candidate as it is shown."""

    id: str
    text: str | None
    votes: Votes
    more_oppose: bool
    """Whether more disagree than agree. Never so where the file has no answer for disagreeing."""
    flags: tuple[str, ...]
    """Any of "included", "rejected" and "meta"."""


@dataclass(frozen=True, kw_only=True)
class Alternative(Candidate):
    """A candidate that could take a member's seat."""

    loss: float
    """The score per voter that the swap loses, on the basis of the choice. A gain is negative."""


@dataclass(frozen=True, kw_only=True)
class Member(Candidate):
    """A selected candidate. `adds` and `covered` count voters, given the members above it."""

    category: str | None
    adds: int
    covered: int
    alternatives: tuple[Alternative, ...]
    """The best few of the candidates that would do about as well in its seat."""
    alternative_count: int


@dataclass(frozen=True, kw_only=True)
class Group:
    """An opinion group, or with the name None the voters who are in none."""

    name: str | None
    voters: int
    covered: int
    popular_covered: int


class Rival(NamedTuple):
    """Another committee to compare with, under the same constraints."""

    ids: tuple[str, ...]
    covered_after: tuple[int, ...]
    """The voters covered after each member."""
    estimated_cc: float | None

    @property
    def covered(self) -> int:
        """The voters who approve at least one member."""
        return self.covered_after[-1]


class EstimatedMember(NamedTuple):
    """The shares of voters who would approve a member, be added by it, and be covered so far."""

    approval: float
    adds: float
    covered: float


@dataclass(frozen=True, kw_only=True)
class Estimated:
    """The shares of voters to expect, had every voter voted on every candidate."""

    cc: float
    low: float
    high: float
    """With `low`, a 90% interval for `cc`."""
    covered_twice: float
    members: tuple[EstimatedMember, ...]
    groups: tuple[float, ...]
    """The share covered in each of `Selection.groups`."""
    popular: Rival
    """The candidates with the highest estimated approval."""
    without_estimate: Rival
    """The committee that the votes cast alone would give."""
    silent_voters: int
    """How many voters cast no vote on any candidate that the model was given."""
    only_approvals: bool
    """Whether every vote that the model was given approves."""
    check: PredictionCheck | None
    """None if there are too few votes to hide some."""


@dataclass(frozen=True, kw_only=True)
class Selection:
    """A committee with the figures to judge it by. All but `estimated` count the votes cast."""

    dataset: Dataset
    """The candidates that could be selected."""
    method: Method
    quota: Quota | None
    members: tuple[Member, ...]
    covered_twice: int
    """The voters who approve two members or more."""
    popular: Rival
    """The most approved candidates."""
    covered_at_most: int
    """A proven limit on the voters that any allowed committee covers."""
    time_limited: bool
    groups: tuple[Group, ...]
    unseen_share: float
    """The share of all possible votes that were never cast, before any constraint."""
    enough_seats: int | None
    """The number of members after which more add next to no coverage; None if that is over k."""
    estimated: Estimated | None
    """None unless an estimate was asked for and some votes are unseen."""

    @property
    def covered(self) -> int:
        """The voters who approve at least one member."""
        return self.members[-1].covered

    @property
    def proven_optimal(self) -> bool:
        """Whether no allowed committee covers more voters."""
        return self.covered >= self.covered_at_most
