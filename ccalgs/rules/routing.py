"""The rivals of racing: the routing that Polis uses, and showing every candidate equally often."""

from collections.abc import Callable, Iterator

import numpy as np

from ccalgs.core.election import from_bits
from ccalgs.core.errors import InfeasibleError
from ccalgs.core.packing import Bits, Indices, Mask, blank_bits, count_rows
from ccalgs.core.seats import Seats
from ccalgs.core.sizes import sets_in_round
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.polis_routing import draw_unseen, refine_components
from ccalgs.kernels.racing import deal_unseen, store_answers
from ccalgs.kernels.random import Stream, draw_indices, draw_sample
from ccalgs.queries.budget import required_budget
from ccalgs.queries.oracle import RuleOracle
from ccalgs.rules.greedy import greedy_committee
from ccalgs.rules.racing import SETS_AT_ONCE, estimated_ranking

_PRIORITY_UPDATES = 100
"""How often in a run the priorities follow the votes. More is nearer to Polis, and slower."""
_GROWTH_BETWEEN_PCAS = 1.25
"""The principal components are refined when the votes have grown by this factor."""
_POWER_STEPS = 6
"""For each refinement, which goes on from the last. More is more exact, and slower."""


def sampled_approval(oracle: RuleOracle, seats: Seats, stream: Stream) -> list[int]:
    """Show every candidate equally often, and elect those with the highest approval rates."""
    m, votes = oracle.m, Votes(oracle.n, oracle.m)
    order, last_dealt = draw_sample(stream, m, m), -1

    def best() -> list[int]:
        rates = count_rows(votes.approved) / np.maximum(count_rows(votes.answered), 1)
        return seats.fill(order[np.argsort(-rates[order], kind="stable")])

    for first, voters, sets in _take_turns(oracle, stream, SETS_AT_ONCE):
        last_dealt = deal_unseen(sets, votes.asked, first, order, 0, m, last_dealt)
        _ask(oracle, first, voters, sets, votes.record, best)
    return best()


def polis_routing(
    oracle: RuleOracle, seats: Seats, stream: Stream, *, estimate_gains: bool = True
) -> list[int]:
    """Draw each voter's questions by Polis's priorities, then elect greedily."""
    router = PolisRouter(oracle.n, oracle.m, stream)

    def best() -> list[int]:
        return greedy_on_votes(router.answered, router.approved, oracle.n, seats, estimate_gains)

    budget = required_budget(oracle, 1)
    if oracle.voter_cap is not None and oracle.voter_cap < oracle.m:
        budget = min(budget, oracle.n * -(-oracle.voter_cap // oracle.t))
    batch = min(max(1, budget // _PRIORITY_UPDATES), SETS_AT_ONCE)
    for first, voters, sets in _take_turns(oracle, stream, batch):
        router.deal(sets, first, router.priorities())
        _ask(oracle, first, voters, sets, router.record, best)
    return best()


def greedy_on_votes(
    answered: Bits, approved: Bits, n: int, seats: Seats, estimate_gains: bool
) -> list[int]:
    """Greedy on racing's estimates of the gains, or on the votes cast, with unseen as no."""
    if not estimate_gains or (count_rows(answered) == n).all():
        return greedy_committee(from_bits(approved.copy(), n), seats)
    return estimated_ranking(answered, approved, n, np.arange(seats.m), seats)[: seats.k].tolist()


def _take_turns(
    oracle: RuleOracle, stream: Stream, batch: int
) -> Iterator[tuple[int, Indices, Indices]]:
    """Go round the voters in one random order, until the budget, the candidates or room run out.

    Yields up to `batch` voters at a time: the first one's place in that order, the voters as a
    column, and a blank query set for each. The caller must ask them before the next batch.
    """
    n, m = oracle.n, oracle.m
    per_voter = min(m, oracle.voter_cap or m)
    if n * per_voter < m:
        raise InfeasibleError(
            f"voter_cap = {per_voter} leaves {n * per_voter:,} questions for {m:,} candidates"
        )
    t = min(oracle.t, per_voter)
    budget = min(required_budget(oracle, sets_in_round(m, t, 0)), n * -(-per_voter // t))
    voters = draw_sample(stream, n, n)[:, None]
    while oracle.shown < budget:
        visit, first = divmod(oracle.shown, n)
        count, width = min(batch, budget - oracle.shown, n - first), min(t, per_voter - visit * t)
        yield first, voters[first : first + count], np.empty((count, width), np.int64)


def _ask(
    oracle: RuleOracle,
    first: int,
    voters: Indices,
    sets: Indices,
    record: Callable[[int, Indices, Mask, Mask | None], None],
    best: Callable[[], list[int]],
) -> None:
    answers = oracle.ask_voters_unchecked(sets, voters)[:, 0]
    passes = None if oracle.all_answered else ~oracle.answered[:, 0]
    for part in oracle.with_checkpoints(len(sets), best):
        record(
            first + part.start, sets[part], answers[part], None if passes is None else passes[part]
        )


class Votes:
    """What `n` voters were asked about `m` candidates, and what they said, as packed bits."""

    def __init__(self, n: int, m: int) -> None:
        self.asked, self.approved = blank_bits(n, m), blank_bits(n, m)
        self._passed: Bits | None = None

    @property
    def answered(self) -> Bits:
        return self.asked if self._passed is None else self.asked & ~self._passed

    def record(
        self, first_voter: int, sets: Indices, answers: Mask, passes: Mask | None = None
    ) -> None:
        """Take a set's answers from each voter from `first_voter` on."""
        store_answers(self.asked, self.approved, first_voter, sets, answers)
        if passes is not None:
            if self._passed is None:
                self._passed = np.zeros_like(self.asked)
            store_answers(self.asked, self._passed, first_voter, sets, passes)


def polis_priority(agrees: Indices, passes: Indices, votes: Indices, extremity: Floats) -> Floats:
    """Polis's priority of each statement, as in its source of October 2024."""
    agreement, passing = (agrees + 1) / (votes + 2), (passes + 1) / (votes + 2)
    newness = 1 + 8 * np.exp2(-votes / 5)
    return (agreement * (1 - passing) * (1 + extremity) * newness) ** 2


class PolisRouter(Votes):
    """The votes of `n` voters on `m` statements so far, and the priorities that follow from them.

    A question without an answer is a pass. `statement_count` scales the extremities; lower it
    while some of the m statements are still to be written.
    """

    def __init__(self, n: int, m: int, stream: Stream) -> None:
        super().__init__(n, m)
        self._dealt = blank_bits(n, m)
        self.statement_count, self._stream = m, stream
        self._agrees, self._votes, self._passes = np.zeros((3, m), np.int64)
        self._log: list[tuple[Indices, Indices, Floats]] = []
        self._random_start = draw_indices(stream, 2001, m, 2) / 1000 - 1
        self._components, self._extremity = self._random_start.copy(), np.zeros(m)
        self._votes_at_last_pca = 0

    def priorities(self) -> Floats:
        if (votes := int(self._votes.sum())) > _GROWTH_BETWEEN_PCAS * self._votes_at_last_pca:
            self.update_extremity(_POWER_STEPS)
            self._votes_at_last_pca = votes
        return polis_priority(self._agrees, self._passes, self._votes, self._extremity)

    def deal(self, sets: Indices, first_voter: int, priorities: Floats) -> None:
        """Fill a set for each voter from `first_voter` on, with statements new to them."""
        draw_unseen(sets, self._dealt, first_voter, priorities, self._stream)

    def record(
        self, first_voter: int, sets: Indices, answers: Mask, passes: Mask | None = None
    ) -> None:
        super().record(first_voter, sets, answers, passes)
        values = np.where(answers, 1.0, -1.0)
        if passes is not None:
            values[passes] = 0
            self._passes += np.bincount(sets[passes], minlength=self._votes.size)
        self._votes += np.bincount(sets.ravel(), minlength=self._votes.size)
        self._agrees += np.bincount(sets[answers], minlength=self._votes.size)
        voters = np.arange(first_voter, first_voter + len(sets)).repeat(sets.shape[1])
        self._log.append((voters, sets.ravel(), values.ravel()))

    def update_extremity(self, steps: int) -> None:
        """How far from the centre of the PCA a voter lands who agrees with one statement alone."""
        voters, statements, values = map(np.concatenate, zip(*self._log, strict=True))
        self._log = [(voters, statements, values)]
        means = (2 * self._agrees + self._passes - self._votes) / np.maximum(self._votes, 1)
        deviations = values - means[statements]
        self._components += 1e-3 * self._random_start  # lets in statements that had no votes yet
        refine_components(self._components, voters, statements, deviations, steps)
        scale = np.sqrt(self.statement_count)
        self._extremity = scale * (1 - means) * np.sqrt((self._components**2).sum(axis=1))
        self._extremity[self._votes == 0] = 0
