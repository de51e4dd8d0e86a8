"""The baseline for adaptive querying: no question depends on an earlier answer."""

import numpy as np

from ccalgs.core.packing import Indices, Mask
from ccalgs.core.seats import Seats
from ccalgs.core.sizes import sets_in_round
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.dealing import deal_repeatedly
from ccalgs.kernels.random import Stream, draw_key, draw_sample, new_stream
from ccalgs.queries.budget import ANSWERS_AT_ONCE, full_sets_budget
from ccalgs.queries.oracle import RuleOracle

_PRIOR = 4.0
"""How many sightings of a pair count as much as the member's overlap with candidates at large."""


def non_adaptive(oracle: RuleOracle, seats: Seats, stream: Stream) -> list[int]:
    """Show random query sets to one voter each, then elect greedily from what pairs reveal.

    A candidate's gain is their popularity, times, for each member, the share of their supporters
    who do not approve that member. A random set almost never holds more members than one.
    """
    m, one_deal = oracle.m, sets_in_round(oracle.m, oracle.t, 0)
    survey = _Survey(seats, draw_sample(stream, m, m))
    plan, budget = new_stream(draw_key(stream), 0), full_sets_budget(oracle, one_deal)
    batch = one_deal * max(1, ANSWERS_AT_ONCE // (one_deal * oracle.t))
    for asked in range(0, budget, batch):
        sets = deal_repeatedly(plan, m, oracle.t, min(batch, budget - asked))
        answers = oracle.ask_unchecked(sets, 1)[:, 0]
        if not oracle.all_answered:
            sets[~oracle.answered[:, 0]] = m
        for part in oracle.with_checkpoints(len(sets), survey.committee):
            survey.record(sets[part], answers[part])
    return survey.committee()


class _Survey:
    """The answers so far. In a set, m stands for a candidate about whom there was no answer."""

    def __init__(self, seats: Seats, order: Indices) -> None:
        self._seats, self._order = seats, order
        self._answer_counts = np.zeros(seats.m)
        self._with_approvals: list[tuple[np.ndarray, Mask]] = []

    def record(self, sets: Indices, answers: Mask) -> None:
        m, any_approved = self._seats.m, answers.any(axis=1)
        self._answer_counts += np.bincount(sets.ravel(), minlength=m)[:m]
        self._with_approvals.append((sets[any_approved].astype(np.int32), answers[any_approved]))

    def committee(self) -> list[int]:
        seats, order = self._seats, self._order
        sets, answers = map(np.concatenate, zip(*self._with_approvals, strict=True))
        approvals = np.bincount(sets[answers], minlength=seats.m)
        popularity = approvals / np.maximum(self._answer_counts, 1)
        gains = popularity.copy()
        committee: list[int] = []
        for _ in range(seats.k):
            open_gains = np.where(seats.addable(committee), gains, -1)
            open_gains[committee] = -1
            committee.append(int(order[open_gains[order].argmax()]))
            gains *= 1 - _shared_support(committee[-1], sets, answers, popularity)
        return committee


def _shared_support(member: int, sets: np.ndarray, answers: Mask, popularity: Floats) -> Floats:
    """For each candidate, the estimated share of their supporters who approve `member` too."""
    m = popularity.size
    if not popularity[member]:
        return np.zeros(m)
    rows, places = np.divmod(np.flatnonzero(sets == member), sets.shape[1])
    beside, approved = sets[rows], answers[rows]
    by_supporter = answers[rows, places]
    both = np.bincount(beside[by_supporter][approved[by_supporter]], minlength=m)
    # Either of a pair's supporters can show an overlap; Bayes' rule puts the two on one scale.
    theirs = np.bincount(beside[approved], minlength=m)
    members = np.bincount(beside[by_supporter].ravel(), minlength=m)[:m]
    sightings = (theirs + members * popularity / popularity[member]) / 2
    both[member] = sightings[member] = 0
    usual = (both.sum() + popularity[member]) / (sightings.sum() + 1)
    return np.minimum((both + _PRIOR * usual) / (sightings + _PRIOR), 1)
