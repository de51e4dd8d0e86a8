"""Racing: keep every answer, and spend the next questions on the candidates still in contention."""

import numpy as np

from ccalgs.kernels.racing import deal_unseen, discount, store_answers
from ccalgs.kernels.random import Stream, draw_sample
from ccalgs.packing import Bits, Indices, blank_bits
from ccalgs.queries.budget import required_budget
from ccalgs.queries.oracle import Oracle
from ccalgs.seats import Seats


def racing(oracle: Oracle, seats: Seats, stream: Stream) -> list[int]:
    """Elect from a field of candidates that narrows round by round."""
    n, m, t = oracle.n, oracle.m, oracle.t
    survey = -(-m // t)
    budget = min(required_budget(oracle, survey), n * survey)
    voters, ranking = draw_sample(stream, n, n), draw_sample(stream, m, m)
    heard, approved = blank_bits(n, m), blank_bits(n, m)
    shown = 0
    for stage, share in enumerate((0.2, 0.32, 0.44, 0.56, 0.68, 1)):
        field, anchors, turn = int(t * (m / t) ** (1 - stage / 5)), min(seats.k, 2 * stage), -1
        while shown < (end := max(survey, int(share * budget))):
            visit, first = divmod(shown, n)
            count = min(end - shown, n - first, 1 << 15)
            sets = np.empty((count, min(t, m - visit * t)), np.int64)
            turn = deal_unseen(sets, heard, first, ranking, anchors, min(field, m), turn)
            answers = oracle.ask_voters(sets, voters[first : first + count, None])
            store_answers(heard, approved, first, sets, answers)
            shown += count
        ranking = _ranked(heard, approved, ranking, seats, 1.0 if share < 1 else 0.0)
    return ranking[: seats.k].tolist()


def _ranked(heard: Bits, approved: Bits, ranking: Indices, seats: Seats, hope: float) -> Indices:
    samples = np.bitwise_count(heard).sum(axis=1) + 5.0
    gains = (np.bitwise_count(approved).sum(axis=1) + 0.5) / samples
    levels = np.zeros((2, heard.shape[1]), np.uint64)
    levels[0] = ~levels[0]
    contention = np.zeros(seats.m)
    committee: list[int] = []
    for _ in range(seats.k):
        allowed = seats.addable(committee).copy()
        allowed[committee] = False
        doubt = np.sqrt(gains / samples)
        best = int(ranking[np.where(allowed, gains - doubt, -np.inf)[ranking].argmax()])
        np.maximum(contention, allowed * (gains + hope * doubt) / gains[best], out=contention)
        committee.append(best)
        discount(heard, approved, levels, best, gains)
    contention[committee] = 1e300 / np.arange(1, seats.k + 1)
    return ranking[np.argsort(-contention[ranking], kind="stable")]
