"""Racing: keep every answer, and spend the next questions on the candidates still in contention."""

import math

import numpy as np

from ccalgs.kernels.racing import deal_unseen, discount, first_gains, seat_likeliest, store_answers
from ccalgs.kernels.random import Stream, draw_sample
from ccalgs.packing import Bits, Indices, Mask, blank_bits
from ccalgs.queries.budget import required_budget
from ccalgs.queries.oracle import Oracle
from ccalgs.seats import Seats

_STAGE_ENDS = (0.18, 0.26, 0.35, 0.43, 0.52, 0.60, 0.68, 0.77, 0.85)
"""Shares of the budget. The first stage is a survey; a last one follows these."""
_SETS_AT_ONCE = 1 << 15


def racing(oracle: Oracle, seats: Seats, stream: Stream) -> list[int]:
    """Run a race in which the voters take turns, in one random order."""
    n, m, t = oracle.n, oracle.m, oracle.t
    budget = min(required_budget(oracle, -(-m // t)), n * -(-m // t))
    race = Race(n, seats, t, budget, draw_sample(stream, m, m))
    voters = draw_sample(stream, n, n)[:, None]
    while oracle.shown < budget:
        visit, first = divmod(oracle.shown, n)
        width = min(t, m - visit * t)
        count = min(budget - oracle.shown, n - first, _SETS_AT_ONCE, race.sets_left(width))
        sets = race.deal(race.heard, first, count, width)
        answers = oracle.ask_voters(sets, voters[first : first + count])
        race.record(first, sets, answers[:, 0], sets.size)
    return race.committee()


class Race:
    """The evidence so far, and a ranking: the likeliest committee, then its nearest challengers.

    After the survey, every set holds that committee and a share of a field of challengers that
    narrows stage by stage. Nobody is asked the same thing twice.
    """

    def __init__(self, n: int, seats: Seats, t: int, budget: int, ranking: Indices) -> None:
        m = seats.m
        self.heard, self.approved = blank_bits(n, m), blank_bits(n, m)
        self.ranking, self.answers, self.stage, self.turn = ranking, 0, 0, -1
        self._seats, self._t = seats, t
        self._ends = [max(m, int(share * min(budget * t, n * m))) for share in _STAGE_ENDS]
        # A voter's later sets reach past the field, and those answers should count too.
        self._fewest_contenders = int(1.5 * t * (budget / n + 1))

    def sets_left(self, width: int) -> int:
        """How many more answered sets would end this stage."""
        if self.stage == len(self._ends):
            return _SETS_AT_ONCE
        return math.ceil((self._ends[self.stage] - self.answers) / width)

    def deal(self, shown: Bits, first: int, count: int, width: int) -> Indices:
        """A set each for `count` voters from `first` on, of candidates not yet `shown` to them."""
        sets, anchors = np.empty((count, width), np.int64), self._seats.k if self.stage else 0
        self.turn = deal_unseen(sets, shown, first, self.ranking, anchors, self._field(), self.turn)
        return sets

    def record(self, first: int, sets: Indices, answers: Mask, fresh: int) -> None:
        """Take the answers of the voters from `first` on. Of these, `fresh` revise no other."""
        store_answers(self.heard, self.approved, first, sets, answers)
        self.answers += fresh
        while self.sets_left(1) <= 0:
            ranked = self._ranked_contenders()
            self.ranking[: ranked.size] = ranked
            self.stage, self.turn = self.stage + 1, -1

    def resume(self, ranking: Indices, turn: int) -> None:
        """Take a saved ranking: it depends on when the answers came, not only on what they are."""
        if self.stage and not self._seats.allows(ranking[: self._seats.k].tolist()):
            raise ValueError("its ranking does not start with an allowed committee")
        self.ranking, self.turn = ranking, turn

    def committee(self) -> list[int]:
        return self._ranked_contenders()[: self._seats.k].tolist()

    def _field(self) -> int:
        """It falls from m to t: fast at first, while most candidates are plainly out."""
        to_go = 1 - self.stage / len(self._ends)
        return round(self._t * (self._seats.m / self._t) ** (to_go * to_go))

    def _ranked_contenders(self) -> Indices:
        """Greedy's committee by the estimates, then the others by how near they came to a seat."""
        contenders = self.ranking[: max(self._field(), self._fewest_contenders)]
        gains, levels = first_gains(self.heard, self.approved, contenders)
        standings = np.zeros(contenders.size)
        committee: list[int] = []
        for open_seats in range(self._seats.k, 0, -1):
            if committee:
                discount(self.heard, self.approved, contenders, gains, levels, committee[-1])
            allowed = self._seats.addable(committee)
            committee.append(seat_likeliest(contenders, gains, allowed, standings, open_seats + 1))
        return contenders[(-standings).argsort(kind="stable")]
