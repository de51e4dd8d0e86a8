"""The baseline for adaptive querying: no question depends on an earlier answer."""

import numpy as np

from ccalgs.core.packing import Mask
from ccalgs.core.seats import Seats
from ccalgs.core.sizes import sets_in_round
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.dealing import deal_repeatedly
from ccalgs.kernels.random import Stream, draw_key, draw_sample, new_stream
from ccalgs.queries.budget import ANSWERS_AT_ONCE, required_budget
from ccalgs.queries.oracle import RuleOracle

_PRIOR = 4.0
"""How many sightings of a pair count as much as the member's overlap with candidates at large."""


def non_adaptive(oracle: RuleOracle, seats: Seats, stream: Stream) -> list[int]:
    """Show random query sets to one voter each, then elect greedily from what pairs reveal.

    A candidate's gain is their popularity, times, for each member, the share of their supporters
    who do not approve that member. A random set almost never holds more members than one.
    """
    order = draw_sample(stream, oracle.m, oracle.m)
    sets, answers, popularity = _survey(oracle, new_stream(draw_key(stream), 0))
    gains = popularity.copy()
    committee: list[int] = []
    for _ in range(seats.k):
        open_gains = np.where(seats.addable(committee), gains, -1)
        open_gains[committee] = -1
        committee.append(int(order[open_gains[order].argmax()]))
        gains *= 1 - _shared_support(committee[-1], sets, answers, popularity)
    return committee


def _survey(oracle: RuleOracle, plan: Stream) -> tuple[np.ndarray, Mask, Floats]:
    """Spend the budget on the sets that `plan` fixes. Keep those in which anything was approved."""
    m, one_deal = oracle.m, sets_in_round(oracle.m, oracle.t, 0)
    budget = required_budget(oracle, one_deal)
    batch = one_deal * max(1, ANSWERS_AT_ONCE // (one_deal * oracle.t))
    shown, kept = np.zeros(m), []
    for asked in range(0, budget, batch):
        sets = deal_repeatedly(plan, m, oracle.t, min(batch, budget - asked))
        answers = oracle.ask(sets)[:, 0]
        shown += np.bincount(sets.ravel(), minlength=m)
        is_telling = answers.any(axis=1)
        kept.append((sets[is_telling].astype(np.int32), answers[is_telling]))
    sets, answers = map(np.concatenate, zip(*kept, strict=True))
    return sets, answers, np.bincount(sets[answers], minlength=m) / shown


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
    members = np.bincount(beside[by_supporter].ravel(), minlength=m)
    sightings = (theirs + members * popularity / popularity[member]) / 2
    both[member] = sightings[member] = 0
    usual = (both.sum() + popularity[member]) / (sightings.sum() + 1)
    return np.minimum((both + _PRIOR * usual) / (sightings + _PRIOR), 1)
