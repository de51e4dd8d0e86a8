"""The open race: racing with no plan, for candidates and voters who come and go.

Each question is drawn at random, by weight. A little over half the weight lies on the committee of
the moment, whose answers show who is still uncovered. The rest lies on the challengers, by how
likely more answers are to win them a seat. A candidate with few answers has extra weight, so a late
one catches up. Whenever the answers have grown a little, the committee and the weights are updated.

The constants were tuned together; docs/live.md says on what. Changing one changes results.
"""

import copy
from array import array
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from ccalgs.core.packing import Indices, Mask
from ccalgs.core.seats import Seats
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.polis_routing import draw_unseen
from ccalgs.kernels.racing_clusters import apply_corrections, group_by_voter
from ccalgs.kernels.random import Stream, new_stream
from ccalgs.rules.racing_clusters import PRIOR_STRENGTHS, Answers, Forecast

_GROWTH_BETWEEN_UPDATES, _MIN_ANSWERS_BETWEEN_UPDATES = 0.05, 100
"""Less reacts sooner, and is slower. As a share, it keeps the mean cost per answer constant."""
_DRAWS_TO_STEER, _DRAWS_TO_ELECT = 3, 32
"""More draws of the clusters steady the gains. A little chance does the steering no harm."""
_SWAPS_TO_STEER, _SWAPS_TO_ELECT_PER_SEAT = 3, 2
"""The most members replaced at once. More settles the committee sooner, and is slower."""
_MEMBERS_WEIGHT = 1.4
"""Against 1 for all challengers. More shows better who is uncovered; less tries more others."""
_HEARING = 5
"""With no answers a candidate weighs up to as much as a member, with this many a quarter of that,
and with three times as many a hundredth. More overlooks fewer, and spends more on the poor."""
_MAX_HEARING_WEIGHT = 0.2
"""Of all candidates together. More hears a flood of them sooner, and starves the contest."""
_CAUTION = 0.7
"""Standard errors taken off a gain in electing. More favours the well tested over the lucky."""
_GAIN_FLOOR = 0.05
"""In a member's gain; added to every gain in judging its error. More gives a second chance to a
candidate whom no uncovered voter has approved yet; less concentrates on the leaders."""
_PRIOR_ANSWERS = 8
"""Added to a candidate's answers in judging its error, as the model's prior does in estimating."""
_TINY = 1e-12
"""Keeps a divisor above 0."""


class Field(NamedTuple):
    """The candidates who may be elected, and the seats, which number them by their place here."""

    candidates: Indices
    seats: Seats


class Steering(NamedTuple):
    """What the last update left: with the answers and the stream, a race's whole state."""

    members: list[int]
    weights: Floats
    """Of the candidates who had come by then."""
    clusters: Indices
    """Of the voters who had come by then."""
    prior_strength: float
    next_update: int
    """The number of answers at which it is due."""


def update_after(answers: int) -> int:
    """The number of answers at which the next update is due."""
    return answers + max(_MIN_ANSWERS_BETWEEN_UPDATES, int(_GROWTH_BETWEEN_UPDATES * answers))


class OpenRace:
    """The answers so far, and which questions they make worth asking.

    Attributes
    ----------
    answer_counts
        For each candidate.
    """

    def __init__(self, k: int, m: int, stream: Stream) -> None:
        self._k, self.stream = k, stream
        self.answer_counts = np.zeros(m, np.int64)
        self._voters, self._codes, self._answer_count = array("I"), array("I"), 0
        self.steering = Steering(
            [], np.zeros(0), np.zeros(0, np.int64), PRIOR_STRENGTHS[0], _MIN_ANSWERS_BETWEEN_UPDATES
        )

    def make_room(self, m: int) -> None:
        """Grow to m candidates."""
        self.answer_counts = np.pad(self.answer_counts, (0, m - self.answer_counts.size))

    def record(self, voter: int, approves: Mapping[int, bool], new: list[int]) -> None:
        """Take a voter's answers. Those on candidates that are not `new` are corrections."""
        self._voters.extend([voter] * len(approves))
        self._codes.extend([2 * candidate + yes for candidate, yes in approves.items()])
        self.answer_counts[new] += 1
        self._answer_count += len(new)

    def erase(self, voter: int, candidates: list[int]) -> None:
        """Take back a voter's answers on these candidates, with any corrections."""
        voters, codes = np.array(self._voters, np.uint32), np.array(self._codes, np.uint32)
        own = np.flatnonzero(voters == voter)
        gone = own[np.isin(codes[own] >> 1, candidates)]
        self._voters = array("I", np.delete(voters, gone).tobytes())
        self._codes = array("I", np.delete(codes, gone).tobytes())
        self.answer_counts[candidates] -= 1
        self._answer_count -= len(candidates)

    def _weights(self, eligible: Mask) -> Floats:
        """How much each candidate is worth asking about: above 0 for just the eligible ones."""
        lack = 1 / (1 + np.square(self.answer_counts / _HEARING))
        weights = lack * lack * eligible
        weights *= min(_MEMBERS_WEIGHT / self._k, _MAX_HEARING_WEIGHT / weights.sum())
        weights[: self.steering.weights.size] += self.steering.weights
        return weights * eligible

    def deal(self, size: int, eligible: Mask, seen: Collection[int]) -> list[int]:
        """Up to `size` eligible candidates that a voter has not seen.

        They are drawn one after another, so the first five are what a set of five would have been.
        """
        weights = self._weights(eligible)
        weights[list(seen)] = 0
        drawn = np.empty((1, min(size, int(np.count_nonzero(weights)))), np.int64)
        draw_unseen(drawn, np.zeros((weights.size, 1), np.uint64), 0, weights, self.stream)
        return drawn[0].tolist()

    def needs_update(self, eligible: Mask) -> bool:
        """Whether enough answers have come, or a member has left."""
        is_due = self._answer_count >= self.steering.next_update
        return self._answer_count > 0 and (is_due or not eligible[self.steering.members].all())

    def update(self, field: Field) -> None:
        forecast = self._forecast(_DRAWS_TO_STEER, self.stream)
        contest = _Contest(forecast, field, self.steering.members, _SWAPS_TO_STEER)
        weights = np.zeros(self.answer_counts.size)
        weights[field.candidates] = contest.challengers_weights()
        weights[contest.committee] = _MEMBERS_WEIGHT / self._k
        self.steering = Steering(
            contest.committee,
            weights,
            forecast.clusters,
            forecast.prior_strength,
            update_after(self._answer_count),
        )

    def forecast(self) -> Forecast | None:
        """A careful one, by all answers so far, if there are any. It leaves the race as it is."""
        return self._forecast(_DRAWS_TO_ELECT, new_stream(0, 0)) if self._answer_count else None

    def elect(self, forecast: Forecast | None, field: Field) -> list[int]:
        """The best committee by a forecast, with the member who adds most first."""
        if forecast is None:
            return field.candidates[field.seats.fill(np.arange(field.seats.m))].tolist()
        swaps = _SWAPS_TO_ELECT_PER_SEAT * self._k
        return _Contest(forecast, field, self.steering.members, swaps).by_gain()

    def snapshot(self) -> "OpenRace":
        """A copy that later answers leave alone."""
        twin = copy.copy(self)
        twin._voters, twin._codes = self._voters[:], self._codes[:]
        twin.answer_counts, twin.stream = self.answer_counts.copy(), self.stream.copy()
        return twin

    def answers(self) -> Answers:
        """Each voter's answers as they stand."""
        voters, codes = np.array(self._voters, np.uint32), np.array(self._codes, np.uint32)
        n = max(int(voters.max(initial=0)) + 1, self.steering.clusters.size)
        (starts, codes), m = group_by_voter(voters, codes, n), self.answer_counts.size
        return Answers(starts, apply_corrections(starts, codes, m), m)

    def _forecast(self, draws: int, stream: Stream) -> Forecast:
        steering = self.steering
        return Forecast(self.answers(), steering.clusters, steering.prior_strength, draws, stream)


class _Contest:
    """Local search on a forecast's gains, from those of the earlier members who can stay.

    Its tables are by place in the field and by seat, with a last column for a further seat.
    """

    def __init__(self, forecast: Forecast, field: Field, earlier: list[int], swaps: int) -> None:
        self._forecast, self._field = forecast, field
        self._answers = forecast.answer_counts[field.candidates, None]
        self._members: list[int] = []
        for place in np.flatnonzero(np.isin(field.candidates, earlier)).tolist():
            if len(self._members) < field.seats.k and field.seats.addable(self._members)[place]:
                self._members.append(place)
        self._estimate()
        while len(self._members) < field.seats.k:
            self._add_best()
        for _ in range(swaps):
            if not self._swap_best():
                break

    @property
    def committee(self) -> list[int]:
        return self._field.candidates[self._members].tolist()

    def by_gain(self) -> list[int]:
        order = np.argsort(-self._of_members(self._gains), kind="stable")
        return [self.committee[seat] for seat in order]

    def challengers_weights(self) -> Floats:
        """They add up to 1, and fall with the standard errors between a candidate and a seat."""
        gains, errors = self._gains[:, :-1], self._errors[:, :-1]
        errors_behind = np.maximum(self._of_members(gains) - gains, 0) / errors
        nearness = 1 / (1 + errors_behind * errors_behind)
        error_of_one_answer = errors * np.sqrt(self._answers + _PRIOR_ANSWERS)
        by_seat = error_of_one_answer * nearness * nearness * np.sqrt(nearness)
        weights = np.where(self._may_replace(), by_seat, 0).max(axis=1)
        return weights / (weights.sum() or 1)

    def _add_best(self) -> None:
        merits = np.where(self._field.seats.addable(self._members), self._merits[:, -1], -np.inf)
        merits[self._members] = -np.inf
        self._members.append(int(merits.argmax()))
        self._estimate()

    def _swap_best(self) -> bool:
        leads = self._merits[:, :-1] - self._of_members(self._merits)
        leads[~self._may_replace()] = 0
        place, seat = divmod(int(leads.argmax()), len(self._members))
        if leads[place, seat] <= 0:
            return False
        self._members[seat] = place
        self._estimate()
        return True

    def _estimate(self) -> None:
        """The gains, their standard errors, and the cautious merits by which seats are given."""
        forecast, candidates = self._forecast, self._field.candidates
        gains = self._gains = forecast.seat_gains(self.committee)[candidates]
        typical_gain = self._of_members(gains).mean() if self._members else gains.max()
        uncovered_share = gains.sum(axis=0) / forecast.popularity[candidates].sum()
        unasked_share = 1 - self._answers / (forecast.voters + 1)
        variance_of_one_answer = (gains + _GAIN_FLOOR * typical_gain) * uncovered_share
        variances = variance_of_one_answer * unasked_share / (self._answers + _PRIOR_ANSWERS)
        self._errors = np.sqrt(variances) + _TINY
        # A candidate on whom nobody has answered gets a seat only if no other can take it.
        self._merits = gains - _CAUTION * self._errors - 2 * (self._answers == 0)

    def _may_replace(self) -> Mask:
        allowed = self._field.seats.exchangeable(self._members).T.copy()
        allowed[self._members] = False
        return allowed

    def _of_members(self, table: Floats) -> Floats:
        return table[self._members, np.arange(len(self._members))]
