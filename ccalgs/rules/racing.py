"""Racing: keep every answer, and spend the next questions on the candidates still in contention.

A race runs in stages. The first, the survey, asks about all candidates equally. After each stage,
greedy runs on gains estimated from all answers so far, and ranks the candidates: its committee
first, then the challengers who came nearest to a seat. The top of that ranking is the field. In the
next stage every query set holds the committee, and the field's challengers take turns in the other
places. The field narrows from all m candidates to one set of t.

The constants were tuned together; docs/racing.md says on what. Changing one changes results.
"""

import math
from typing import NamedTuple

import numpy as np

from ccalgs.core.errors import InfeasibleError
from ccalgs.core.packing import Bits, Indices, Mask, words_for
from ccalgs.core.seats import Seats
from ccalgs.core.sizes import sets_in_round
from ccalgs.kernels.racing import (
    deal_unseen,
    discount_overlap,
    gather_support,
    seat_best,
    store_answers,
)
from ccalgs.kernels.random import Stream, draw_sample
from ccalgs.queries.budget import required_budget
from ccalgs.queries.oracle import RuleOracle

_SURVEY_SHARE = 0.18
"""Of the budget. More drops fewer good candidates by bad luck; less leaves more for the rest."""
_FINAL_SHARE = 0.15
"""Of the budget, for the last t candidates. More orders them better, but picks them on less."""
_MIN_MIDDLE_STAGES, _EXTRA_MIDDLE_STAGES = 2, 5
"""Seven middle stages with one set per voter, falling to two. Each stage reacts to the answers, and
costs a ranking. A voter's later sets reach past the field anyway, so then stages add less."""
_CONTENDERS_PER_FIELD_PLACE = 3
"""How far past the field a ranking looks. Further lets more candidates come back, and is slower."""
_SPARE_SETS_OF_CONTENDERS = 2
"""A ranking also takes in all that a voter's sets can reach, and this many sets more."""
_MAX_PRIOR_STRENGTH = 30.0
"""In voters; see `discount_overlap`. More guards against wrong answers, but blurs real differences
in overlap. Second ballots guard against them too, so it is halved when there are any."""
_SETS_BEFORE_REPEATS = 4
"""With more sets per voter than this, the last asks about the finalists again. That averages out
mistakes, at the price of a set of new questions."""
SETS_AT_ONCE = 1 << 15
"""Bounds the memory of one call to the oracle."""


def racing(
    oracle: RuleOracle, seats: Seats, stream: Stream, *, ask_again: bool = True
) -> list[int]:
    """Run a race in which the voters take turns, in one random order."""
    n, cap = oracle.n, checked_cap(oracle, seats.k)
    t = min(oracle.t, cap or oracle.t)
    budget = required_budget(oracle, sets_in_round(oracle.m, t, 0))
    race = Race(n, seats, t, budget, ask_again, stream, cap)
    voters = draw_sample(stream, n, n)[:, None]
    while oracle.shown < min(budget, n * len(race.visits)):
        visit_number, next_voter = divmod(oracle.shown, n)
        ballot, width = race.visits[visit_number]
        count = min(budget - oracle.shown, n - next_voter, race.sets_left_in_stage(width))
        count, first_ballot = min(count, SETS_AT_ONCE), ballot * n + next_voter
        sets = race.deal(race.asked, first_ballot, count, width)
        answers = oracle.ask_voters_unchecked(sets, voters[next_voter : next_voter + count])[:, 0]
        answered = None if oracle.all_answered else oracle.answered[:, 0]
        for part in oracle.with_checkpoints(count, race.committee):
            mask = None if answered is None else answered[part]
            race.record(first_ballot + part.start, sets[part], answers[part], sets[part].size, mask)
    return race.committee()


def checked_cap(oracle: RuleOracle, k: int) -> int | None:
    """The oracle's cap, which must allow a voter the committee and a challenger."""
    cap, least = oracle.voter_cap, max(min(k + 1, oracle.m), -(-oracle.m // oracle.n))
    if cap is not None and cap < least:
        raise InfeasibleError(
            f"voter_cap = {cap:,} is too small to ask a voter about the committee and a "
            f"challenger, and someone about every candidate; the smallest that does is {least:,}"
        )
    return cap


class Visit(NamedTuple):
    """One of the query sets that a voter gets."""

    ballot: int
    """0, or 1 if the set repeats questions. A second ballot counts as another voter's."""
    width: int
    """How many candidates it holds."""


def plan_visits(
    m: int, t: int, sets_per_voter: int, ask_again: bool, cap: int | None = None
) -> list[Visit]:
    """Each voter's query sets, in order, cut off at the cap. No candidate is twice on a ballot."""
    widths = [min(t, m - start) for start in range(0, m, t)]
    last_set_repeats = ask_again and sets_per_voter > _SETS_BEFORE_REPEATS
    first = widths[: sets_per_voter - last_set_repeats]
    second = widths[: sets_per_voter - len(first)] if ask_again else []
    visits, room = [], cap or 2 * m
    for ballot, width in [(0, width) for width in first] + [(1, width) for width in second]:
        if room > 0:
            visits.append(Visit(ballot, min(width, room)))
        room -= width
    return visits


class Race:
    """The answers so far, and a ranking: the likeliest committee, then its nearest challengers.

    Attributes
    ----------
    asked, answered, approved
        For each candidate, a bit for each ballot. The first two are one array until a question
        gets no answer.
    ranking
        All candidates; in random order during the survey.
    stage
        0 for the survey. It rises as answers come in.
    last_dealt
        The place in the ranking of the challenger who was dealt last.
    """

    def __init__(
        self,
        n: int,
        seats: Seats,
        t: int,
        budget: int,
        ask_again: bool,
        stream: Stream,
        cap: int | None = None,
    ) -> None:
        m, self._seats, self._t = seats.m, seats, t
        self.visits = plan_visits(m, t, -(-budget // n), ask_again, cap)
        ballots_per_voter = self.visits[-1].ballot + 1
        self.answered, self.approved = np.zeros((2, m, words_for(n * ballots_per_voter)), np.uint64)
        self.asked = self.answered
        self.ranking = draw_sample(stream, m, m)
        self.stage, self.last_dealt = 0, -1
        self._answer_count = self._ballot_count = 0
        self._max_prior_strength = _MAX_PRIOR_STRENGTH / ballots_per_voter
        self._min_contenders = t * (len(self.visits) + _SPARE_SETS_OF_CONTENDERS)
        self._stage_ends = _stage_ends(n, m, budget, self.visits)

    def sets_left_in_stage(self, width: int) -> int:
        """How many more answered sets would end this stage. The final stage never ends."""
        if self.stage == len(self._stage_ends):
            return SETS_AT_ONCE
        return math.ceil((self._stage_ends[self.stage] - self._answer_count) / width)

    def deal(self, shown: Bits, first_ballot: int, count: int, width: int) -> Indices:
        """A set each for `count` ballots in a row, of candidates not yet `shown` on them."""
        sets, members = np.empty((count, width), np.int64), self._seats.k if self.stage else 0
        self.last_dealt = deal_unseen(
            sets, shown, first_ballot, self.ranking, members, self._field_size(), self.last_dealt
        )
        return sets

    def record(
        self,
        first_ballot: int,
        sets: Indices,
        answers: Mask,
        new_answers: int,
        answered: Mask | None = None,
    ) -> None:
        """Take the answers on ballots in a row. Corrections are not among the `new_answers`.

        Where `answered` is False, the question is used up and says nothing about the candidate.
        """
        if answered is not None and self.asked is self.answered:
            self.asked = self.answered.copy()
        store_answers(self.asked, self.approved, first_ballot, sets, answers)
        if self.asked is not self.answered:
            answered = np.ones_like(answers) if answered is None else answered
            store_answers(self.asked, self.answered, first_ballot, sets, answered)
        self._answer_count += new_answers
        self._ballot_count = max(self._ballot_count, first_ballot + len(sets))
        while self.sets_left_in_stage(1) <= 0:
            ranked = self._ranked_contenders()
            self.ranking[: ranked.size] = ranked
            self.stage, self.last_dealt = self.stage + 1, -1

    def resume(self, ranking: Indices, last_dealt: int) -> None:
        """Take a saved ranking: it depends on when the answers came, not only on what they are."""
        if self.stage and not self._seats.allows(ranking[: self._seats.k].tolist()):
            raise ValueError("its ranking does not start with an allowed committee")
        self.ranking, self.last_dealt = ranking, last_dealt

    def committee(self) -> list[int]:
        """The best committee by all answers so far."""
        return self._ranked_contenders()[: self._seats.k].tolist()

    def _field_size(self) -> int:
        """It falls from m to t: fast at first, while most candidates are plainly out."""
        to_go = 1 - self.stage / len(self._stage_ends)
        return round(self._t * (self._seats.m / self._t) ** (to_go * to_go))

    def _ranked_contenders(self) -> Indices:
        count = max(_CONTENDERS_PER_FIELD_PLACE * self._field_size(), self._min_contenders)
        return estimated_ranking(
            self.answered,
            self.approved,
            self._ballot_count,
            self.ranking[:count],
            self._seats,
            self._max_prior_strength,
        )


def estimated_ranking(
    answered: Bits,
    approved: Bits,
    ballots: int,
    contenders: Indices,
    seats: Seats,
    max_prior_strength: float = _MAX_PRIOR_STRENGTH,
) -> Indices:
    """Greedy's committee by the estimates, then the others by how near they came to a seat.

    A contender's gain starts as their popularity. Each new member lowers it by the share of
    their supporters whom that member covers.
    """
    gains, starts, supporters = gather_support(answered, approved, contenders)
    merits = np.zeros(contenders.size)
    members_approved = np.zeros(64 * math.ceil(ballots / 64), np.uint32)
    committee: list[int] = []
    for open_seats in range(seats.k, 0, -1):
        if committee:
            discount_overlap(
                answered,
                approved,
                committee[-1],
                members_approved,
                gains,
                starts,
                supporters,
                merits,
                max_prior_strength,
            )
        allowed = seats.addable(committee)
        committee.append(seat_best(contenders, gains, allowed, merits, open_seats + 1))
    return contenders[(-merits).argsort(kind="stable")]


def _stage_ends(n: int, m: int, budget: int, visits: list[Visit]) -> list[int]:
    """How many answers end the survey and each middle stage. The survey asks about everyone."""
    expected = sum(min(n, budget - i * n) * visit.width for i, visit in enumerate(visits))
    middle_stages = _MIN_MIDDLE_STAGES + _EXTRA_MIDDLE_STAGES // len(visits)
    middle_share = 1 - _SURVEY_SHARE - _FINAL_SHARE
    shares = (_SURVEY_SHARE + middle_share * i / middle_stages for i in range(middle_stages + 1))
    return [max(m, int(share * expected)) for share in shares]
