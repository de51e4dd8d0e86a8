"""Racing: keep every answer, and spend the next questions on the candidates still in contention."""

import math
from typing import NamedTuple

import numpy as np

from ccalgs.core.packing import Bits, Indices, Mask, words_for
from ccalgs.core.seats import Seats
from ccalgs.core.sizes import sets_in_round
from ccalgs.kernels.racing import (
    deal_unseen,
    discount,
    gather_support,
    seat_likeliest,
    store_answers,
)
from ccalgs.kernels.random import Stream, draw_sample
from ccalgs.queries.budget import required_budget
from ccalgs.queries.oracle import RuleOracle

_SURVEY, _FINAL = 0.18, 0.15
"""The first and the last stage's shares of the budget."""
_MOST_PULL = 30.0
"""See `discount`. It guards against mistakes, which a second sheet does too."""
_SETS_BEFORE_REPEATS = 4
_SETS_AT_ONCE = 1 << 15


def racing(
    oracle: RuleOracle, seats: Seats, stream: Stream, *, ask_again: bool = True
) -> list[int]:
    """Run a race in which the voters take turns, in one random order."""
    n, budget = oracle.n, required_budget(oracle, sets_in_round(oracle.m, oracle.t, 0))
    race = Race(n, seats, oracle.t, budget, ask_again, stream)
    voters = draw_sample(stream, n, n)[:, None]
    while oracle.shown < min(budget, n * len(race.visits)):
        visit, first = divmod(oracle.shown, n)
        sheet, width = race.visits[visit]
        count = min(budget - oracle.shown, n - first, _SETS_AT_ONCE, race.sets_left(width))
        sets = race.deal(race.heard, sheet * n + first, count, width)
        answers = oracle.ask_voters_unchecked(sets, voters[first : first + count])
        race.record(sheet * n + first, sets, answers[:, 0], sets.size)
    return race.committee()


class Visit(NamedTuple):
    """One of a voter's query sets. Their second sheet of answers counts as another voter's."""

    sheet: int
    width: int


def plan_visits(m: int, t: int, sets: int, ask_again: bool) -> list[Visit]:
    """No question comes twice on a sheet. A second one averages out mistakes about finalists."""
    widths = [min(t, m - start) for start in range(0, m, t)]
    first = widths[: sets - (ask_again and sets > _SETS_BEFORE_REPEATS)]
    second = widths[: sets - len(first)] if ask_again else []
    return [Visit(sheet, width) for sheet, part in enumerate((first, second)) for width in part]


class Race:
    """The evidence so far, and a ranking: the likeliest committee, then its nearest challengers.

    After the survey, every set holds that committee and a share of a field of challengers that
    narrows stage by stage.
    """

    def __init__(
        self, n: int, seats: Seats, t: int, budget: int, ask_again: bool, stream: Stream
    ) -> None:
        m, self._seats, self._t = seats.m, seats, t
        self.visits = plan_visits(m, t, -(-budget // n), ask_again)
        sheets = self.visits[-1].sheet + 1
        self._pull, self._sheets = _MOST_PULL / sheets, 0
        self.heard, self.approved = np.zeros((2, m, words_for(n * sheets)), np.uint64)
        self.ranking, self.answers, self.stage, self.turn = draw_sample(stream, m, m), 0, 0, -1
        expected = sum(min(n, budget - i * n) * visit.width for i, visit in enumerate(self.visits))
        # A voter's later sets reach past the field: that takes fewer stages, and more contenders.
        between = 2 + 5 // len(self.visits)
        shares = (_SURVEY + (1 - _SURVEY - _FINAL) * i / between for i in range(between + 1))
        self._ends = [max(m, int(share * expected)) for share in shares]
        self._fewest_contenders = t * (len(self.visits) + 2)

    def sets_left(self, width: int) -> int:
        """How many more answered sets would end this stage."""
        if self.stage == len(self._ends):
            return _SETS_AT_ONCE
        return math.ceil((self._ends[self.stage] - self.answers) / width)

    def deal(self, shown: Bits, first: int, count: int, width: int) -> Indices:
        """A set each for `count` sheets from `first` on, of candidates not yet `shown` on them."""
        sets, anchors = np.empty((count, width), np.int64), self._seats.k if self.stage else 0
        self.turn = deal_unseen(sets, shown, first, self.ranking, anchors, self._field(), self.turn)
        return sets

    def record(self, first: int, sets: Indices, answers: Mask, fresh: int) -> None:
        """Take the answers on the sheets from `first` on. Of these, `fresh` revise no other."""
        store_answers(self.heard, self.approved, first, sets, answers)
        self.answers, self._sheets = self.answers + fresh, max(self._sheets, first + len(sets))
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
        contenders = self.ranking[: max(3 * self._field(), self._fewest_contenders)]
        heard, approved, standings = self.heard, self.approved, np.zeros(contenders.size)
        support = gains, _, _ = gather_support(heard, approved, contenders)
        levels = np.zeros(64 * math.ceil(self._sheets / 64), np.uint32)
        committee: list[int] = []
        for open_seats in range(self._seats.k, 0, -1):
            if committee:
                discount(heard, approved, committee[-1], levels, *support, standings, self._pull)
            allowed = self._seats.addable(committee)
            committee.append(seat_likeliest(contenders, gains, allowed, standings, open_seats + 1))
        return contenders[(-standings).argsort(kind="stable")]
