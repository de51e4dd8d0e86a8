"""What a selection consists of. Counted figures are whole voters; estimated ones are shares."""

from dataclasses import dataclass
from typing import NamedTuple

from ccalgs.core.matroids import Quota
from ccalgs.estimation.check import PredictionCheck
from ccalgs.io.dataset import Dataset
from ccalgs.selection.method import Method

FEW_VOTES = 20
"""With fewer votes than this, a share is uncertain by 20 percentage points or so."""
HANDFUL = 5
"""Fewer voters than this are no evidence, and a share among them gives their votes away."""
MOST_AUTOMATIC_SEATS = 30
LEAST_PER_SEAT = 0.01
"""The share of the held-out voters that each further seat must add, if k is left open."""
LEAST_GAIN = 0.01
"""A seat that adds less than this share of the coverage reached adds next to nothing."""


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
        return self.cast < min(FEW_VOTES, self.unseen)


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


class Backing(NamedTuple):
    """Another candidate, and how a member's opponents and supporters voted on it."""

    id: str
    text: str | None
    opponents_agree: int
    opponents_voted: int
    supporters_agree: int
    supporters_voted: int


class Weakness(NamedTuple):
    """The small share that a seat adds: of the voters who chose, or else of held-out ones."""

    adds: float
    held_out: bool


class Division(NamedTuple):
    """The two sides of a divisive member."""

    groups: dict[str | None, Votes]
    """Its votes in each opinion group, with None for the voters who are in none."""
    opponents_favourite: Backing | None
    """What the most opponents approve."""
    other_side: Backing | None
    """Of what most of them approve and most supporters do not, what parts the two the most."""


@dataclass(frozen=True, kw_only=True)
class Member(Candidate):
    """A selected candidate. `adds` and `covered` count voters, given the members above it."""

    category: str | None
    cost: float | None
    adds: int
    covered: int
    weakness: Weakness | None
    """None unless its seat adds next to no coverage."""
    repeats: str | None
    """The id of a member above it that says nearly the same."""
    division: Division | None
    """None unless it is divisive."""
    alternatives: tuple[Alternative, ...]
    """The best few of the candidates that would do about as well in its seat."""
    alternative_count: int


@dataclass(frozen=True, kw_only=True)
class Group:
    """An opinion group, or the voters who gave one answer. The name None is for the rest."""

    name: str | None
    voters: int
    covered: int
    popular_covered: int
    estimated_cc: float | None


class Uncovered(NamedTuple):
    """The voters who approve no member, by how many of the members they voted on."""

    saw_all: int
    saw_some: int
    saw_none: int


@dataclass(frozen=True, kw_only=True)
class Stability:
    """Shares of held-out voters, on the basis of the choice: counted, or else estimated."""

    covered_after: tuple[float, ...]
    """After each seat of the lists that were chosen without them."""
    popular_cc: float
    lead_error: float
    """The standard error of `cc` minus `popular_cc`."""
    chosen_shares: tuple[float, ...]
    """For each member, the share of the random halves that chose it too."""
    folds: int
    splits: int
    halves: int

    @property
    def cc(self) -> float:
        return self.covered_after[-1]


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


class Shares(NamedTuple):
    """The share of the voters that the selection covers, and that its two plain rivals do."""

    selection: float
    popular: float
    random: float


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
    random_cc: float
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
    distinct: bool
    members: tuple[Member, ...]
    covered_twice: int
    """The voters who approve two members or more."""
    uncovered: Uncovered
    popular: Rival
    """The most approved candidates."""
    random_cc: float
    """The share that a random list covers, on average."""
    covered_at_most: int
    """A proven limit on the voters that any allowed committee covers."""
    time_limited: bool
    groups: tuple[Group, ...]
    by: str | None
    by_values: tuple[Group, ...]
    """The voters who gave each answer in the column `by`."""
    unseen_share: float
    """The share of all possible votes that were never cast, before any constraint."""
    enough_seats: int | None
    """The number of members after which more add next to no coverage; None if that is over k."""
    estimated: Estimated | None
    """None unless an estimate was asked for, and some votes are unseen or may be mistakes."""
    stability: Stability | None
    held_out_by_k: dict[int, float]
    """The held-out coverage of each k that was tried, if k was left open."""

    @property
    def covered(self) -> int:
        """The voters who approve at least one member."""
        return self.members[-1].covered

    @property
    def shares(self) -> Shares:
        """The coverage among the voters who chose, on the basis of the choice."""
        if estimated := self.estimated:
            return Shares(estimated.cc, estimated.popular.estimated_cc or 0.0, estimated.random_cc)
        n = self.dataset.election.n
        return Shares(self.covered / n, self.popular.covered / n, self.random_cc)

    @property
    def held_out(self) -> Shares | None:
        """The same among held-out voters. A random list is fitted to nobody, so it is as above."""
        if not self.stability:
            return None
        return Shares(self.stability.cc, self.stability.popular_cc, self.shares.random)

    @property
    def total_cost(self) -> float | None:
        """None if the file gives no member's cost."""
        costs = [member.cost for member in self.members if member.cost is not None]
        return sum(costs) if costs else None

    @property
    def proven_optimal(self) -> bool:
        """Whether no allowed committee covers more voters."""
        return self.covered >= self.covered_at_most
