"""Screening: find out who is still uncovered, and spend the questions on them.

The seats are filled one after another, as in greedy. The pool holds the voters who are not known
to approve a member. For each seat the candidates race within the pool, in stages, on a field that
narrows by upper confidence bound. Then the pool is screened: everyone in it is asked about the
winner, and those who approve leave it. Every answer stays in use for the later seats.

The constants were tuned together; docs/racing.md says on what. Changing one changes results.
"""

import math
from collections.abc import Iterator

import numpy as np

from ccalgs.core.packing import Indices, Mask, blank_bits, pack_into
from ccalgs.core.seats import Seats
from ccalgs.core.sizes import sets_in_round
from ccalgs.kernels.random import Stream, draw_sample
from ccalgs.kernels.screening import (
    CANDIDATE_BITS,
    count_answers,
    count_silences,
    deal_questions,
    gain_keys,
    relative_popularity,
    store_single_answers,
)
from ccalgs.queries.budget import ANSWERS_AT_ONCE, required_budget
from ccalgs.queries.oracle import RuleOracle
from ccalgs.rules.racing import checked_cap

_STAGE_WEIGHTS = (1.5, 1, 1, 1)
"""How a seat's questions are shared out. More stages react sooner, and are slower."""
_LAST_FIELD = 3
"""The field narrows from all candidates to this many, by the same factor at each stage."""
_OPTIMISM, _CAUTION = 1.0, 0.25
"""Standard errors added to a gain in choosing whom to ask about, and taken off it in seating."""
_SEAT_OFFSET = 1.5
"""Seat i, counted from 0, gets questions in proportion to 1 / (i + this). Early seats get more,
as their answers serve the later ones too."""
_SCREENING_RESERVE = 0.6
"""Questions held back for each voter in the pool and each screening to come. The pool shrinks."""
_PANEL_QUESTIONS = 12
"""A small budget goes to fewer voters, with k more than this each, or screening would use it up."""
_LEAST_P_TO_CONFIRM = 0.01
"""With rarer mistakes, a new question is worth more than repeating one that got a yes."""
_SILENCES_TO_LEAVE = 8
"""A voter has left after this many non-answers in a row. Fewer loses those who often pass."""


def screening(
    oracle: RuleOracle, seats: Seats, stream: Stream, *, ask_again: bool = True
) -> list[int]:
    """Fill each seat by a race among the uncovered voters, one question at a time."""
    panel = Panel(oracle, seats.k, stream, confirm=ask_again and oracle.p >= _LEAST_P_TO_CONFIRM)
    committee: list[int] = []
    for seat in range(seats.k):
        eligible = seats.addable(committee).copy()
        eligible[committee] = False
        eligible = eligible[panel.candidates]
        for field_size, questions in _stages(panel, seat, seats.k, int(eligible.sum())):
            panel.ask(panel.ranking(eligible, _OPTIMISM), field_size, questions)
            if oracle.wants_checkpoints:
                leaders = panel.candidates[panel.ranking(eligible, -_CAUTION)].tolist()
                oracle.checkpoint_unchecked(seats.fill(np.array(committee + leaders)))
        winner = panel.ranking(eligible, -_CAUTION)[0]
        committee.append(int(panel.candidates[winner]))
        if len(committee) < seats.k:
            panel.screen(winner)
    return committee


def _stages(panel: "Panel", seat: int, k: int, contenders: int) -> Iterator[tuple[int, int]]:
    """The size of the field and the number of questions, for each stage of one seat's race."""
    weights = [1 / (later + _SEAT_OFFSET) for later in range(seat, k)]
    spare = panel.affordable() - _SCREENING_RESERVE * panel.pool_size * (k - 1 - seat)
    end = panel.spent + spare * weights[0] / sum(weights)
    for stage, weight in enumerate(_STAGE_WEIGHTS):
        to_go = 1 - stage / (len(_STAGE_WEIGHTS) - 1)
        field_size = round(_LAST_FIELD * (contenders / _LAST_FIELD) ** to_go)
        questions = int((end - panel.spent) * weight / sum(_STAGE_WEIGHTS[stage:]))
        questions = min(questions, panel.pool_size * contenders)
        while questions > 0:
            count = min(questions, ANSWERS_AT_ONCE if panel.spent else panel.first_round)
            yield field_size, count
            questions -= count


class Panel:
    """The voters who are asked, what they have answered, and who of them is still in the pool.

    Voters and candidates are numbered by their places in random orders, which decide turns and
    ties; `candidates` gives the columns. With `confirm`, a question that gets a yes is asked once
    more, and a no then overrules it.
    """

    def __init__(self, oracle: RuleOracle, k: int, stream: Stream, confirm: bool) -> None:
        n, m = oracle.n, oracle.m
        cap = checked_cap(oracle, k)
        self._budget = required_budget(oracle, sets_in_round(m, oracle.t, 0)) * oracle.t
        oracle.split_sets()
        self._oracle, self._confirm = oracle, confirm and cap != 1
        self._cost = 2 if self._confirm else 1  # whatever is asked, there is room to confirm it
        # At most a tenth of the budget, so that the record "anytime" has a committee by then.
        self.first_round = min(max(self._budget // (10 * self._cost), 1), ANSWERS_AT_ONCE)
        # Those who are covered early take few questions, so the mean is about half the most.
        questions_each = min(_PANEL_QUESTIONS + k, min(cap or m, m) / 2)
        size = min(n, math.ceil(self._budget / questions_each))
        self._voters, self.candidates = draw_sample(stream, n, size), draw_sample(stream, m, m)
        self._asked, self._answered, self._approved = (blank_bits(size, m) for _ in range(3))
        self._tally, self._tally_outside = np.zeros((2, 2, m), np.int64)
        self._silences, self._last_voter = np.zeros(size, np.int64), size - 1
        self._set_pool(np.ones(size, np.bool_))

    @property
    def spent(self) -> int:
        return self._oracle.queries

    def affordable(self) -> int:
        """How many more questions the budget and the cap allow the pool."""
        room = self._oracle.room[self._voters[self._in_pool]]
        return min(self._budget - self.spent, int(room.sum(dtype=float)))

    def ranking(self, eligible: Mask, errors: float) -> Indices:
        """The eligible candidates, by estimated gain plus so many standard `errors`."""
        # The pool stands for those outside the panel too. One more voter breaks ties by rate.
        uncovered = self.pool_size * self._oracle.n / self._voters.size + 1
        keys = gain_keys(self._tally, self._popularity, eligible, uncovered, errors)
        keys.sort()
        return keys & CANDIDATE_BITS

    def ask(self, ranking: Indices, field_size: int, questions: int) -> None:
        """Ask the pool up to so many new `questions`, about the top of a ranking."""
        room = self._oracle.room[self._voters]
        count = min(questions, (self._budget - self.spent) // self._cost)
        candidates, voters = deal_questions(
            self._asked, self._pool, room, self._cost, ranking, field_size, count, self._last_voter
        )
        if not voters.size:
            return
        self._last_voter = int(voters[-1])
        yes, answered = self._confirmed_answers(self.candidates[candidates], self._voters[voters])
        count_silences(self._silences, voters, answered)
        if answered is not None:
            candidates, voters, yes = candidates[answered], voters[answered], yes[answered]
        store_single_answers(self._answered, self._approved, self._tally, candidates, voters, yes)

    def screen(self, member: int) -> None:
        """Ask the pool about a new member, and take out those who approve, or have left."""
        self.ask(np.array([member]), 1, self.pool_size)
        covered = np.unpackbits(self._approved[member].view(np.uint8), bitorder="little")
        stays = (covered[: self._voters.size] == 0) & (self._silences < _SILENCES_TO_LEAVE)
        self._set_pool(self._in_pool & stays)

    def _confirmed_answers(self, columns: Indices, voters: Indices) -> tuple[Mask, Mask | None]:
        """The yeses to single questions, and which questions got an answer: None if all did."""
        oracle = self._oracle
        yes = oracle.ask_voters_unchecked(columns[:, None], voters[:, None]).ravel()
        answered = None if oracle.all_answered else oracle.answered.ravel()
        if self._confirm and (doubted := yes.nonzero()[0]).size:
            again = oracle.ask_voters_unchecked(columns[doubted][:, None], voters[doubted][:, None])
            yes[doubted] = (again if oracle.all_answered else again | ~oracle.answered).ravel()
        return yes, answered

    def _set_pool(self, in_pool: Mask) -> None:
        self._in_pool, self.pool_size = in_pool, int(np.count_nonzero(in_pool))
        self._pool = blank_bits(in_pool.size, 1)
        pack_into(self._pool, 0, in_pool[:, None])
        before, self._tally = self._tally, count_answers(self._answered, self._approved, self._pool)
        self._tally_outside += before - self._tally
        self._popularity = relative_popularity(self._tally_outside)
